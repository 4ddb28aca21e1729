"""Strong and weak scaling studies."""

import csv
import io
import json
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pbouss import formats
from pbouss.system.files import write_text
from pbouss.system.launching import on_ranks, output_of, run_command
from pbouss.system.log import log

CHANNEL = Path(__file__).with_name("channel.toml")
SQUARES_ACROSS, SPACING, STEP = 250, 0.14, 0.01  # as in channel.toml


def channel(triangles: int, steps: int) -> dict[str, object]:
    """Settings for about this many triangles."""
    along = max(1, round(triangles / (2 * SQUARES_ACROSS)))
    return {
        "mesh.rectangle.x": [0, along * SPACING],
        "mesh.rectangle.cells": [along, SQUARES_ACROSS],
        "time.end": steps * STEP,
    }


def summary_of(case: object, ranks: int, folder: Path, settings: Mapping[str, object]) -> Any:
    output_of(on_ranks(ranks, *run_command(case, folder, settings), "--overwrite"))
    return json.loads((folder / formats.SUMMARY).read_bytes())


def probe(ranks: int, *footprint: int) -> dict[str, float]:
    text = output_of(on_ranks(ranks, sys.executable, "-m", "pbouss.jobs.bandwidth", *footprint))
    return json.loads(text.splitlines()[-1])


def study(
    kind: str,
    rank_counts: Sequence[int],
    folder: Path,
    triangles: int,
    steps: int,
    repeats: int = 1,
    case: str | None = None,
    settings: Mapping[str, object] | None = None,
) -> list[dict[str, Any]]:
    """Writes scaling.csv after each point. Of repeated runs, the fastest counts."""
    rows: list[dict[str, Any]] = []
    for ranks in rank_counts:
        size = {} if case else channel(triangles * (ranks if kind == "weak" else 1), steps)
        run = folder / f"ranks-{ranks}"
        trials = [
            summary_of(case or CHANNEL, ranks, run, {**size, **(settings or {})})
            for _ in range(repeats)
        ]
        row = {"study": kind, **_measures(min(trials, key=lambda s: s["timings"]["stepping"]))}
        row |= probe(ranks)
        first = rows[0] if rows else row
        more_ranks = ranks / first["ranks"]
        more_work = row["cells"] / first["cells"]
        row["speed_up"] = more_work * first["seconds_per_step"] / row["seconds_per_step"]
        row["efficiency"] = row["speed_up"] / more_ranks
        row["bandwidth_efficiency"] = (
            row["bytes_per_second"] / first["bytes_per_second"] / more_ranks
        )
        rows.append(row)
        write_text(folder / "scaling.csv", _as_csv(rows))
        log.info(
            f"{ranks} rank(s) on {row['hosts']} host(s), {row['cells']:,} triangles: "
            f"{row['seconds_per_step']:.4f} s a step, "
            f"efficiency {row['efficiency']:.0%} "
            f"(memory bandwidth {row['bandwidth_efficiency']:.0%})"
            + ", oversubscribed"
            * row["oversubscribed"]
        )
    return rows


def _measures(summary: dict[str, Any]) -> dict[str, Any]:
    timings, partition = summary["timings"], summary["partition"]
    step, elements, solves = (
        timings.get(phase, 0) / max(summary["steps"], 1)
        for phase in ("stepping", "elements", "solves")
    )
    return {
        "ranks": summary["ranks"],
        "oversubscribed": int(summary["oversubscribed"]),
        "cells": summary["cells"],
        "seconds_per_step": step,
        "elements": elements,
        "solves": solves,
        "other": step - elements - solves,
        "setup_seconds": timings["setup"],
        "output_seconds": timings["output"],
        "iterations": summary["iterations_per_solve"],
        **{name: partition[name] for name in ("largest_halo", "most_neighbours", "imbalance")},
        "peak_memory_bytes": summary["peak_memory_bytes"],
        "hosts": summary["hosts"],
        "peak_memory_bytes_of_a_rank": summary["peak_memory_bytes_of_a_rank"],
    }


def _as_csv(rows: list[dict[str, Any]]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()
