"""Helpers for drawing the domain in plan view."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.postproc import style, wet
from pbouss.postproc.results import Results
from pbouss.reading.reference_systems import DEGREES, could_be_degrees, to_metres, transformed

Window = Sequence[float]
"""x from, x to, y from, y to"""
IN_LAYER = 0.02
GROUND = LinearSegmentedColormap.from_list("ground", ["#e6d9b8", "#c2b083", "#8f8559"])


def extent(run: Results, window: Window | None) -> Window:
    if window is not None and not (window[0] < window[1] and window[2] < window[3]):
        raise InputError("a window is: x from, x to, y from, y to, each pair ascending")
    if window is not None and run.sphere and could_be_degrees(ends := np.reshape(window, (2, 2)).T):
        return to_metres(run.sphere, ends).T.ravel().tolist()
    (x0, y0), (x1, y1) = run.points.min(axis=0), run.points.max(axis=0)
    return (x0, x1, y0, y1) if window is None else window


def stretched(window: Window) -> bool:
    """Whether the window is too narrow to draw to scale, as a flume is."""
    return not 1 / 8 < (window[3] - window[2]) / (window[1] - window[0]) < 8


def shape_of(window: Window) -> float:
    return float(np.clip((window[3] - window[2]) / (window[1] - window[0]), 1 / 5, 4))


def plan_panels(count: int, window: Window, columns: int | None = None) -> tuple[Any, Array]:
    shape = shape_of(window)
    width = min(9.0, {1: 5.6, 2: 4.4}.get(count, 3.6) / shape**0.5)
    if not columns:
        if shape < 0.4:
            columns = 1
        elif shape < 1.6:
            columns = 2
        else:
            columns = 5
    return style.panels(count, columns, (width + 0.6, width * shape + 0.7))


def panel_width(axes: Any) -> float:
    """Estimate a panel's width in inches, before the figure has been laid out."""
    figure, grid = axes.figure, axes.get_subplotspec().get_gridspec()
    return (figure.get_figwidth() - 1) / grid.ncols - 0.6


def shore(run: Results) -> Array:
    """Return the coordinates [edge, node, axis] of all boundaries but open and periodic ones."""
    kinds = [row["type"] for row in run.summary.get("boundaries", [{"type": "wall"}])]
    is_wall = ~np.isin(kinds, ("open", "periodic", "level", "discharge"))
    return run.points[run.boundary[is_wall[run.boundary[:, 0]], 1:]]


def along(lines: Array, step: float) -> Array:
    """Return points along these lines, no further apart than `step`."""
    starts, chords = lines[:, :-1].reshape(-1, 2), np.diff(lines, axis=1).reshape(-1, 2)
    pieces = np.minimum(np.hypot(*chords.T) // step + 2, 500).astype(int)
    edge = np.repeat(np.arange(len(starts)), pieces)
    s = (np.arange(len(edge)) - (np.cumsum(pieces) - pieces)[edge]) / (pieces[edge] - 1)
    return starts[edge] + s[:, None] * chords[edge]


def whole_numbers(axis: Any, ends: Sequence[float], inches: float) -> bool:
    """Set ticks that have no offset, and are few enough to fit long map coordinates.

    Return whether the labels are long.
    """
    digits = len(f"{max(map(abs, ends)):.0f}")
    count = int(np.clip(inches / (0.09 * digits + 0.2), 2, 8))
    ticks = MaxNLocator(count, steps=[1, 2, 2.5, 5, 10], min_n_ticks=3).tick_values(*sorted(ends))
    # A long label at the very end would run into those of the other axis.
    margin = (0.04 * digits / inches if digits > 4 else -1e-9) * abs(ends[1] - ends[0])
    axis.set_major_locator(
        FixedLocator([t for t in ticks if min(ends) + margin <= t <= max(ends) - min(margin, 0)])
    )
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.10g}".replace("-", "−")))
    return digits > 4


def frame(axes: Any, run: Results, window: Window, title: str) -> None:
    """Draw the land and the shore, and label the axes."""
    if run.has_dry_land:
        _draw_ground(axes, run)
    axes.add_collection(LineCollection(list(shore(run)), colors="0.15", linewidths=0.7))
    axes.set(xlim=window[:2], ylim=window[2:], facecolor=style.LAND)
    axes.set(xlabel=style.label(run, "x"), ylabel=style.label(run, "y"))
    axes.set_aspect("auto" if stretched(window) else "equal")
    axes.set_title(title, fontsize=10)
    width = panel_width(axes)
    whole_numbers(axes.xaxis, window[:2], width)
    if whole_numbers(axes.yaxis, window[2:], width * shape_of(window)):
        axes.tick_params("y", labelrotation=90)
        for label in axes.get_yticklabels():
            label.set_verticalalignment("center")
    if run.sphere:
        _tick_degrees(axes, run.sphere, window)
    axes.tick_params(labelsize=8)


def _tick_degrees(axes: Any, plane: str, window: Window) -> None:
    """On a Mercator plane, the longitude depends only on x, and the latitude only on y."""
    (west, south), (east, north) = transformed(np.reshape(window, (2, 2)).T, plane, DEGREES)
    east = west + (east - west) % 360
    for n, (axis, low, high) in enumerate([(axes.xaxis, west, east), (axes.yaxis, south, north)]):
        ticks = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high)
        ticks = ticks[(low <= ticks) & (ticks <= high)]
        points = np.tile([west, south], (len(ticks), 1))
        points[:, n] = ticks = (ticks + 180) % 360 - 180
        labels = [f"{round(tick, 8):.8g}°".replace("-", "−") for tick in ticks]
        axis.set_ticks(to_metres(plane, points)[:, n], labels)
    axes.set(xlabel="longitude", ylabel="latitude")


def ground_colours(run: Results) -> ScalarMappable:
    """The colours of the bed, which are darker where it stands higher above still water."""
    return ScalarMappable(Normalize(0, max(-run.depth.min(), 1e-9)), GROUND)


def _draw_ground(axes: Any, run: Results) -> None:
    """Draw the bed under everything else, and the still-water shoreline over the water."""
    paint(axes, run, -run.depth, GROUND, *ground_colours(run).get_clim()).set_zorder(0)
    if run.depth.min() < 0 and run.is_sea.any():
        depth = np.where(run.is_cut_off, -run.depth, run.depth)  # a polder has no shore
        for colour, width in (("white", 1.7), ("0.1", 0.7)):  # to show on any colour
            axes.tricontour(run.triangulation, depth, [0], colors=colour, linewidths=width)


def paint(
    axes: Any,
    run: Results,
    field: Array,
    colours: Any,
    low: float,
    high: float,
    level: Array | None = None,
    is_depth: bool = False,
) -> Any:
    """Draw a nodal field in colour, out to the edge of water that stands at `level`.

    Where the field is NaN, what lies beneath shows through.
    """
    return axes.tripcolor(
        *wet.cut(run, field, level, is_depth),
        shading="gouraud",
        cmap=colours,
        vmin=low,
        vmax=high,
        rasterized=True,
    )


def about_land(runs: Sequence[Results]) -> str | None:
    text = "Brown: dry ground. Thin line: the still-water shoreline."
    if any("bed_rise" in run.summary.get("maps", {}) for run in runs):
        text = text.replace("still-water shoreline", "shoreline before the bed moved")
    return text if any(run.has_dry_land and run.depth.min() < 0 for run in runs) else None


def hatch_layers(axes: Any, run: Results) -> None:
    """Hatch the sponge layers and relaxation zones, where wave heights are not physical."""
    if run.layers.any():
        mesh, levels = run.triangulation, [IN_LAYER, 2]
        with rc_context({"hatch.color": "0.4"}):
            axes.tricontourf(mesh, run.layers, levels, colors=[(1, 1, 1, 0.45)], hatches=["//"])
        axes.tricontour(mesh, run.layers, levels[:1], colors="0.3", linewidths=0.7)


def about_layers(runs: Sequence[Results], look: str = "Hatched") -> str | None:
    text = f"{look}: relaxation zones and sponge layers, where wave heights are not physical."
    return text if any(run.layers.any() for run in runs) else None


def common_extent(runs: Sequence[Results], window: Window | None) -> Window:
    x0, x1, y0, y1 = np.transpose([extent(run, window) for run in runs])
    return x0.min(), x1.max(), y0.min(), y1.max()


def inside(run: Results, window: Window) -> Array:
    x, y = run.points.T
    return (window[0] <= x) & (x <= window[1]) & (window[2] <= y) & (y <= window[3])


def grid(window: Window, count: int) -> tuple[Array, Array]:
    """Return an evenly spaced grid over the window, with about `count`² points."""
    width, height = window[1] - window[0], window[3] - window[2]
    shape = float(np.clip(height / width, 1 / 8, 8)) ** 0.5
    across, up = ((np.arange(n) + 0.5) / n for n in (round(count / shape), round(count * shape)))
    x, y = np.meshgrid(window[0] + width * across, window[2] + height * up)
    return x, y
