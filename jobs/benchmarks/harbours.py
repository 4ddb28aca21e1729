"""Speed on the cases that people run, against the first release."""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np

from pbouss import cases
from pbouss.arrays import Array
from pbouss.errors import PboussError
from pbouss.jobs.benchmarks.contest import PEERS
from pbouss.jobs.benchmarks.rivals import RELEASE, Settings, Version, stepping, versions
from pbouss.jobs.benchmarks.turns import in_turns, ratio
from pbouss.jobs.two_hosts import two_hosts
from pbouss.jobs.validation.berkhoff import gauges_along, heights, read_sections
from pbouss.jobs.validation.comparison import rms
from pbouss.postproc import Results
from pbouss.system.launching import on_ranks, output_of
from pbouss.system.markdown import markdown

CLASSIC: Settings = {"model.layers": "classic"}  # the only kind that the release has
EARLY: Settings = {"maps.start": 50}  # for a shortened run
SOLVERS: dict[str, Settings] = {
    name: {**CLASSIC, "solver.method": name} for name in ("cg", "chebyshev")
}


def its_harbour(release: Version) -> Path:
    return release.folder / "pbouss/cases/harbour.toml"


def harbour(folder: Path) -> Iterator[str]:
    old, new = versions(folder)
    case = its_harbour(old)
    trials: dict[str, Settings] = SOLVERS | {"cg, with tuned layers": {}}
    gauges, iterations = {}, {}

    def seconds(name: str, version: Version, settings: Settings) -> float:
        summary = version.run(case, settings)
        gauges[name] = np.array(list(Results(version.results).gauges.values())[1:])
        iterations[name] = summary["iterations_per_solve"]
        return stepping(summary)

    ours = (partial(seconds, name, new, settings) for name, settings in trials.items())
    times = in_turns(3, partial(seconds, RELEASE, old, {}), *ours)
    rows = []
    for name, each in zip((RELEASE, *trials), times, strict=True):
        gap = np.abs(gauges[name] - gauges[RELEASE]).max() / np.abs(gauges[RELEASE]).max()
        if name in SOLVERS and gap > 1e-4:
            raise PboussError(f"with {name}, the gauges differ by {gap:.1e}")
        figures = f"{median(each):.1f}", ratio(times[0], each), f"{iterations[name]:.1f}"
        rows.append([name, *figures, f"{gap:.0e}"])
    yield markdown(
        ["Solver", "Stepping, s", "Times faster", "Iterations a solve", "Gauges differ by"], rows
    )


def shoal(folder: Path) -> Iterator[str]:
    """Whole runs of Berkhoff's case. LAB names the folder of the tanks' data."""
    old, new = versions(folder)
    sections = read_sections(Path(os.environ.get("LAB", "../shared/lab")) / "berkhoff_shoal")
    gauges = ", ".join(f'"{name}" = {at}' for name, at in gauges_along(sections).items())
    case, misfits = Path(cases.__file__).with_name("berkhoff.toml"), {}
    trials: list[tuple[str, Version, Settings]] = [
        ("Variational", new, {}),
        (f"{RELEASE}, potential", old, {"model.form": "potential", "time.step": 1 / 16}),
        ("Variational, 92 × 67", new, {"mesh.rectangle.cells": [92, 67]}),
    ]

    def seconds(name: str, version: Version, settings: Settings) -> float:
        summary = version.run(case, {**settings, "gauges": f"{{ {gauges} }}"})
        record = Results(version.results).gauges
        errors = [heights(record, n, len(at)) - at[:, 2] for n, at in sections.items()]
        misfits[name] = rms(np.concatenate(errors))
        return sum(summary["timings"][phase] for phase in ("setup", "stepping", "output"))

    times = in_turns(3, *(partial(seconds, *trial) for trial in trials))
    yield markdown(
        ["", "Seconds", "Ratio", "RMS misfit"],
        [
            [name, f"{median(each):.1f}", ratio(each, times[1]), f"{misfits[name]:.3f}"]
            for (name, _, _), each in zip(trials, times, strict=True)
        ],
    )


def _contestants(folder: Path) -> tuple[Path, list[tuple[str, Version, Settings]]]:
    old, new = versions(folder)
    return its_harbour(old), [(RELEASE, old, {}), *((n, new, keys) for n, keys in SOLVERS.items())]


def waits(folder: Path) -> Iterator[str]:
    """A step's, from the 250th to the 375th."""
    (case, trials), counter = _contestants(folder), folder.absolute() / "waits.so"
    output_of(["mpicc", "-shared", "-fPIC", "-o", counter, PEERS / "waits.c"])

    def until(end: float, version: Version, keys: Settings) -> Array:
        command = version.command(case, {**keys, "time.end": end, **EARLY})
        said = output_of(on_ranks(2, "env", f"LD_PRELOAD={counter}", *command))
        return np.array(said.rpartition("waits:")[2].split(), float)

    counts = {name: (until(150, v, keys) - until(100, v, keys)) / 125 for name, v, keys in trials}
    yield markdown(
        ["", "Reductions", "Exchanges", "Exchanges during a reduction", "Waits, as a share"],
        [
            [
                name,
                *(f"{n:.0f}" for n in count),
                f"{count[:2].sum() / counts[RELEASE][:2].sum():.2f}",
            ]
            for name, count in counts.items()
        ],
    )


def hosts(folder: Path) -> Iterator[str]:
    (case, trials), rows = _contestants(folder), []
    with two_hosts() as cluster:

        def seconds(version: Version, keys: Settings, count: int) -> float:
            cluster.on_each(count, *version.command(case, {**keys, "time.end": 150, **EARLY}))
            return stepping(version.summary())

        for name, version, keys in trials:
            one, two = in_turns(5, *(partial(seconds, version, keys, count) for count in (1, 2)))
            rows.append([name, f"{median(one):.2f}", f"{median(two):.2f}", ratio(one, two)])
    yield markdown(["375 steps, s", "1 rank", "2 hosts", "Speed-up"], rows)
