"""The coastal form's cost a node, in a basin of standing waves: on land, and as the mesh grows."""

import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median

from pbouss.jobs import scaling
from pbouss.jobs.benchmarks.coastal_steps import Measures, fresh_case, timed_steps
from pbouss.jobs.benchmarks.growth import RANKS, bandwidth
from pbouss.jobs.benchmarks.turns import in_turns, median_ratio, ratio, verdict
from pbouss.system.markdown import markdown

SPACING = 0.25  # m, in 1 m of water
WARM_UP = 10  # steps
DISPERSION = {"Without dispersion": False, "With dispersion": True}
DRY_OVER_WET, OVER_BEST_SPLIT, BYTES_A_NODE = 0.2, 1.15, 2000  # the bars


class Basin:
    """It is twice as long as it is wide, so that two ranks cut it across its length."""

    def __init__(self, folder: Path, nodes: int, has_dispersion: bool, steps: int) -> None:
        self.folder, self.has_dispersion, self.steps = folder, has_dispersion, steps
        self.rows = round((nodes / 2) ** 0.5)
        self.width = self.rows * SPACING
        self.last: dict[str, Measures] = {}
        """By the formula of the depth."""

    def beach(self, axis: str, share_of_water: float) -> str:
        """The depth, with land at the upper end of this axis."""
        shore = share_of_water * self.width * (2 if axis == "x" else 1)
        return f"max(-1, min(1, {shore} - {axis}))"

    def seconds(self, depth: str, ranks: int) -> float:
        """Of a step."""
        cells = [2 * self.rows, self.rows]
        model = {"form": "coastal", "gravity": 9.81, "depth": depth, "manning": 0.02}
        case = {
            "mesh": {"rectangle": {"x": [0, 2 * self.width], "y": [0, self.width], "cells": cells}},
            "model": model | {"dispersion": self.has_dispersion, "local_steps": False},
            "initial": {"eta": "0.02 * cos(0.6 * x) * cos(0.5 * y)"},
            "time": {"end": WARM_UP + self.steps},  # far beyond the last step
            "output": {"every": 0},
        }
        path = fresh_case(self.folder, "basin", case, {})
        self.last[depth] = timed_steps(path, ranks, WARM_UP, self.steps)
        shutil.rmtree(path.with_suffix(""))
        return self.last[depth]["seconds_per_step"]


def land(folder: Path, nodes: int = 100_000, steps: int = 60, rounds: int = 3) -> Iterator[str]:
    basins = {name: Basin(folder, nodes, each, steps) for name, each in DISPERSION.items()}
    yield from _dry_nodes(basins, rounds)
    yield from _half_land(basins, rounds)


def _dry_nodes(basins: dict[str, Basin], rounds: int) -> Iterator[str]:
    rows, verdicts = [], []
    for name, basin in basins.items():
        strip = basin.beach("x", 0.02)
        wet, mixed = in_turns(rounds, *(partial(basin.seconds, bed, 1) for bed in ("1", strip)))
        nodes = basin.last[strip]["nodes"]
        share = sum(basin.last[strip]["wet_nodes_by_rank"]) / nodes
        dry = [(both - share * water) / (1 - share) for both, water in zip(mixed, wet, strict=True)]
        costs = (f"{1e9 * median(each) / nodes:.1f}" for each in (wet, dry))
        rows.append([name, f"{nodes:,}", *costs, ratio(dry, wet)])
        bar = f"a dry node under {DRY_OVER_WET} of a wet one, {name.lower()}"
        verdicts.append(verdict(bar, median_ratio(dry, wet) < DRY_OVER_WET))
    yield markdown(["On 1 rank", "Nodes", "ns a step, wet", "Dry", "Dry over wet"], rows)
    yield f"The dry basin is {share:.1%} water, whose cost is taken off at the wet basin's rate."
    yield from verdicts


def _half_land(basins: dict[str, Basin], rounds: int) -> Iterator[str]:
    rows, verdicts = [], []
    for name, basin in basins.items():
        beds = [basin.beach(axis, 0.5) for axis in "xy"]
        at_end, along = in_turns(rounds, *(partial(basin.seconds, bed, 2) for bed in beds))
        costs = (f"{1e3 * median(each):.2f}" for each in (at_end, along))
        waters = (basin.last[bed]["wet_nodes_by_rank"] for bed in beds)
        shares = " and ".join(f"{max(water) / sum(water):.0%}" for water in waters)
        rows.append([name, *costs, ratio(at_end, along), shares])
        bar = f"at most {OVER_BEST_SPLIT} of the best split's time, {name.lower()}"
        verdicts.append(verdict(bar, median_ratio(at_end, along) <= OVER_BEST_SPLIT))
    header = ["Half land, on 2 ranks", "ms a step, land at one end", "Best split", "Ratio"]
    yield markdown([*header, "The wetter rank's share of the water"], rows)
    yield (
        "The best split is the same mesh with its land along one side, so that a cut across the "
        "middle gives each rank half of the water and half of the land."
    )
    yield from verdicts


def size(folder: Path, nodes: int = 100_000, steps: int = 30, rounds: int = 2) -> Iterator[str]:
    """From this many wet nodes to ten times as many, on 2 ranks."""
    rows, verdicts = [], []
    for name, has_dispersion in DISPERSION.items():
        tiny, *basins = (Basin(folder, n, has_dispersion, steps) for n in (200, nodes, 10 * nodes))
        for _ in range(2):  # the first may compile the kernels, which takes memory
            tiny.seconds("1", RANKS)
        times = in_turns(rounds, *(partial(basin.seconds, "1", RANKS) for basin in basins))
        runs = [basin.last["1"] for basin in basins]
        start_up = tiny.last["1"]["peak_memory_bytes"]
        memories = [max(run["peak_memory_bytes"] - start_up, 100_000) for run in runs]
        near, far = in_turns(rounds, *(partial(bandwidth, memory) for memory in memories))
        triad = scaling.probe(RANKS)["bytes_per_second"]
        small, large = (
            [t / run["nodes"] for t in each] for run, each in zip(runs, times, strict=True)
        )
        held = [memory / run["nodes"] for run, memory in zip(runs, memories, strict=True)]
        rows.append(
            [
                name,
                " → ".join(f"{run['nodes']:,}" for run in runs),
                " → ".join(f"{1e9 * median(each):.0f}" for each in (small, large)),
                ratio(large, small),
                ratio(near, far),
                " → ".join(f"{each:,.0f}" for each in held),
                " → ".join(f"{1e-6 / median(each):.1f}" for each in (small, large)),
                " → ".join(f"{run['solves'] / run['seconds_per_step']:.0%}" for run in runs),
                " → ".join(f"{_bytes_a_second(run) / triad:.0%}" for run in runs),
            ]
        )
        cache_effect, form = max(median_ratio(near, far), 1), name.lower()
        verdicts += [
            verdict(
                f"growth within the cache effect, {form}",
                median_ratio(large, small) <= cache_effect,
            ),
            verdict(f"under {BYTES_A_NODE:,} bytes a node, {form}", max(held) < BYTES_A_NODE),
        ]
    header = ["On 2 ranks", "Nodes", "ns a node a step", "Growth", "Cache effect"]
    header += ["Peak bytes a node", "Million node steps a second", "Time in the solve"]
    yield markdown([*header, "Share of the triad's bandwidth"], rows)
    yield (
        "A step has three stages, or five with dispersion. Memory is that beyond "
        "start-up. The bandwidth is that outside the solve, with each array counted once for each "
        f"loop over it. Beyond the cache, the STREAM triad last reached {triad / 1e9:.0f} GB/s."
    )
    yield from verdicts


def _bytes_a_second(run: Measures) -> float:
    return run["bytes_a_step"] / (run["seconds_per_step"] - run["solves"])
