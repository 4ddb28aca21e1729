"""Running all of the paper's experiments, and reporting its results beside ours."""

import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pbouss import formats, postproc
from pbouss.case import load_case
from pbouss.errors import StoppedEarly
from pbouss.observers.gauges import parabola_peak
from pbouss.postproc.style import save
from pbouss.runner.loop import run
from pbouss.studies.paper import ERRORS, EXPERIMENTS, SYSTEMS, Experiment
from pbouss.system.collective import on_root
from pbouss.system.files import write_text
from pbouss.system.libraries import MPI
from pbouss.system.log import log
from pbouss.system.markdown import markdown

PARTS = ("tables", *EXPERIMENTS)


def reproduce(folder: Path, quick: bool, parts: Sequence[str] = PARTS) -> Path:
    """Run the experiments, resuming any that the folder holds, and return the report's path.

    This call is collective.
    """
    comm = MPI.COMM_WORLD
    sizes = list(ERRORS["L2"]) if "tables" in parts else []
    if quick:
        sizes = sizes[:3]
    for cells in sizes:
        side = round((cells / 2) ** 0.5)
        _finish("manufactured", {"mesh.rectangle.cells": [side, side]}, folder / f"tables-{cells}")
    chosen = {name: EXPERIMENTS[name] for name in EXPERIMENTS if name in parts}
    for name, experiment in chosen.items():
        for system, theta2 in SYSTEMS.items():
            settings = (experiment.quick if quick else experiment.literal) | {
                "model.theta2": theta2
            }
            _finish(experiment.case, settings, folder / f"{name}-{system}")

    def write_report() -> None:
        blocks = [
            "# Dougalis, Mitsotakis and Saut, reproduced",
            "Quick runs: coarser meshes and longer steps than the paper's, and slip sides."
            if quick
            else "At the paper's resolution, with its stepper, steps and boundary conditions.",
            *(_tables(folder, sizes) if sizes else ()),
            *(block for name in chosen for block in _experiment(folder, name, chosen[name])),
        ]
        write_text(folder / "report.md", "\n\n".join(blocks) + "\n")

    on_root(comm, write_report)
    return folder / "report.md"


def _finish(case: str, settings: dict[str, Any], folder: Path) -> None:
    if on_root(MPI.COMM_WORLD, lambda: _is_done(folder)):
        log.info(f"{folder} is done already")
        return
    summary = run(load_case(case, settings | {"checkpoint.seconds": 30}), folder, resume=True)
    if summary["status"] != "done":
        raise StoppedEarly("stopped; run the same command again to resume")


def _is_done(folder: Path) -> bool:
    summary = folder / formats.SUMMARY
    return summary.exists() and json.loads(summary.read_bytes())["status"] == "done"


def _tables(folder: Path, sizes: Sequence[int]) -> Iterator[str]:
    errors = [postproc.Results(folder / f"tables-{cells}").summary["errors"] for cells in sizes]
    for number, (norm, printed) in enumerate(ERRORS.items(), start=1):
        header: list[str] = ["N"]
        columns: list[Iterable[object]] = [sizes]
        for index, field in enumerate(("eta", "u", "v")):
            ours, paper = [e[field][norm] for e in errors], [printed[n][index] for n in sizes]
            for title, values in ((field, np.array(ours)), ("paper", np.array(paper))):
                header += [title, "rate"]
                columns.append([f"{value:.4e}" for value in values])
                columns.append(["", *(f"{r:.2f}" for r in np.log2(values[:-1] / values[1:]))])
        yield f"## Table {number}: {norm} errors"
        yield markdown(header, zip(*columns, strict=True))
    yield (
        "The paper does not say how it integrated its norms; ours use a rule of degree 5. "
        "Its first two L2 errors in v are misprinted, ten times too large."
    )


def _experiment(folder: Path, name: str, experiment: Experiment) -> Iterator[str]:
    runs = {system: postproc.Results(folder / f"{name}-{system}") for system in SYSTEMS}
    yield f"## {experiment.title}"
    yield " ".join(
        f"{system}: {s['cells']:,} triangles of degree {s['degree']}, {s['steps']:,} steps, "
        f"mass changed by {s['mass']['final'] / s['mass']['initial'] - 1:.1e} of itself."
        for system, s in ((system, results.summary) for system, results in runs.items())
    )
    rows, remarks = [], []
    for (system, gauge), (height, time) in experiment.run_ups.items():
        when, ours = _crest_near(runs[system], gauge, time)
        rows.append(
            [system, gauge, f"{ours:.6f}", height, f"{ours / height - 1:+.2%}", f"{when:.2f}", time]
        )
        highest = runs[system].summary["gauges"][gauge]
        if highest["max"] > ours * (1 + 1e-9):
            remarks.append(
                f"{system} has a higher crest than the paper's at {gauge}: "
                f"{highest['max']:.4f} at t = {highest['time_of_max']:.2f}."
            )
    header = ["System", "Gauge", "Run-up", "Paper", "Difference", "Time", "Paper"]
    yield markdown(header, rows) if rows else "The paper gives figures only."
    yield from remarks
    for kind, arguments in experiment.figures:
        figure = getattr(postproc, f"plot_{kind}")(list(runs.values()), **arguments)
        yield f"![{kind}]({save(figure, folder / f'{name}-{kind}.png').name})"


def _crest_near(results: postproc.Results, gauge: str, time: float) -> tuple[float, float]:
    times, eta = results.gauges["t"], results.gauges[gauge]
    top = np.where(np.abs(times - time) < time / 4, eta, -np.inf).argmax()
    when, height = parabola_peak(times[top - 1 : top + 2], eta[top - 1 : top + 2, None])
    return when[0], height[0]
