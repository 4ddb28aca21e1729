"""The coastal form's speed on two wave tanks: against ANUGA, and against the variational form."""

import json
import os
import sys
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np

from pbouss.jobs.benchmarks.contest import PEERS
from pbouss.jobs.benchmarks.turns import in_turns, median_ratio, ratio, undisturbed, verdict
from pbouss.jobs.benchmarks.versions import Settings, case_file, lab, present, whole_run
from pbouss.jobs.validation.berkhoff import COASTAL_BOUND, gauges_along, misfit, read_sections
from pbouss.jobs.validation.comparison import rms
from pbouss.jobs.validation.monai import END, GAUGES, measured_levels, monai_case
from pbouss.postproc import Results
from pbouss.system.launching import output_of
from pbouss.system.markdown import markdown

ANUGA, ANUGA_HOME = "anuga==4.2.0", Path(".venv-anuga")
OVER_ANUGA = 5  # the least speed-up
OF_VARIATIONAL = 0.4  # the largest share of its time

Squares = tuple[int, int]


def anuga_python() -> Path:
    """The one that ANUGA_PYTHON names, or else that of an environment made on first use."""
    if named := os.environ.get("ANUGA_PYTHON"):
        return Path(named)
    python, ready = ANUGA_HOME.absolute() / "bin/python", ANUGA_HOME / ANUGA
    if not ready.exists():
        output_of([sys.executable, "-m", "venv", "--clear", ANUGA_HOME])
        output_of([python, "-m", "pip", "install", ANUGA])
        ready.touch()
    return python


def monai(
    folder: Path, rectangles: Squares = (98, 61), end: float = END, rounds: int = 3
) -> Iterator[str]:
    """Each of ANUGA's rectangles has four unknowns a field, so it is four of our squares."""
    version, data, python = present(folder), lab("monai_valley"), anuga_python()
    case = case_file(
        version.folder / "monai.toml",
        monai_case(data, (2 * rectangles[0], 2 * rectangles[1]), version.folder),
        {"maps": None, "output.every": 0, "time.end": end},
    )
    records, unknowns = {}, {}

    def ours() -> float:
        summary = version.run(case, {})
        records["pbouss"], unknowns["pbouss"] = Results(version.results).gauges, summary["nodes"]
        timings = summary["timings"]
        return timings["stepping"] + timings["output"] - timings["checkpoints"]

    def theirs(scheme: str) -> float:
        program = python, PEERS / "anuga_monai.py", case, scheme, *rectangles
        said = output_of(["env", f"--chdir={version.folder}", "OMP_NUM_THREADS=2", *program])
        outcome = json.JSONDecoder().raw_decode(said, said.rindex('{"seconds"'))[0]
        records[f"ANUGA, {scheme}"] = outcome["gauges"]
        unknowns[f"ANUGA, {scheme}"] = outcome["unknowns"]
        return outcome["seconds"]

    own, de0 = in_turns(rounds, ours, partial(theirs, "DE0"))
    de1 = [undisturbed(partial(theirs, "DE1"))] * rounds
    seconds = {"pbouss": own, "ANUGA, DE0": de0, "ANUGA, DE1": de1}

    times, *levels = measured_levels(data, end)
    rows, overall = [], {}
    for name, each in seconds.items():
        record = records[name]
        errors = 1e3 * np.array([np.interp(times, record["t"], record[g]) for g in GAUGES]) - levels
        overall[name] = rms(errors)
        misfits = (f"{value:.2f}" for value in (*map(rms, errors), overall[name]))
        cost = f"{median(each):.2f}", ratio(each, own, 1)
        rows.append([name, f"{unknowns[name]:,}", *cost, *misfits])
    header = ["Program", "Unknowns a field", "Seconds", "Over pbouss"]
    yield markdown([*header, *(f"Misfit at gauge {g}, mm" for g in GAUGES), "At all three"], rows)
    yield (
        f"The seconds are those of the steps and the gauges to t = {end:g} s, on 2 ranks or "
        "2 threads. DE1 is run once, after the last round."
    )
    rival = min(seconds.keys() - {"pbouss"}, key=lambda name: median(seconds[name]))
    yield verdict(
        f"{OVER_ANUGA} times as fast as the faster scheme ({rival})",
        median_ratio(seconds[rival], own) >= OVER_ANUGA,
    )
    yield verdict("no larger a misfit at all three together", overall["pbouss"] <= overall[rival])


def berkhoff(
    folder: Path,
    meshes: Sequence[Squares] = ((370, 134), (300, 100)),
    shared: Settings | None = None,
    rounds: int = 1,
) -> Iterator[str]:
    """Whole runs with the built-in case's outputs. `shared` changes that case for every run."""
    version, sections = present(folder), read_sections(lab("berkhoff_shoal"))
    trials: dict[str, Settings] = {"Variational, as built in": {}}
    for cells in meshes:
        coastal = {"model.form": "coastal", "mesh.degree": 1, "mesh.rectangle.cells": cells}
        trials[f"Coastal, {cells[0]} × {cells[1]} squares"] = coastal
    misfits, summaries = {}, {}

    def run(settings: Settings) -> dict:
        settings = {**(shared or {}), "gauges": gauges_along(sections), **settings}
        return version.run(case_file(version.folder / "berkhoff.toml", "berkhoff", settings), {})

    def seconds(name: str) -> float:
        summaries[name] = run(trials[name])
        misfits[name] = misfit(Results(version.results).gauges, sections)
        return whole_run(summaries[name])

    for settings in list(trials.values())[:2]:  # so that no timed run compiles a kernel
        run({**settings, "time.end": 0.2, "maps.start": 0})
    times = in_turns(rounds, *(partial(seconds, name) for name in trials))
    rows = []
    for name, each in zip(trials, times, strict=True):
        counts = (f"{summaries[name][key]:,}" for key in ("nodes", "steps"))
        cost = f"{median(each):.1f}", ratio(each, times[0])
        rows.append([name, *counts, *cost, f"{misfits[name]:.4f}"])
    yield markdown(
        ["On 2 ranks", "Nodes", "Steps", "Seconds", "Over the first", "RMS misfit"], rows
    )
    first = list(trials)[1]
    yield verdict(f"a misfit of {COASTAL_BOUND} ({first})", misfits[first] <= COASTAL_BOUND)
    yield verdict(
        f"{OF_VARIATIONAL} of the variational run's time, on that mesh",
        median_ratio(times[1], times[0]) <= OF_VARIATIONAL,
    )
