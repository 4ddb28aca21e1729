"""Name places in the mesher's messages, in the coordinates that the chart was given in.

Every stage of the mesher works in the plane, and needs the projection for nothing but its messages.
So the projection is held here while a chart is meshed, and is not passed to each of them.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from pbouss.reading.reference_systems import place_as_written

_projection: ContextVar[str | None] = ContextVar("projection", default=None)


@contextmanager
def one_chart() -> Iterator[None]:
    """Forget, at the end of the block, a projection that was set within it."""
    token = _projection.set(None)
    try:
        yield
    finally:
        _projection.reset(token)


def set_projection(projection: str | None) -> None:
    _projection.set(projection)


def near(point: Iterable[float]) -> str:
    """Format a position for a message, with no more digits than a reader needs."""
    if projection := _projection.get():
        return place_as_written(list(point), projection)
    return "(" + ", ".join(f"{x:.0f}" if abs(x) >= 1000 else f"{x:.4g}" for x in point) + ")"
