"""pbouss against DOLFINx and FreeFem++."""

import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from statistics import median
from typing import Any

from pbouss.errors import PboussError
from pbouss.jobs.benchmarks.contest import STARTS, Contest
from pbouss.jobs.benchmarks.turns import ratio
from pbouss.jobs.scaling import summary_of
from pbouss.studies.paper import EXPERIMENTS
from pbouss.system.markdown import markdown

STEPS = 200
FREEFEM_STEPS = 5  # its direct solves cost the same at every step
FACTORISATIONS = {1: ("petsc", "cholmod"), 2: ("mumps",)}


def paper(folder: Path) -> Iterator[str]:
    """The headline of `peers` alone, three times over."""
    contest, rows = Contest(folder, STEPS), []
    for start in STARTS:
        rounds = [_against_cg(contest, start, 2) for _ in range(3)]
        ours, theirs = ([each[name] for each in rounds] for name in ("ours", "cg"))
        seconds = f"{median(ours):.4f}", f"{median(theirs):.3f}", ratio(theirs, ours, 1)
        shares = (
            f"{median(each['traffic'][n] / each['traffic']['triad'] for each in rounds):.0%}"
            for n in ("iteration", "elements")
        )
        rows.append([start, *seconds, f"{rounds[0]['iterations']:.1f}", *shares])
    header = ["From", "pbouss, s a step", "DOLFINx", "Times faster", "Iterations a solve"]
    yield markdown([*header, "Share of bandwidth: iteration", "Element loop"], rows)
    yield f"The answers agree to {contest.disagreement:.0e}."


def _against_cg(contest: Contest, start: str, ranks: int) -> dict[str, Any]:
    """Before and after the rival, since a shared machine's speed drifts."""
    before = contest.pbouss(start, ranks)
    rival = contest.dolfinx(start, ranks, "cg")["seconds_per_step"]
    after = contest.pbouss(start, ranks)
    return after | {
        "ours": (before["seconds_per_step"] + after["seconds_per_step"]) / 2,
        "cg": rival,
    }


def peers(folder: Path) -> Iterator[str]:
    contest, brief = Contest(folder, STEPS), Contest(folder, FREEFEM_STEPS)
    columns = {(start, n): _against_cg(contest, start, n) for start in STARTS for n in (1, 2)}

    direct = {}
    for ranks, packages in FACTORISATIONS.items():
        trials = {
            name: brief.dolfinx("start", ranks, name)["seconds_per_step"] for name in packages
        }
        best = min(trials, key=trials.__getitem__)
        for start in STARTS:
            direct[start, ranks] = contest.dolfinx(start, ranks, best)["seconds_per_step"], best
    freefem = {}
    for start in STARTS:
        brief.pbouss(start, 1)
        freefem[start, 1] = brief.freefem(start)["seconds_per_step"]

    def versus(seconds: float, key: tuple[str, int]) -> str:
        return f"{seconds:.3f} ({seconds / columns[key]['ours']:.1f}×)"

    def share(column: dict[str, Any], name: str) -> str:
        return f"{column['traffic'][name] / column['traffic']['triad']:.0%}"

    header = [f"{start}, {ranks} rank(s)" for start, ranks in columns]
    each = columns.values()
    yield markdown(
        ["Seconds a step", *header],
        [
            ["pbouss", *(f"{column['ours']:.4f}" for column in each)],
            ["DOLFINx, Jacobi-CG", *(versus(columns[key]["cg"], key) for key in columns)],
            ["DOLFINx, Cholesky", *(f"{versus(direct[k][0], k)}, {direct[k][1]}" for k in columns)],
            [
                "FreeFem++, factorised",
                *(versus(freefem[k], k) if k in freefem else "" for k in columns),
            ],
        ],
    )
    yield f"The answers agree to {max(contest.disagreement, brief.disagreement):.0e}."
    yield markdown(
        ["pbouss", *header],
        [
            ["Iterations a solve", *(f"{column['iterations']:.1f}" for column in each)],
            *(
                [f"Share of time in {n}", *(f"{c['shares'][n]:.0%}" for c in each)]
                for n in ("solves", "elements")
            ),
            ["Memory bandwidth, GB/s", *(f"{c['traffic']['triad'] / 1e9:.0f}" for c in each)],
            ["CG iteration, share of it", *(share(column, "iteration") for column in each)],
            ["Element loop, share of it", *(share(column, "elements") for column in each)],
        ],
    )


def _timed(
    case: str, ranks: int, folder: Path, settings: Mapping[str, object]
) -> tuple[float, Any]:
    """The whole process, launcher, imports and exit included: the median of three."""
    seconds = []
    for _ in range(3):
        began = time.perf_counter()
        summary = summary_of(case, ranks, folder / "whole", settings)
        seconds.append(time.perf_counter() - began)
    return sorted(seconds)[1], summary


def whole_runs(folder: Path) -> Iterator[str]:
    contest = Contest(folder, STEPS // 4)
    rival_step = {n: contest.dolfinx("start", n, "cg")["seconds_per_step"] for n in (1, 2)}
    seconds, summary = _timed("cylinder", 2, contest.folder, {})
    miss = max(
        abs(summary["gauges"][gauge]["max"] / height - 1)
        for (system, gauge), (height, _) in EXPERIMENTS["cylinder"].run_ups.items()
        if system == "Bona-Smith"
    )
    if miss > 0.01:
        raise PboussError(f"the cylinder's run-ups are {miss:.1%} off the paper's")
    rival = 4000 * rival_step[2]
    rows = [
        [
            f"`cylinder` to t = 40 on 2 ranks, run-ups within {miss:.2%}",
            f"{seconds:.1f} s",
            f"1/{rival / seconds:.0f} of DOLFINx's 4,000 steps ({rival:.0f} s)",
        ]
    ]
    for ranks in (1, 2):
        settings = contest.on_this_mesh() | {"time.end": 0}
        seconds, _ = _timed("cylinder-paper", ranks, contest.folder, settings)
        steps = f"{seconds / rival_step[ranks]:.1f} of DOLFINx's steps"
        rows.append([f"Set-up from the .msh file on {ranks} rank(s)", f"{seconds:.1f} s", steps])
    summary = summary_of(
        "cylinder-paper", 2, folder / "whole", contest.on_this_mesh() | {"time.end": 6}
    )
    timings = summary["timings"]
    each = (timings["snapshots"] - timings["mesh_file"]) / summary["snapshots"]
    added = each / (100 * timings["stepping"] / summary["steps"])
    rows.append(["A snapshot on 2 ranks", f"{each:.3f} s", f"{added:.1%} of 100 steps"])
    yield markdown(["", "Time", "Compared"], rows)
