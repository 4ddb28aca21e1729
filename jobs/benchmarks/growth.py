"""Time and memory against the mesh's size, and scaling from one rank to two."""

import shutil
from collections.abc import Iterator
from pathlib import Path

from pbouss.jobs import scaling
from pbouss.system.markdown import markdown

RANKS = 2
STEPS = 60


def efficiency(folder: Path) -> Iterator[str]:
    rows = []
    for kind, triangles in (("strong", 300_000), ("strong", 1_200_000), ("weak", 300_000)):
        one, two = scaling.study(kind, [1, 2], folder / kind, triangles, STEPS, repeats=3)
        seconds = (f"{row['seconds_per_step']:.4f}" for row in (one, two))
        shares = (f"{two[name]:.0%}" for name in ("efficiency", "bandwidth_efficiency"))
        halo, reduction = two["largest_halo"], f"{1e6 * two['seconds_per_reduction']:.1f}"
        rows.append([kind, f"{two['cells']:,}", *seconds, *shares, halo, reduction])
    header = ["Study", "Triangles on 2 ranks", "1 rank, s a step", "2 ranks", "Efficiency"]
    yield markdown([*header, "Bandwidth probe", "Halo, nodes", "Reduction, µs"], rows)


def size(folder: Path) -> Iterator[str]:
    """The cache effect is how much faster the probe runs on the smallest mesh's working set."""
    run, rows = folder / "size", []

    def measure(triangles: int, steps: int, **settings: object) -> dict:
        return scaling.summary_of(
            scaling.CHANNEL, RANKS, run, scaling.channel(triangles, steps) | settings
        )

    start_up = measure(500, 1)["peak_memory_bytes"]
    first: tuple[float, ...] = ()
    for triangles, steps in ((300_000, STEPS), (3_000_000, STEPS), (10_000_000, 5)):
        summary = measure(triangles, steps, **{"output.times": [steps * scaling.STEP]})
        cells = summary["cells"]
        nanoseconds = 1e9 * summary["timings"]["stepping"] / summary["steps"] / cells
        memory = (summary["peak_memory_bytes"] - start_up) / cells
        # A solve sweeps about 80 bytes a triangle of matrix and vectors.
        bandwidth = scaling.probe(RANKS, 80 * cells // RANKS)["bytes_per_second"]
        first = first or (nanoseconds, memory, bandwidth)
        rows.append(
            [
                f"{cells:,}",
                f"{steps}, {summary['snapshots']}",
                f"{summary['timings']['setup']:.1f}",
                f"{summary['iterations_per_solve']:.1f}",
                f"{nanoseconds:.0f} ({nanoseconds / first[0]:.2f})",
                f"{first[2] / bandwidth:.2f}",
                f"{memory:.0f} ({memory / first[1]:.2f})",
            ]
        )
    shutil.rmtree(run)
    header = ["Triangles", "Steps, snapshots", "Set-up, s", "Iterations a solve"]
    yield markdown([*header, "ns a triangle a step", "Cache effect", "Peak bytes a triangle"], rows)
