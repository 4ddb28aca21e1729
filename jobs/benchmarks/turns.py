"""Timing rivals in turn, since a shared machine's speed drifts from minute to minute."""

from collections.abc import Callable, Sequence
from statistics import median


def in_turns(rounds: int, *trials: Callable[[], float]) -> list[list[float]]:
    """Each trial's figure from each round."""
    figures = [[trial() for trial in trials] for _ in range(rounds)]
    return [list(column) for column in zip(*figures, strict=True)]


def ratio(above: Sequence[float], below: Sequence[float], digits: int = 2) -> str:
    """The median of the rounds' ratios, and their range."""
    ratios = [a / b for a, b in zip(above, below, strict=True)]
    middle, low, high = (f"{pick(ratios):.{digits}f}" for pick in (median, min, max))
    return f"{middle} ({low} to {high})"
