"""Timing rivals in turn, since a shared machine's speed drifts from minute to minute."""

import os
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from statistics import median

MOST_STOLEN = 0.03  # of a trial's time
TRIES = 3


def in_turns(rounds: int, *trials: Callable[[], float]) -> list[list[float]]:
    """Each trial's figure from each round."""
    figures = [[undisturbed(trial) for trial in trials] for _ in range(rounds)]
    return [list(column) for column in zip(*figures, strict=True)]


def undisturbed(trial: Callable[[], float]) -> float:
    """Tries again if a virtual machine lost its cores to others, whatever the figure was."""
    outcomes = []
    for _ in range(TRIES):
        began, before = time.perf_counter(), stolen_seconds()
        figure = trial()
        outcomes.append(((stolen_seconds() - before) / (time.perf_counter() - began), figure))
        if outcomes[-1][0] <= MOST_STOLEN:
            break
    return min(outcomes, key=lambda outcome: outcome[0])[1]


def stolen_seconds() -> float:
    """Of the average core, since the machine started."""
    with suppress(OSError):
        ticks = int(Path("/proc/stat").read_text().split()[8])
        return ticks / os.sysconf("SC_CLK_TCK") / (os.cpu_count() or 1)
    return 0.0


def median_ratio(above: Sequence[float], below: Sequence[float]) -> float:
    return median(a / b for a, b in zip(above, below, strict=True))


def verdict(bar: str, is_met: bool) -> str:
    return f"The bar is {'met' if is_met else '**not met**'}: {bar}."


def ratio(above: Sequence[float], below: Sequence[float], digits: int = 2) -> str:
    """The median of the rounds' ratios, and their range."""
    ratios = [a / b for a, b in zip(above, below, strict=True)]
    middle, low, high = (f"{pick(ratios):.{digits}f}" for pick in (median, min, max))
    return f"{middle} ({low} to {high})"
