"""Plot a case's set-up, so that it can be checked before a run."""

import math
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from pbouss.analysis.airy import airy_wavenumber
from pbouss.analysis.resolution import FEWEST_CELLS
from pbouss.arrays import Array, cross
from pbouss.postproc import maps, plan, style, wet
from pbouss.postproc.labels import mark_berths
from pbouss.postproc.results import Results, Source, opened
from pbouss.reading.reference_systems import map_scale

# Colours for boundaries, which stand out from the blue water and the land. Plain shore is black.
COLOURS = ("#d62728", "#2ca02c", "#ff7f0e", "#9400d3", "#e377c2", "#8c564b", "#bcbd22", "#00b8b8")
CREST = "#4d2600"
SURF = 2  # waves begin to break in a depth of about this many significant heights
MOST_OUTLINED = 20_000  # cell edges are drawn only if fewer cells than this are in view


def plot_setup(run: Source, window: plan.Window | None = None) -> Figure:
    """Plot the set-up in two panels, and a third for the uplift of an earthquake.

    One shows the depth, boundaries, sponge layers, relaxation zones, waves and gauges. The other
    shows the number of cells per wavelength.
    """
    (results,) = opened(run)
    asked, window = window, plan.extent(results, window)
    count = 2 if results.uplift is None else 3
    columns = count if plan.shape_of(window) >= 0.4 else 1
    figure, (chart, cells, *more) = plan.plan_panels(count, window, columns)
    painted = plan.paint(
        chart,
        results,
        results.depth,
        maps.DEPTHS,
        0,
        results.depth[plan.inside(results, window)].max(initial=0) or 1,
        wet.still_level(results),
        is_depth=True,
    )
    plan.frame(chart, results, window, "")
    maps.contour_depths(chart, results, window)
    plan.hatch_layers(chart, results)
    keys = [*_boundaries(chart, results), *_waves(chart, results, window), *_gaps(chart, results)]
    keys += [*_crests(chart, results), *_measuring_lines(chart, results)]
    mark_berths(chart, results, window)
    style.colour_bar(figure, painted, chart, style.label(results, "depth"))
    _cells(figure, cells, results, window)
    if results.uplift is not None:
        _uplift(figure, more[0], results, results.uplift, asked)

    width, height = figure.get_size_inches()
    columns = max(
        1, int(width / (0.7 + 0.062 * max((len(k.get_label()) for k in keys), default=1)))
    )
    rows = math.ceil(len(keys) / columns)
    below = 0.18 * rows + 0.15
    if chart.get_subplotspec().get_gridspec().ncols > 1:
        width += 0.8
    figure.set_size_inches(width, height + below)
    figure.get_layout_engine().set(rect=(0, below / (height + below), 1, height / (height + below)))
    figure.legend(handles=keys, loc="lower center", ncol=columns, fontsize=8, frameon=False)
    return figure


def _uplift(
    figure: Figure, axes: Any, run: Results, uplift: Array, window: plan.Window | None
) -> None:
    """Unless a window is asked for, show the part of the mesh that moves."""
    peak = np.abs(uplift).max() or 1
    if window is None:
        x0, x1, y0, y1 = plan.extent(run, None)
        moving = run.points[run.corners[(np.abs(uplift[run.corners]) >= 0.02 * peak).any(axis=1)]]
        low, high = np.array([x0, y0]), np.array([x1, y1])
        if len(moving):
            first, last = moving.min(axis=(0, 1)), moving.max(axis=(0, 1))
            half = min(1.2 * ((last - first) / (high - low)).max(), 1) * (high - low) / 2
            middle = np.clip((first + last) / 2, low + half, high - half)
            low, high = middle - half, middle + half
        window = low[0], high[0], low[1], high[1]
    painted = plan.paint(axes, run, uplift, style.DIVERGING, -peak, peak)
    magnitude = run.summary["earthquake"].get("magnitude")
    title = f"Uplift from {uplift.min():.3g} to {uplift.max():.3g} {style.unit(run, 'length')}"
    plan.frame(axes, run, window, f"Mw {magnitude:.2f}. {title}" if magnitude else title)
    style.colour_bar(figure, painted, axes, style.label(run, "uplift"))


def boundary_text(boundary: dict[str, Any]) -> str:
    """Describe in a few words what a boundary does to waves."""
    kind, layers = boundary["type"], boundary["layers"]
    if kind in ("open", "periodic"):
        text = kind
    elif kind in ("level", "discharge"):
        text = f"holds a {kind}"
    else:
        text = f"reflection {boundary['reflection']:g}"
        if kind not in ("partial", "slip"):
            text += f" ({kind})"
    if any(key.startswith("wavemaker") for key in layers):
        return f"{text}, makes waves"
    return f"{text}, behind an absorber" if layers else text


def _boundaries(axes: Any, run: Results) -> list[Any]:
    keys, styles = [], cycle((c, line) for line in ("-", ":") for c in COLOURS)
    for group, boundary in enumerate(run.summary.get("boundaries", [])):
        names = boundary["names"]
        colour, line = ("k", "-") if names in (["shore"], ["(untagged)"]) else next(styles)
        edges = list(run.points[run.boundary[run.boundary[:, 0] == group, 1:]])
        width = 1.0 if colour == "k" else 1.6
        if boundary["type"] in ("open", "level", "discharge"):
            width = 3.5
        axes.add_collection(
            LineCollection(edges, colors=colour, linewidths=width, linestyles=line, zorder=3)
        )
        label = style.plain(f"{', '.join(names)}: {boundary_text(boundary)}")
        keys.append(Line2D([], [], c=colour, ls=line, lw=2, label=label))
    if run.layers.any():
        keys.append(Patch(fc="w", ec="0.4", hatch="////", label="sponge layer or relaxation zone"))
    return keys


def waves_text(run: Results, waves: dict[str, Any]) -> str:
    height, seconds = waves["significant_height"], style.unit(run, "time")
    size = f"Hs {height:.3g} {style.unit(run, 'length')}" if height else "a record"
    bearing = round(waves.get("coming_from", 270 - waves["direction"])) % 360
    return f"{size}, period {waves['typical_period']:.3g} {seconds}, from {bearing}°"


def _waves(axes: Any, run: Results, window: plan.Window) -> list[Any]:
    """Draw an arrow for each wave train, from the boundary where it enters."""
    keys, trains = [], [w for w in run.summary.get("waves_made", []) if "direction" in w]
    spans = np.diff(np.reshape(window, (2, 2))).ravel()
    for number, (waves, colour) in enumerate(zip(trains, cycle(("k", "#7a0177", "#006d2c")))):
        groups = [
            n for n, b in enumerate(run.summary["boundaries"]) if waves["maker"] in b["layers"]
        ]
        points = run.points[run.boundary[np.isin(run.boundary[:, 0], groups), 1:]].mean(axis=1)
        way = np.array([np.cos(angle := np.radians(waves["direction"])), np.sin(angle)])
        sideways = cross(way, points)
        wanted = np.interp(
            (number + 1) / (len(trains) + 1), (0, 1), (sideways.min(), sideways.max())
        )
        near = points[np.argsort(np.abs(sideways - wanted))[: 1 + len(points) // 20]]
        start = near[(near @ way).argmin()]
        length = 0.2 * (spans.max() if plan.stretched(window) else spans.min())
        arrow = {"arrowstyle": "-|>", "lw": 2, "color": colour, "mutation_scale": 16}
        axes.annotate("", start + length * way, start, arrowprops=arrow, zorder=5)
        keys.append(Line2D([], [], c=colour, marker=">", label=f"waves: {waves_text(run, waves)}"))
    return keys


def _crests(axes: Any, run: Results) -> list[Any]:
    if not (lines := run.summary.get("crests")):
        return []
    axes.add_collection(LineCollection(lines, colors=CREST, linewidths=2, zorder=2.9))
    return [Line2D([], [], c=CREST, lw=2, label="a crest")]


def _measuring_lines(axes: Any, run: Results) -> list[Any]:
    """Draw the sections and profiles. An arrow shows which way a section's flow is positive."""
    keys = []
    for table, colour, label in (
        ("sections", "#e6007e", "a section, and its positive flow"),
        ("profiles", "#00441b", "a profile"),
    ):
        lines = [np.array(line["points"]) for line in run.summary.get(table, {}).values()]
        axes.add_collection(
            LineCollection(lines, colors=colour, linewidths=1.2, linestyles="--", zorder=3.5),
            autolim=False,
        )
        keys += [Line2D([], [], c=colour, ls="--", label=label)] * bool(lines)
        for line in lines if table == "sections" else []:
            start, end = line[len(line) // 2 - 1 :][:2]
            left = 16 * (end - start)[::-1] * [-1, 1] / np.linalg.norm(end - start)
            arrow = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
            axes.annotate("", (start + end) / 2, left, textcoords="offset points", arrowprops=arrow)
    return keys


def _gaps(axes: Any, run: Results) -> list[Any]:
    if not (gaps := run.summary.get("gaps")):
        return []
    look = {"ms": 11, "mfc": "none", "mec": "m", "mew": 1.5, "scalex": False, "scaley": False}
    return axes.plot(
        *np.transpose(gaps), "o", label="a narrow gap, which may be false", zorder=5, **look
    )


def _about_red(run: Results, depths: Array) -> str:
    """Say whether the coarse cells, which have these depths, all lie in the surf zone."""
    if not len(depths):
        return ""
    heights = [waves["significant_height"] or 0 for waves in run.summary.get("waves_made", [])]
    if not (height := np.linalg.norm(heights)):
        return "Red: too few cells for that period."
    if depths.max() > max(SURF * height, min(run.depth.max() / 20, 50 * height)):
        return "Red: too few cells, even outside the surf zone."
    return "Red does no harm in the surf zone, where waves are bores."


def _cells(figure: Figure, axes: Any, run: Results, window: plan.Window) -> None:
    """Colour the cells by their number per wavelength, in red where too few for the degree.

    If the case has no wave period, they are coloured by their size.
    """
    corners = run.points[run.corners]
    sizes = np.sqrt(np.abs(cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])))
    sizes /= map_scale(run.sphere, corners.mean(axis=1))
    shown = plan.inside(run, window)[run.corners].any(axis=1)
    periods = [w["typical_period"] for w in run.summary.get("waves_made", []) if "direction" in w]
    period = min(periods, default=run.case["mesh"].get("chart", {}).get("period"))
    look: dict[str, Any] = {"array": sizes[shown], "cmap": "viridis"}
    label, title = style.label(run, "cell size"), ""
    is_outlined = shown.sum() < MOST_OUTLINED
    if np.ptp(sizes) < 1e-6 * sizes.max():  # or the colours would show rounding errors
        look["clim"] = (0, 2 * sizes.max())
    if period:
        depth, fewest = run.depth[run.corners].mean(axis=1), FEWEST_CELLS[run.summary["degree"]]
        on_land = shown & (
            (depth <= 0) | ~run.is_sea[run.corners].any(axis=1)
        )  # where no wave has a length
        if on_land.any() and is_outlined:
            outlines = {"facecolors": "none", "edgecolors": "0.3", "linewidths": 0.12}
            axes.add_collection(PolyCollection(corners[on_land], rasterized=True, **outlines))
        shown &= ~on_land
        depth = np.where(depth > 0, depth, 1.0)
        wavenumbers = airy_wavenumber(2 * np.pi / period, run.case["model"]["gravity"], depth)
        counts = 2 * np.pi / wavenumbers / sizes
        levels = fewest * np.array([0, 1, 1.25, 1.5, 2, 3, 5, 10])
        colours = ListedColormap(["#d62728", *colormaps["YlGn"](np.linspace(0.05, 0.9, 7))])
        look = {
            "array": counts[shown],
            "cmap": colours,
            "norm": BoundaryNorm(levels, 8, extend="max"),
        }
        label = f"cells per wavelength, at a period of {period:.3g} {style.unit(run, 'time')}"
        if on_land.any():
            title = _about_red(run, depth[shown & (counts < fewest)])
    edges = "0.3" if is_outlined else "face"
    cells = PolyCollection(
        corners[shown], edgecolors=edges, linewidths=0.12, rasterized=True, **look
    )
    axes.add_collection(cells)
    plan.frame(axes, run, window, title)
    style.colour_bar(figure, cells, axes, label, format="%.3g")
