"""The elliptic shoal of Berkhoff, Booy and Radder (1982): wave heights along eight sections."""

from pathlib import Path
from typing import Any

import numpy as np

from pbouss.arrays import Array
from pbouss.jobs.validation.comparison import (
    LINES,
    Comparison,
    measured,
    rms,
    simulated,
)
from pbouss.postproc import style
from pbouss.system.markdown import markdown

INCIDENT_MM = 23.2  # the amplitude of the incident waves
BOUND = 0.13
COASTAL_BOUND = 0.126  # the misfit of FUNWAVE-TVD's stored result
COARSE_COASTAL_BOUND = 0.2


def read_sections(data: Path) -> dict[str, Array]:
    """Return the measurements of each section, as rows of x, y and the relative height H / H₀."""
    sections = {}
    for number, x in enumerate((1, 3, 5, 7, 9), start=1):
        y, amplitude = measured(data / f"section{number}.dat", 2).T
        sections[f"x = {x} m"] = np.column_stack([x + 0 * y, y, amplitude / INCIDENT_MM])
    minus_x, *amplitudes = measured(data / "section678.dat", 4).T
    for y, amplitude in zip((-2, 0, 2), amplitudes, strict=True):
        sections[f"y = {y} m"] = np.column_stack(
            [-minus_x, y + 0 * minus_x, amplitude / INCIDENT_MM]
        )
    return sections


def gauges_along(sections: dict[str, Array]) -> dict[str, list[float]]:
    return {
        f"{name} {n}": [x, y]
        for name, rows in sections.items()
        for n, (x, y, _) in enumerate(rows.tolist())
    }


def heights(record: dict[str, Array], name: str, count: int) -> Array:
    """Return the wave heights along a section in the last period, relative to the incident one."""
    last_period = record["t"] > record["t"][-1] - 1.05
    ranges = [np.ptp(record[f"{name} {n}"][last_period]) for n in range(count)]
    return 1e3 * np.array(ranges) / (2 * INCIDENT_MM)


def misfit(record: dict[str, Array], sections: dict[str, Array]) -> float:
    """Return the RMS difference from the measured heights, over all sections."""
    errors = [heights(record, name, len(at)) - at[:, 2] for name, at in sections.items()]
    return rms(np.concatenate(errors))


def berkhoff(data: Path, folder: Path, is_coarse: bool = False) -> Comparison:
    """Run the comparison.

    A coarse run has two thirds of the cells in each direction, and uses only the variational form.
    """
    if is_coarse:
        return _compared(data, folder, {"variational": {"mesh.rectangle.cells": [92, 67]}}, BOUND)
    # The potential form's waves are slow, and take longer to settle.
    slow = {"time": {"step": 1 / 16, "end": 44}}
    return _compared(data, folder, {"variational": {}, "potential": slow}, BOUND)


def berkhoff_coastal(data: Path, folder: Path, is_coarse: bool = False) -> Comparison:
    cells, bound = ([280, 80], COARSE_COASTAL_BOUND) if is_coarse else ([370, 134], COASTAL_BOUND)
    settings = {"mesh.degree": 1, "mesh.rectangle.cells": cells, "maps": None}
    return _compared(data, folder, {"coastal": settings}, bound)


def _compared(
    data: Path, folder: Path, forms: dict[str, dict[str, Any]], bound: float
) -> Comparison:
    """Run each form with its own settings. The bound is on the misfit of the first."""
    sections = read_sections(data)
    gauges = gauges_along(sections)
    figure, panels = style.panels(8, 2, (4.6, 1.9))
    rows, overall = [], []
    for form, own in forms.items():
        settings = {"model.form": form, "gauges": gauges} | own
        record = simulated("berkhoff", settings, folder / f"berkhoff-{form}").gauges
        errors = []
        for axes, (name, points) in zip(panels, sections.items(), strict=True):
            ours = heights(record, name, len(points))
            errors.append(ours - points[:, 2])
            along = 1 if name.startswith("x") else 0  # A section of constant x runs along y.
            axes.plot(points[:, along], ours, LINES.get(form, "-"), label=form)
        overall.append(misfit(record, sections))
        rows.append([form, *(f"{rms(error):.3f}" for error in errors), f"{overall[-1]:.3f}"])
    for axes, (name, points) in zip(panels, sections.items(), strict=True):
        along = 1 if name.startswith("x") else 0
        axes.plot(points[:, along], points[:, 2], "k.", label="Berkhoff et al. (1982)")
        axes.set(xlabel=f"{'xy'[along]} [m], on {name}", ylabel="H / H₀", ylim=(0, 2.6))
    panels[0].legend(fontsize=7)
    table = markdown(["RMS misfit", *sections, f"All {len(gauges)}"], rows)
    return Comparison(table, figure, overall[0] <= bound)
