"""The 1:400 model of the Monai valley, of Matsuyama and Tanaka (2001): gauges and run-up."""

import gzip
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pbouss.arrays import Array
from pbouss.jobs.validation.comparison import (
    OVER_REFERENCE,
    Comparison,
    measured,
    rms,
    simulated,
)
from pbouss.postproc import Results, style
from pbouss.system.collective import on_root
from pbouss.system.libraries import MPI
from pbouss.system.markdown import markdown

END = 25
GAUGES = {"5": [4.521, 1.196], "7": [4.521, 1.696], "9": [4.521, 2.196]}
REFERENCE_MM = np.array([3.8, 3.6, 3.4])
RUNUP_BOUND = 0.1  # NTHMP's limit, in the gully
NEAR = 0.05  # m; the places of the measured run-ups are approximate
MESHES = ((98, 61), (392, 244))


def monai_case(data: Path, cells: tuple[int, int], folder: Path) -> dict[str, Any]:
    """Return the case, and write the files that it names into `folder`."""
    # The record is the whole surface at x = 0, with the reflections in it, so it is a held level.
    levels = np.vstack([measured(data / "Benchmark_2_input.txt", 2), [END, 0]])
    record = folder / "monai-input.txt"
    on_root(MPI.COMM_WORLD, lambda: np.savetxt(record, levels))
    bed, packed = folder / "monai-bed.txt", data / "Benchmark_2_Bathymetry.txt.gz"
    on_root(MPI.COMM_WORLD, lambda: bed.write_bytes(gzip.decompress(packed.read_bytes())))
    return {
        "mesh": {"rectangle": {"x": [0, 5.488], "y": [0, 3.402], "cells": cells}},
        "model": {
            "form": "coastal",
            "dispersion": False,
            "gravity": 9.81,
            "depth": {"file": bed.absolute()},
            "manning": 0.01,
        },
        "boundary": {"left": {"type": "level", "file": record.absolute()}},
        "time": {"end": END},
        "maps": {},
        "gauges": GAUGES,
    }


def measured_levels(data: Path, end: float = END) -> Array:
    """Return the times, and then the level at each gauge in mm, as rows."""
    records = measured(data / "output_ch5-7-9.csv", 4)
    return (records[records[:, 0] <= end] * [1, 10, 10, 10]).T


def _runup_near(run: Results, x: float, y: float) -> float:
    """Return the highest run-up near that place, or else the nearest."""
    edge = run.shoreline_runup
    distances = np.hypot(edge["x"] - x, edge["y"] - y)
    return float(edge["runup"][distances <= max(NEAR, distances.min())].max())


def monai(data: Path, folder: Path, meshes: Sequence[tuple[int, int]] = MESHES) -> Comparison:
    """Run the comparison. The run-up is bounded only on a mesh that resolves the gully."""
    times, *levels = measured_levels(data)
    places = measured(data / "OBS_RUNUP.txt", 8)
    runups = places[:, 2:].mean(axis=1)
    figure, panels = style.panels(3, 1, (7, 1.6), sharex=True)
    rows = [["Measured", "", "", "", *(f"{1e3 * runup:.1f}" for runup in runups)]]
    passed = True
    for cells in meshes:
        run = simulated(monai_case(data, cells, folder), {}, folder / f"monai-{cells[0]}")
        name, misfits = f"{cells[0]} × {cells[1]}", []
        for axes, gauge, level in zip(panels, GAUGES, levels, strict=True):
            ours = 1e3 * np.interp(times, run.gauges["t"], run.gauges[gauge])
            misfits.append(rms(ours - level))
            axes.plot(times, ours, lw=1, label=f"{name} squares")
        reached = [_runup_near(run, x, y) for x, y in places[:, :2]]
        rows.append([name, *(f"{m:.2f}" for m in misfits), *(f"{1e3 * r:.1f}" for r in reached)])
        passed &= bool((misfits <= OVER_REFERENCE * REFERENCE_MM).all())
        if cells[0] >= MESHES[-1][0]:
            passed &= bool(abs(reached[0] / runups[0] - 1) <= RUNUP_BOUND)
    for axes, gauge, level in zip(panels, GAUGES, levels, strict=True):
        axes.plot(times, level, "k.", ms=2, label="Matsuyama and Tanaka (2001)")
        axes.set(ylabel=f"{gauge}: η [mm]")
    panels[0].legend(fontsize=7)
    panels[-1].set_xlabel("t [s]")
    header = [
        "Squares",
        *(f"Misfit at gauge {gauge}, mm" for gauge in GAUGES),
        *(f"Run-up at y = {y:.2f} m, mm" for y in places[:, 1]),
    ]
    return Comparison(markdown(header, rows), figure, passed)
