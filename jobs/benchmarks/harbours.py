"""Speed on the cases that people run, against the first release."""

import os
from collections.abc import Iterator
from pathlib import Path
from statistics import mean

import numpy as np

from pbouss import cases
from pbouss.arrays import Array
from pbouss.errors import PboussError
from pbouss.jobs.benchmarks.contest import PEERS
from pbouss.jobs.benchmarks.rivals import RELEASE, Settings, Version, stepping, versions
from pbouss.jobs.two_hosts import two_hosts
from pbouss.jobs.validation.berkhoff import gauges_along, heights, read_sections
from pbouss.jobs.validation.comparison import rms
from pbouss.postproc import Results
from pbouss.system.launching import on_ranks, output_of
from pbouss.system.markdown import markdown

CLASSIC: Settings = {"model.layers": "classic"}  # the only kind that the release has
SOLVERS: dict[str, Settings] = {
    name: {**CLASSIC, "solver.method": name} for name in ("cg", "chebyshev")
}


def its_harbour(release: Version) -> Path:
    return release.folder / "pbouss/cases/harbour.toml"


def harbour(folder: Path) -> Iterator[str]:
    old, new = versions(folder)
    case = its_harbour(old)
    trials: dict[str, Settings] = SOLVERS | {"cg, with tuned layers": {}}
    before, rows = old.run(case, {}), []
    expected = np.array(list(Results(old.results).gauges.values())[1:])
    for name, settings in trials.items():
        summary = new.run(case, settings)
        gauges = np.array(list(Results(new.results).gauges.values())[1:])
        gap = np.abs(gauges - expected).max() / np.abs(expected).max()
        if settings and gap > 1e-4:
            raise PboussError(f"with {name}, the gauges differ by {gap:.1e}")
        rows.append((name, summary, f"{gap:.0e}"))
    after = old.run(case, {})  # since a shared machine's speed drifts
    theirs = mean(map(stepping, (before, after)))
    yield f"{RELEASE} took {stepping(before):.1f} s before, and {stepping(after):.1f} s after."
    yield markdown(
        ["Solver", "Stepping, s", "Times faster", "Iterations a solve", "Gauges differ by"],
        [
            [
                n,
                f"{stepping(s):.1f}",
                f"{theirs / stepping(s):.2f}",
                f"{s['iterations_per_solve']:.1f}",
                gap,
            ]
            for n, s, gap in rows
        ],
    )


def shoal(folder: Path) -> Iterator[str]:
    """Whole runs of Berkhoff's case. LAB names the folder of the tanks' data."""
    old, new = versions(folder)
    sections = read_sections(Path(os.environ.get("LAB", "../shared/lab")) / "berkhoff_shoal")
    gauges = ", ".join(f'"{name}" = {at}' for name, at in gauges_along(sections).items())
    case, rows, seconds = Path(cases.__file__).with_name("berkhoff.toml"), [], []
    trials: list[tuple[str, Version, Settings]] = [
        (f"{RELEASE}, potential", old, {"model.form": "potential", "time.step": 1 / 16}),
        ("Variational", new, {}),
        ("Variational, 92 × 67", new, {"mesh.rectangle.cells": [92, 67]}),
    ]
    for name, version, settings in trials:
        summary = version.run(case, {**settings, "gauges": f"{{ {gauges} }}"})
        record = Results(version.results).gauges
        errors = [heights(record, n, len(at)) - at[:, 2] for n, at in sections.items()]
        seconds.append(sum(summary["timings"][phase] for phase in ("setup", "stepping", "output")))
        figures = f"{seconds[-1]:.1f}", f"{seconds[-1] / seconds[0]:.2f}"
        rows.append([name, summary["steps"], *figures, f"{rms(np.concatenate(errors)):.3f}"])
    yield markdown(["", "Steps", "Seconds", "Ratio", "RMS misfit"], rows)


def _contestants(folder: Path) -> tuple[Path, list[tuple[str, Version, Settings]]]:
    old, new = versions(folder)
    return its_harbour(old), [(RELEASE, old, {}), *((n, new, keys) for n, keys in SOLVERS.items())]


def waits(folder: Path) -> Iterator[str]:
    """A step's, from the 250th to the 375th."""
    (case, trials), counter = _contestants(folder), folder.absolute() / "waits.so"
    output_of(["mpicc", "-shared", "-fPIC", "-o", counter, PEERS / "waits.c"])

    def until(end: float, version: Version, keys: Settings) -> Array:
        command = version.command(case, {**keys, "time.end": end, "maps.start": 50})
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
        for name, version, keys in trials:
            seconds = []
            for count in (1, 2):
                cluster.on_each(count, *version.command(case, {**keys, "time.end": 300}))
                seconds.append(stepping(version.summary()))
            rows.append([name, *(f"{value:.2f}" for value in (*seconds, seconds[0] / seconds[1]))])
    yield markdown(["750 steps, s", "1 rank", "2 hosts", "Speed-up"], rows)
