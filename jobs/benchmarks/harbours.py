"""Speed on the cases that people run, against the first release."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from statistics import mean

import numpy as np

from pbouss import cases
from pbouss.errors import PboussError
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
    case, trials = its_harbour(old), SOLVERS | {"cg, with tuned layers": {}}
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


def _messages_a_step(version: Version, case: Path, settings: Settings) -> float:
    """From rank 0 to rank 1, by Open MPI's own count, over steps 500 to 750."""
    counts = []
    for end in (200, 300):
        monitor = {"enable": 1, "enable_output": 3, "filename": version.folder / "messages"}
        variables = (f"OMPI_MCA_pml_monitoring_{key}={value}" for key, value in monitor.items())
        command = version.command(case, {**settings, "time.end": end, "maps.start": 100})
        output_of(on_ranks(2, "env", *variables, *command))
        found = re.search(
            r"^E\s+0\s+1\s.*?(\d+) msgs", (version.folder / "messages.0.prof").read_text(), re.M
        )
        assert found
        counts.append(int(found[1]))
    return (counts[1] - counts[0]) / 250


def network(folder: Path) -> Iterator[str]:
    old, new = versions(folder)
    case, rows = its_harbour(old), []
    trials = [(RELEASE, old, {}), *((name, new, keys) for name, keys in SOLVERS.items())]
    counts = [_messages_a_step(version, case, keys) for _, version, keys in trials]
    with two_hosts() as cluster:
        for (name, version, keys), count in zip(trials, counts, strict=True):
            seconds = []
            for hosts in (1, 2):
                cluster.on_each(hosts, *version.command(case, {**keys, "time.end": 300}))
                seconds.append(stepping(version.summary()))
            ratios = count / counts[0], *seconds, seconds[0] / seconds[1]
            rows.append([name, f"{count:.0f}", *(f"{value:.2f}" for value in ratios)])
    header = ["", "Messages a step", "Share", "750 steps on 1 rank, s", "On 2 hosts", "Speed-up"]
    yield markdown(header, rows)
