"""Time and memory against the mesh's size, and scaling from one rank to two."""

import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median

from pbouss.jobs import scaling
from pbouss.jobs.benchmarks.turns import in_turns, ratio
from pbouss.jobs.benchmarks.versions import Settings, present
from pbouss.system.launching import on_ranks, output_of, pbouss_command
from pbouss.system.markdown import markdown

RANKS = 2
STEPS = 60
SEAS: Settings = {"mesh.degree": 2, "time.method": "rk4", "model.depth": 0.3}
USUAL_SIZES: dict[str, tuple[int, int, Settings]] = {  # triangles, steps and settings
    "velocity": (300_000, STEPS, {}),
    "potential": (50_000, 30, SEAS),
    "variational": (50_000, 15, SEAS),
}


def efficiency(folder: Path) -> Iterator[str]:
    rows = []
    for kind, triangles in (("strong", 300_000), ("strong", 1_200_000), ("weak", 300_000)):
        study = scaling.Study(kind, triangles, STEPS)
        one, two = scaling.conduct(study, [1, 2], folder / kind, repeats=3, overwrite=True)
        seconds = (f"{row['seconds_per_step']:.4f}" for row in (one, two))
        shares = (f"{two[name]:.0%}" for name in ("efficiency", "bandwidth_efficiency"))
        halo, reduction = two["largest_halo"], f"{1e6 * two['seconds_per_reduction']:.1f}"
        rows.append([kind, f"{two['cells']:,}", *seconds, *shares, halo, reduction])
    header = ["Study", "Triangles on 2 ranks", "1 rank, s a step", "2 ranks", "Efficiency"]
    yield markdown([*header, "Bandwidth probe", "Halo, nodes", "Reduction, µs"], rows)


def set_up(folder: Path) -> Iterator[str]:
    """The time to set up a million triangles, with the kernels cached."""
    version = present(folder)
    rectangle, stored = scaling.channel(1_000_000, 0), version.folder / "rectangle.h5"
    sets = (f"--set={key}={value}" for key, value in rectangle.items())
    partition = pbouss_command("partition", scaling.CHANNEL, *sets, "-o", stored, "--overwrite")
    output_of(on_ranks(2, *partition))

    def seconds(settings: Settings, ranks: int) -> float:
        return version.run(scaling.CHANNEL, settings, ranks)["timings"]["setup"]

    rows = []
    from_file = {"mesh": f'{{ file = "{stored}" }}', "time.end": 0}
    for name, settings in (("Rectangle", rectangle), ("Stored mesh", from_file)):
        one, two = in_turns(7, *(partial(seconds, settings, ranks) for ranks in (1, 2)))
        rows.append([name, f"{median(one):.2f}", f"{median(two):.2f}", ratio(one, two)])
    yield markdown(["Set-up, s", "1 rank", "2 ranks", "Speed-up"], rows)


def bandwidth(memory: int) -> float:
    """The probe's, for a run of this many bytes. One loop sweeps about a tenth of them."""
    return scaling.probe(RANKS, memory // 10 // RANKS)["bytes_per_second"]


def size(folder: Path) -> Iterator[str]:
    """The cache effect is how much faster the probe runs on the smaller mesh's memory."""
    run, rows, summaries = folder / "size", [], dict[int, dict]()

    def measure(triangles: int, steps: int, settings: Settings) -> dict:
        channel = scaling.channel(triangles, steps) | {"output.times": [steps * scaling.STEP]}
        return scaling.summary_of(scaling.CHANNEL, RANKS, run, channel | dict(settings))

    def nanoseconds(triangles: int, steps: int, settings: Settings) -> float:
        summary = summaries[triangles] = measure(triangles, steps, settings)
        return 1e9 * summary["timings"]["stepping"] / summary["steps"] / summary["cells"]

    for form, (usual, steps, more) in USUAL_SIZES.items():
        settings, sizes = {"model.form": form, **more}, (usual, 10 * usual)
        start_up = measure(500, 1, settings)["peak_memory_bytes"]
        small, large = in_turns(3, *(partial(nanoseconds, n, steps, settings) for n in sizes))
        memories = {n: summaries[n]["peak_memory_bytes"] - start_up for n in sizes}
        near, far = in_turns(3, *(partial(bandwidth, memories[n]) for n in sizes))
        rows.append(
            [
                form,
                " → ".join(f"{n:,}" for n in sizes),
                f"{median(small):.0f} → {median(large):.0f}",
                ratio(large, small),
                ratio(near, far),
                " → ".join(f"{memories[n] / n:.0f}" for n in sizes),
            ]
        )
    shutil.rmtree(run)
    header = ["Form", "Triangles", "ns a triangle a step"]
    yield markdown([*header, "Growth", "Cache effect", "Peak bytes a triangle"], rows)
