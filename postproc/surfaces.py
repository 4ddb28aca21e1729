"""Pictures of the free surface. Several runs stand side by side, on one colour scale."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib import cm, colors
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.ndimage import binary_dilation, binary_erosion, distance_transform_edt

from pbouss.arrays import Array
from pbouss.postproc import maps, plan, style, wet
from pbouss.postproc.plan import Window
from pbouss.postproc.results import Results, Snapshot, Source, opened
from pbouss.postproc.style import Limits

Times = Sequence[float] | None
TALLEST_LAND = 3  # in wave heights: a relief that showed higher land would flatten the waves


def chosen_times(run: Results, times: Times) -> list[float]:
    """Return the times asked for, or else up to four snapshot times spread over the run."""
    if times is not None and len(times):
        return list(times)
    last = len(run.times) - 1
    indices = np.unique(np.ceil(np.linspace(0, last, 5)[1:]).astype(int))
    return run.times[indices].tolist() if last >= 0 else [0.0]


class _Sheet:
    """A figure with one panel for each time and run.

    Snapshots are read one at a time, and their η is NaN at dry nodes.
    """

    def __init__(
        self, runs: Source | Sequence[Source], times: Times, window: Window | None, limits: Limits
    ) -> None:
        self.runs = opened(runs)
        self.times = chosen_times(self.runs[0], times)
        self.count = len(self.runs) * len(self.times)
        self.runs[0].snapshot()  # raises a clear error if there are no snapshots
        self.window = plan.common_extent(self.runs, window)
        height = self.speed = 1e-300
        for run, snapshot, _ in self:
            shown = plan.inside(run, self.window)
            height = np.nanmax(np.abs(snapshot.eta[shown]), initial=height)
            shown &= np.isfinite(snapshot.eta)
            self.speed = np.hypot(*snapshot.velocity[shown].T).max(initial=self.speed)
        self.height = 1.0 if height == 1e-300 else height
        self.low, self.high = style.checked(limits) or (-self.height, self.height)

    def __iter__(self) -> Iterator[tuple[Results, Snapshot, str]]:
        for time in self.times:
            for run, name in zip(self.runs, style.run_names(self.runs), strict=True):
                snapshot = run.snapshot(time)._replace(eta=run.wet_field("eta", time))
                title = style.moment(run, snapshot.time)
                yield run, snapshot, f"{name}\n{title}" if len(self.runs) > 1 else title

    @property
    def remarks(self) -> tuple[str | None, ...]:
        return plan.about_land(self.runs), plan.about_layers(self.runs)

    def plan_panels(self) -> tuple[Any, Any]:
        columns = None
        if len(self.runs) > 1:
            columns = len(self.runs) * (2 if self.count > 4 else 1)
        return plan.plan_panels(self.count, self.window, columns)

    def finish(self, figure: Figure, colours: Any, *remarks: str | None, **options: Any) -> Figure:
        style.colour_bar(figure, colours, figure.axes, style.label(self.runs[0], "η"), **options)
        style.caption(figure, *remarks)
        return figure


def plot_surface(
    runs: Source | Sequence[Source],
    times: Times = None,
    window: Window | None = None,
    limits: Limits = None,
) -> Figure:
    """Plot η in plan view at the snapshots nearest to `times`. `window` is (x0, x1, y0, y1)."""
    sheet = _Sheet(runs, times, window, limits)
    figure, panels = sheet.plan_panels()
    shown = [np.array([sheet.low])]  # in case nothing in view is wet
    for axes, (run, snapshot, title) in zip(panels, sheet, strict=True):
        eta, level = snapshot.eta, wet.level_at(run, snapshot.time)
        colours = plan.paint(axes, run, eta, style.DIVERGING, sheet.low, sheet.high, level)
        plan.hatch_layers(axes, run)
        plan.frame(axes, run, sheet.window, title)
        shown.append(eta[plan.inside(run, sheet.window) & np.isfinite(eta)])
    extend = style.beyond(np.concatenate(shown), sheet.low, sheet.high)
    return sheet.finish(figure, colours, *sheet.remarks, extend=extend)


def plot_field(
    runs: Source | Sequence[Source],
    name: str,
    times: Times = None,
    window: Window | None = None,
    limits: Limits = None,
) -> Figure:
    """Plot one of the summary's `fields`, such as `water_depth`, in plan view where it is wet."""
    sheet = _Sheet(runs, times, window, None)
    fields = [run.wet_field(name, snapshot.time) for run, snapshot, _ in sheet]
    shown = np.concatenate(
        [
            field[plan.inside(run, sheet.window)]
            for field, (run, _, _) in zip(fields, sheet, strict=True)
        ]
    )
    low, high = style.checked(limits) or (
        np.nanmin(shown, initial=0),
        np.nanmax(shown, initial=1e-9),
    )
    figure, panels = sheet.plan_panels()
    for axes, field, (run, snapshot, title) in zip(panels, fields, sheet, strict=True):
        palette, level = maps.described(run, name).colours, wet.level_at(run, snapshot.time)
        colours = plan.paint(axes, run, field, palette, low, high, level, name in wet.DEPTHS)
        plan.hatch_layers(axes, run)
        plan.frame(axes, run, sheet.window, title)
    style.colour_bar(figure, colours, figure.axes, maps.bar_label(sheet.runs[0], name))
    style.caption(figure, *sheet.remarks)
    return figure


def plot_contours(
    runs: Source | Sequence[Source],
    times: Times = None,
    window: Window | None = None,
    limits: Limits = None,
) -> Figure:
    """Plot contours of η, with arrows for the velocity."""
    sheet = _Sheet(runs, times, window, limits)
    figure, panels = sheet.plan_panels()
    ticks = MaxNLocator(16, steps=[1, 2, 5, 10]).tick_values(sheet.low, sheet.high)
    half = (ticks[1] - ticks[0]) / 2
    levels = np.append(ticks - half, ticks[-1] + half)  # none at zero, which would trace noise
    x, y = plan.grid(sheet.window, 18)
    for axes, (run, snapshot, title) in zip(panels, sheet, strict=True):
        water = wet.level_at(run, snapshot.time)
        mesh, eta = wet.cut(run, snapshot.eta, water)
        eta = np.nan_to_num(eta).clip(ticks[0], ticks[-1])
        colours = axes.tricontourf(mesh, eta, levels, cmap=style.DIVERGING)
        if crossed := [level for level in levels if eta.min() < level < eta.max()]:
            axes.tricontour(mesh, eta, crossed, colors="0.3", linewidths=0.2, linestyles="-")
        u, v = (wet.sample(run, part, water, x, y) for part in snapshot.velocity.T)
        scale = sheet.speed * x.shape[1] / 1.3
        axes.quiver(x, y, u, v, scale=scale, scale_units="width", minlength=0.3)
        plan.hatch_layers(axes, run)
        plan.frame(axes, run, sheet.window, title)
    longest = f"The longest arrow is {sheet.speed:.2g} {style.unit(run, 'speed')}."
    named = ticks[np.round(ticks / half) % 4 == 0]
    return sheet.finish(figure, colours, longest, *sheet.remarks, ticks=named)


def _land(run: Results, x: Array, y: Array) -> Array:
    """Return which points of a grid are land. A wall between its points counts, however thin."""
    origin, step = np.array([x[0, 0], y[0, 0]]), np.array([x[0, 1] - x[0, 0], y[1, 0] - y[0, 0]])
    land = np.isnan(run.sample(run.depth, x, y))
    column, row = (
        np.round((plan.along(plan.shore(run), step.min() / 2) - origin) / step).astype(int).T
    )
    inner = (row > 0) & (row < len(x) - 1) & (column > 0) & (column < x.shape[1] - 1)
    land[row[inner], column[inner]] = True
    return land


def plot_relief(
    runs: Source | Sequence[Source],
    times: Times = None,
    window: Window | None = None,
    limits: Limits = None,
) -> Figure:
    """Plot η as a surface in perspective, with the land and its structures."""
    sheet = _Sheet(runs, times, window, limits)
    figure, panels = style.panels(sheet.count, 2, (6.0, 4.4), subplot_kw={"projection": "3d"})
    x, y = plan.grid(sheet.window, 190)
    colours = cm.ScalarMappable(colors.Normalize(sheet.low, sheet.high), "coolwarm")
    top = max(-sheet.low, sheet.high)
    grounds = [-run.depth[plan.inside(run, sheet.window)] for run in sheet.runs if run.has_dry_land]
    highest_land = max((ground.max(initial=0) for ground in grounds), default=0)
    ceiling = float(np.clip(highest_land, top, TALLEST_LAND * top))
    for axes, (run, snapshot, title) in zip(panels, sheet, strict=True):
        level = wet.level_at(run, snapshot.time)
        land, eta = _land(run, x, y), wet.sample(run, snapshot.eta, level, x, y)
        faces, z = colours.to_rgba(eta), np.where(land, 0.7 * top, eta)
        if run.has_dry_land:
            bed, is_dry = run.sample(run.bed(snapshot.time), x, y), np.isnan(eta) & ~land
            faces[is_dry] = plan.ground_colours(run).to_rgba(bed[is_dry])
            z[is_dry] = bed[is_dry].clip(-top, ceiling)
            # Land that is not meshed must not lie lower than the meshed land beside it.
            nearest = distance_transform_edt(land, return_distances=False, return_indices=True)
            z[land] = np.fmax(z, z[tuple(nearest)])[land]
        in_layer = run.sample(run.layers, x, y) > plan.IN_LAYER
        faces[in_layer, :3] = 0.35 * faces[in_layer, :3] + 0.3
        faces[binary_dilation(land, [[1, 1, 0], [1, 1, 0], [0, 0, 0]])] = colors.to_rgba("#8a7b5a")
        faces[binary_erosion(land, [[0, 0, 0], [0, 1, 1], [0, 1, 1]], border_value=1)] = (
            colors.to_rgba(style.LAND)
        )
        slope = np.gradient(z)[0] / top * ~land
        faces[..., :3] *= 0.92 + 0.08 * np.tanh(10 * slope)[..., None]  # light from one side
        axes.plot_surface(
            x,
            y,
            z,
            rstride=1,
            cstride=1,
            facecolors=faces,
            shade=False,
            antialiased=False,
            linewidth=0,
            rasterized=True,
        )
        axes.set(xlabel=style.label(run, "x"), ylabel=style.label(run, "y"))
        axes.set(zlim=(-top, ceiling), zticks=[float(f"{0.8 * z:.1g}") for z in (-top, 0, ceiling)])
        axes.set_title(title, fontsize=10, y=0.95)
        axes.set_box_aspect((*x.shape[::-1], 0.16 * max(x.shape)), zoom=1.02)
        axes.view_init(elev=42, azim=-65)
        plan.whole_numbers(axes.xaxis, sheet.window[:2], 3.2)
        plan.whole_numbers(axes.yaxis, sheet.window[2:], 3.2)
        axes.tick_params(labelsize=7)
    tall = 0.16 * max(x.shape) / (top + ceiling) * (x[0, 1] - x[0, 0])
    scale = (
        f"Heights are drawn {float(f'{tall:.2g}'):g} times too large, and high land is drawn level."
    )
    return sheet.finish(figure, colours, scale, plan.about_layers(sheet.runs, "Grey"), pad=0.1)
