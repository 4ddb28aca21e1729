"""The domain seen from above."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.collections import LineCollection

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.postproc import style
from pbouss.postproc.results import Results

Window = Sequence[float]
"""x from, x to, y from, y to"""


def extent(run: Results, window: Window | None) -> Window:
    if window is not None and not (window[0] < window[1] and window[2] < window[3]):
        raise InputError("a window is: x from, x to, y from, y to, each pair ascending")
    (x0, y0), (x1, y1) = run.points.min(axis=0), run.points.max(axis=0)
    return (x0, x1, y0, y1) if window is None else window


def stretched(window: Window) -> bool:
    """A flume drawn to scale would be a line."""
    return not 1 / 8 < (window[3] - window[2]) / (window[1] - window[0]) < 8


def plan_panels(count: int, window: Window, columns: int | None = None) -> tuple[Any, Array]:
    shape = float(np.clip((window[3] - window[2]) / (window[1] - window[0]), 1 / 5, 4))
    width = min(9.0, (5.0 if count == 1 else 3.6) / shape**0.5)
    columns = columns or (1 if shape < 0.4 else 2 if shape < 1.6 else 5)
    return style.panels(count, columns, (width + 0.6, width * shape + 0.7))


def frame(axes: Any, run: Results, window: Window, title: str) -> None:
    """Grey land, the shore, and labelled axes."""
    mesh = run.triangulation
    cell, side = np.nonzero(mesh.neighbors < 0)
    shore = run.points[mesh.triangles[cell[:, None], (side[:, None] + [0, 1]) % 3]]
    axes.add_collection(LineCollection(list(shore), colors="0.2", linewidths=0.7))
    axes.set(xlim=window[:2], ylim=window[2:], facecolor="0.75")
    axes.set(xlabel=style.label(run, "x"), ylabel=style.label(run, "y"))
    axes.set_aspect("auto" if stretched(window) else "equal")
    axes.set_title(title, fontsize=10)


def paint(axes: Any, run: Results, field: Array, colours: str, low: float, high: float) -> Any:
    return axes.tripcolor(
        run.triangulation,
        field,
        shading="gouraud",
        cmap=colours,
        vmin=low,
        vmax=high,
        rasterized=True,
    )


def hatch_layers(axes: Any, run: Results) -> None:
    """Where heights mean nothing."""
    if run.layers.any():
        mesh, edge = run.triangulation, 0.02
        with rc_context({"hatch.color": "0.9", "hatch.linewidth": 0.4}):
            axes.tricontourf(mesh, run.layers, [edge, 2], colors="none", hatches=["//"])
        axes.tricontour(mesh, run.layers, [edge], colors="w", linewidths=0.6)


def inside(run: Results, window: Window) -> Array:
    x, y = run.points.T
    return (window[0] <= x) & (x <= window[1]) & (window[2] <= y) & (y <= window[3])


def grid(window: Window, count: int) -> tuple[Array, Array]:
    """About `count` by `count` points, evenly spaced."""
    width, height = window[1] - window[0], window[3] - window[2]
    shape = float(np.clip(height / width, 1 / 8, 8)) ** 0.5
    across, up = ((np.arange(n) + 0.5) / n for n in (round(count / shape), round(count * shape)))
    x, y = np.meshgrid(window[0] + width * across, window[2] + height * up)
    return x, y
