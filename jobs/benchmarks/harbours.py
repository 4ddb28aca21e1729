"""Speed on the cases that people run: a harbour, and Berkhoff's shoal."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import PboussError
from pbouss.jobs.benchmarks.contest import PEERS
from pbouss.jobs.benchmarks.turns import in_turns, ratio
from pbouss.jobs.benchmarks.versions import Settings, lab, present, stepping, whole_run
from pbouss.jobs.two_hosts import two_hosts
from pbouss.jobs.validation.berkhoff import gauges_along, misfit, read_sections
from pbouss.postproc import Results
from pbouss.system.launching import on_ranks, output_of
from pbouss.system.markdown import markdown

# The potential form spends most of its time in the solves, so it shows the solvers best.
POTENTIAL: Settings = {"model.form": "potential", "time.step": 0.4}
CLASSIC: Settings = {**POTENTIAL, "model.layers": "classic"}
SOLVERS: dict[str, Settings] = {
    name: {**CLASSIC, "solver.method": name} for name in ("cg", "chebyshev")
}


def until(end: float) -> Settings:
    """The settings that shorten the harbour's run."""
    return {"time.end": end, "maps.start": 50}


def harbour(folder: Path) -> Iterator[str]:
    version = present(folder)
    trials = SOLVERS | {"cg, with the default sponge layers": POTENTIAL}
    gauges, summaries = {}, {}

    def seconds(name: str) -> float:
        summary = summaries[name] = version.run("harbour", {**trials[name], **until(150)})
        gauges[name] = np.array(list(Results(version.results).gauges.values())[1:])
        return stepping(summary) / summary["steps"]

    times = in_turns(3, *(partial(seconds, name) for name in trials))
    gap = np.abs(gauges["chebyshev"] - gauges["cg"]).max() / np.abs(gauges["cg"]).max()
    if gap > 1e-4:
        raise PboussError(f"the gauges of cg and chebyshev differ by {gap:.1e}")
    rows = []
    for name, each in zip(trials, times, strict=True):
        iterations = summaries[name]["iterations_per_solve"]
        rows.append([name, f"{1e3 * median(each):.1f}", ratio(each, times[0]), f"{iterations:.1f}"])
    yield markdown(["Solver", "ms a step", "Over the first", "Iterations a solve"], rows)
    yield (
        f"{summaries['cg']['nodes']:,} nodes and {summaries['cg']['steps']} steps. "
        f"The gauges of cg and chebyshev differ by {gap:.0e}."
    )


def shoal(folder: Path) -> Iterator[str]:
    """Whole runs of Berkhoff's case."""
    version = present(folder)
    sections = read_sections(lab("berkhoff_shoal"))
    gauges = ", ".join(f'"{name}" = {at}' for name, at in gauges_along(sections).items())
    trials: dict[str, Settings] = {"138 × 100": {}, "92 × 67": {"mesh.rectangle.cells": [92, 67]}}
    misfits = {}

    def seconds(name: str) -> float:
        summary = version.run("berkhoff", {**trials[name], "gauges": f"{{ {gauges} }}"})
        misfits[name] = misfit(Results(version.results).gauges, sections)
        return whole_run(summary)

    times = in_turns(3, *(partial(seconds, name) for name in trials))
    yield markdown(
        ["Squares", "Seconds", "Over the first", "RMS misfit"],
        [
            [name, f"{median(each):.1f}", ratio(each, times[0]), f"{misfits[name]:.3f}"]
            for name, each in zip(trials, times, strict=True)
        ],
    )


def waits(folder: Path) -> Iterator[str]:
    """How often a step waits on the network: the mean from the 250th step to the 375th."""
    version, counter = present(folder), folder.absolute() / "waits.so"
    output_of(["mpicc", "-shared", "-fPIC", "-o", counter, PEERS / "waits.c"])

    def counted(settings: Settings, end: float) -> Array:
        command = version.command("harbour", {**settings, **until(end)})
        said = output_of(on_ranks(2, "env", f"LD_PRELOAD={counter}", *command))
        return np.array(said.rpartition("waits:")[2].split(), float)

    rows = []
    for name, settings in SOLVERS.items():
        counts = (counted(settings, 150) - counted(settings, 100)) / 125
        rows.append([name, *(f"{count:.0f}" for count in counts)])
    yield markdown(["", "Reductions", "Exchanges", "Exchanges during a reduction"], rows)


def hosts(folder: Path) -> Iterator[str]:
    version, rows = present(folder), []
    with two_hosts() as cluster:

        def seconds(settings: Settings, count: int) -> float:
            cluster.on_each(count, *version.command("harbour", {**settings, **until(150)}))
            return stepping(version.summary())

        for name, settings in SOLVERS.items():
            one, two = in_turns(5, *(partial(seconds, settings, count) for count in (1, 2)))
            rows.append([name, f"{median(one):.2f}", f"{median(two):.2f}", ratio(one, two)])
    yield markdown(["375 steps, s", "1 rank", "2 hosts", "Speed-up"], rows)
