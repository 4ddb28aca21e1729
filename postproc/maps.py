"""Maps of a run's statistics. Several runs stand side by side, on one colour scale."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator
from scipy.spatial import cKDTree

from pbouss import formats
from pbouss.arrays import Array
from pbouss.errors import InputError, suggest
from pbouss.postproc import plan, style, wet
from pbouss.postproc.labels import mark_berths
from pbouss.postproc.results import Results, Source, opened
from pbouss.registry import forms_that


class Map(NamedTuple):
    label: str
    unit: str | None
    """The kind of unit, such as "length", or None for a pure number."""
    colours: Any


DEPTHS = ListedColormap(colormaps["Blues"](np.linspace(0.05, 0.85, 256)))
CURRENTS = ListedColormap(colormaps["YlGnBu"](np.linspace(0, 0.65, 256)))  # pale, for the arrows
MAPS = {
    "significant_height": Map("significant wave height", "length", "viridis"),
    "amplification": Map("wave height over incident height", None, None),
    "max_eta": Map("largest η", "length", "viridis"),
    "time_of_max": Map("time of the largest η", "time", "viridis"),
    "arrival_time": Map("arrival time", "time", "viridis"),
    "breaking": Map("share of time breaking", None, "RdPu"),
    "depth": Map("depth", "length", DEPTHS),
    "mean_speed": Map("speed of the mean current", "speed", CURRENTS),
}
HAZARDS = ("max_depth", "max_speed", "max_momentum_flux")
WAVE_HEIGHTS = ("significant_height", "amplification")
NEVER = "#f9d0e8"
LEFT_OUT = "#c9cdd1"
FLOOD = ListedColormap(colormaps["Blues"](np.linspace(0.3, 1, 256)))
RUNUP_LINE = "#d62728"


def described(run: Results, name: str) -> Map:
    """Return the label, unit and colours of one of MAPS, or of a model's own map or field."""
    declared = run.summary.get("fields", {}) | run.summary.get("maps", {})
    if name in MAPS:
        return MAPS[name]
    if name not in declared:
        raise InputError(f"there is no map '{name}'; {suggest(name, MAPS | declared)}")
    colours = style.DIVERGING if name.startswith(("mean_", "bed_")) else "viridis"
    if name in wet.DEPTHS:
        colours = FLOOD
    return Map(declared[name]["label"], declared[name]["unit"], colours)


def maker_value(run: Results, key: str) -> float | None:
    values = {maker.get(key) for maker in run.case.get("wavemaker", {}).values()}
    return values.pop() if len(values) == 1 else None


def incident_height(run: Results) -> float | None:
    regular = 8**0.5 * (maker_value(run, "amplitude") or 0)  # 4σ of a sine wave
    return run.summary.get("incident_height") or maker_value(run, "height") or regular or None


def amplification(run: Source, incident: float | None = None) -> Array:
    """Return the significant wave height at each node, divided by the incident one.

    The default incident height is the wave maker's.
    """
    (results,) = opened(run)
    if not (incident := incident or incident_height(results)):
        raise InputError("no single wave maker gives the incident significant height, so state it")
    return results.maps["significant_height"] / incident


def available(run: Results) -> list[str]:
    """Return the names of the maps that a run has."""
    if not (run.folder / formats.MESH).exists():
        return []
    stored = run.maps if (run.folder / formats.MAPS).exists() else {}
    derived = ["depth", "amplification"] if stored and incident_height(run) else ["depth"]
    derived += ["mean_speed"] if "mean_u" in stored else []
    return [name for name in (*MAPS, *run.summary.get("maps", {})) if name in (*stored, *derived)]


def meaningful(run: Results) -> list[str]:
    """Return those of the `available` maps that mean something for the run's kind of wave."""
    left_out = set() if run.has_mean_flow else {"mean_eta", "mean_u", "mean_v", "mean_speed"}
    if run.is_single_event:
        left_out.update(WAVE_HEIGHTS)
        if not run.summary.get("first_breaking"):
            left_out.add("breaking")
    return [name for name in available(run) if name not in left_out]


def field_of(run: Results, name: str, incident: float | None = None) -> Array:
    known = [*MAPS, *run.summary.get("maps", {})]
    if name not in known:
        if "maps" not in run.case and name.startswith(("max_", "mean_")):
            raise InputError(f"{run.folder} has no maps; the case needs a [maps] table")
        raise InputError(f"there is no map '{name}'; {suggest(name, known)}")
    if name == "breaking" and name not in run.maps:
        forms = " or ".join(f'"{n}"' for n in forms_that(lambda form: "breaking" in form.keys))
        raise InputError(f"{run.folder} has no breaking; that needs model.form = {forms}")
    if name == "amplification":
        return amplification(run, incident)
    if name == "mean_speed":
        return np.hypot(field_of(run, "mean_u"), field_of(run, "mean_v"))
    return run.depth if name == "depth" else run.maps[name]


def bar_label(run: Results, name: str, prefix: str = "") -> str:
    text, kind, _ = described(run, name)
    return style.label(run, prefix + text, kind) if kind else prefix + text


def _shown(
    runs: Sequence[Results], fields: Sequence[Array], window: plan.Window, name: str
) -> Array:
    """Return the values that set the colour scale.

    These are the values inside the window. Except for the depth, those in sponge layers and
    relaxation zones are left out if any others remain.
    """
    values = []
    for run, field in zip(runs, fields, strict=True):
        chosen = plan.inside(run, window) & np.isfinite(field)
        open_water = chosen & ((run.layers < plan.IN_LAYER) | (name == "depth"))
        values.append(field[open_water if open_water.any() else chosen])
    return np.concatenate(values) if any(map(len, values)) else np.array([0.0, 1.0])


def _typical(
    runs: Sequence[Results], fields: Sequence[Array], window: plan.Window, name: str
) -> Array:
    """Return the values that the colour scale must span.

    The sea's depth would hide that of a flood. And the mean level of ground that is seldom wet is
    only the ground's height, which would hide the set-up.
    """
    chosen = []
    for run, field in zip(runs, fields, strict=True):
        if name == "max_depth":
            field = np.where(~run.is_sea, field, np.nan)
        elif name in WAVE_HEIGHTS:
            field = np.where(run.is_cut_off, np.nan, field)
        elif name.startswith("mean_"):
            field = np.where(run.is_sea, field, np.nan)
        chosen.append(field)
    in_view = (f[plan.inside(run, window)] for run, f in zip(runs, chosen, strict=True))
    has_values = any(np.isfinite(values).any() for values in in_view)
    return _shown(runs, chosen if has_values else fields, window, name)


def _broken_at_one(low: float, high: float) -> ListedColormap:
    """Return a colour map that is blue below 1 (shelter), and yellow to red above it (growth)."""
    values = np.linspace(low, high, 512)[:, None]
    below = colormaps["Blues"](np.interp(values[:, 0], (min(low, 0.999), 1), (0.95, 0.1)))
    above = colormaps["YlOrRd"](np.interp(values[:, 0], (1, max(high, 1.001)), (0.15, 1)))
    return ListedColormap(np.where(values < 1, below, above))


def _contour_land(axes: Any, run: Results, window: plan.Window) -> None:
    top = -run.depth[plan.inside(run, window)].min(initial=0)
    heights = MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(0, top) if top > 0 else []
    if labels := {top / 300 - height: f"+{height:g}" for height in heights if 0 < height < top}:
        lines = axes.tricontour(
            run.triangulation,
            run.depth,
            sorted(labels),
            colors="#5c4a22",
            linewidths=0.35,
            linestyles="-",
        )
        axes.clabel(lines, fmt=labels, fontsize=6, inline_spacing=2)


def contour_depths(axes: Any, run: Results, window: plan.Window) -> None:
    _contour_land(axes, run, window)
    depths = run.depth[plan.inside(run, window) & (run.depth > 0)]
    if len(depths) and np.ptp(depths) > 1e-3 * depths.max():
        low, high = depths.min(), depths.max()
        if run.has_dry_land:  # contours would crowd at the shoreline
            low = max(low, high / 15)
        ticks = (
            LogLocator(subs=(1, 2, 5)) if high > 12 * low else MaxNLocator(7, steps=[1, 2, 5, 10])
        )
        levels = [level for level in ticks.tick_values(low, high) if 1.001 * low < level < high]
        # Draw each contour just below its level. Otherwise it would trace the rounding noise on a
        # flat bed that is dredged to exactly that level.
        if labels := {level - np.ptp(depths) / 300: f"{level:g}" for level in levels}:
            lines = axes.tricontour(
                run.triangulation, run.depth, list(labels), colors="0.2", linewidths=0.35
            )
            axes.clabel(lines, fmt=labels, fontsize=6, inline_spacing=2)


def plot_map(
    run: Source | Sequence[Source],
    name: str = "significant_height",
    window: plan.Window | None = None,
    incident: float | None = None,
    limits: style.Limits = None,
) -> Figure:
    """Plot one of MAPS in plan view, with the gauges marked. `limits` is the colour range."""
    runs = opened(run)
    fields = [field_of(each, name, incident) for each in runs]
    window = plan.common_extent(runs, window)
    shown = _shown(runs, fields, window, name)
    look = described(runs[0], name)
    typical = _typical(runs, fields, window, name)
    low, high = shown.min() if look.unit == "time" else 0, typical.max()
    if name == "amplification":
        high = max(high, 1.25)
    if look.colours == style.DIVERGING:
        low, high = -np.abs(typical).max(), np.abs(typical).max()
    low, high = style.checked(limits) or (low, high if high > low else low + 1)
    colours = look.colours or _broken_at_one(low, high)

    has_arrows = name in ("mean_eta", "mean_speed")
    fastest = max(_fastest_current(each, window) for each in runs) if has_arrows else 0
    has_edge = name in HAZARDS or (name == "arrival_time" and runs[0].is_flood)

    is_sea_grey = name == "max_depth" and not limits and _has_flooded_land(runs, window)

    about_blanks = about_grey = None
    figure, panels = plan.plan_panels(len(runs), window)
    for axes, each, field, title in zip(panels, runs, fields, style.run_names(runs), strict=True):
        level = wet.level_of_map(each, name)
        if _is_unreached(each, field):
            plan.paint(axes, each, 0 * each.depth, ListedColormap([NEVER]), 0, 1, level)
        if name == "mean_eta" and level is not None and not each.is_flood:
            level = wet.still_level(each)
            about_blanks = "Land is left bare, since its mean level is nearly its own height."
        elif name == "mean_eta" and level is not None:
            is_off_scale = ~each.is_sea & ((field < low) | (field > high))
            level = np.where(is_off_scale, np.nan, level)
            if is_off_scale.any():
                about_blanks = "Land whose mean level is off the scale is left bare."
        painted = plan.paint(axes, each, field, colours, low, high, level, name in wet.DEPTHS)
        if is_sea_grey:
            _grey_out(axes, each, wet.still_level(each))
            about_grey = "Grey: the sea."
        elif name in WAVE_HEIGHTS and np.isfinite(field[each.is_cut_off]).any():
            _grey_out(axes, each, np.where(each.is_cut_off, level, np.nan))
            about_grey = "Grey: flooded low land, whose filling would count as a wave."
        if has_edge:
            for line in shoreline_lines(each):
                axes.plot(line["x"], line["y"], c=RUNUP_LINE, lw=0.9)
        if fastest:
            _draw_currents(axes, each, window, fastest)
        plan.frame(axes, each, window, title if len(runs) > 1 else "")
        if name in ("depth", "bed_rise"):
            contour_depths(axes, each, window)
        else:
            plan.hatch_layers(axes, each)
        mark_berths(axes, each, window)
    shown = typical if is_sea_grey else shown
    extend = style.beyond(shown.clip(0) if name == "depth" else shown, low, high)
    style.colour_bar(figure, painted, panels, bar_label(runs[0], name), extend=extend)
    about_layers = plan.about_layers(runs) if name != "depth" else None
    has_unreached = any(map(_is_unreached, runs, fields))
    about_pink = "Pink: water that was never reached." if has_unreached else None
    about_red = "Red: the furthest edge of the water." if has_edge else None
    speed = f"{fastest:.2g} {style.unit(runs[0], 'speed')}"
    about_arrows = f"Arrows: the mean velocity, up to {speed}." if fastest else None
    style.caption(
        figure,
        about_red,
        about_grey,
        about_arrows,
        plan.about_land(runs),
        about_blanks,
        about_layers,
        about_pink,
    )
    return figure


def _has_flooded_land(runs: Sequence[Results], window: plan.Window) -> bool:
    return any(
        np.isfinite(run.maps["max_depth"][~run.is_sea & plan.inside(run, window)]).any()
        for run in runs
    )


def _grey_out(axes: Any, run: Results, level: Array | None) -> None:
    """Cover the water that stands at `level`, if there is any."""
    if level is not None and np.isfinite(level).any():
        plan.paint(axes, run, 0 * run.depth, ListedColormap([LEFT_OUT]), 0, 1, level)


def currents(run: Results, window: plan.Window, count: int = 26) -> tuple[Array, ...]:
    """Return x, y and the mean velocity on a grid, outside the layers.

    Land is left out unless it is a flood's, since the swash's mean is no current.
    """
    x, y = plan.grid(window, count)
    is_shown = (run.is_sea | run.is_flood) & (run.layers < plan.IN_LAYER)
    u, v = (run.sample(np.where(is_shown, run.maps[f"mean_{n}"], np.nan), x, y) for n in "uv")
    return x, y, u, v


def _fastest_current(run: Results, window: plan.Window) -> float:
    """Return 0 if the run has no currents but rounding errors."""
    if not {"mean_u", "mean_v"} <= run.maps.keys():
        return 0.0
    fastest = np.nanmax(np.hypot(*currents(run, window)[2:]), initial=0)
    return fastest if fastest**2 > 1e-18 * run.case["model"]["gravity"] * run.depth.max() else 0.0


def _draw_currents(axes: Any, run: Results, window: plan.Window, fastest: float) -> None:
    x, y, u, v = currents(run, window)
    scale = fastest * x.shape[1] / 1.6
    axes.quiver(x, y, u, v, scale=scale, scale_units="width", width=0.0025, minlength=0.3)


def _is_unreached(run: Results, field: Array) -> bool:
    """Whether some of the water has no value. Ground that stayed dry has none either."""
    is_missing = np.isnan(field)
    if is_missing.any() and run.has_dry_land:
        # Ground that was wet at only one instant has no mean, and a wave did reach it.
        is_missing &= np.isfinite(run.maps["max_eta"] + run.maps["significant_height"])
    return bool(is_missing.any())


def shoreline_lines(run: Results) -> list[dict[str, Array]]:
    """Return the columns of `Results.shoreline_runup` for each of its lines."""
    if not (run.folder / formats.SHORELINE_RUNUP).exists():
        return []
    table = run.shoreline_runup
    starts = np.flatnonzero(np.diff(table["line"], prepend=0))
    pieces = (np.split(column, starts)[1:] for column in table.values())
    return [dict(zip(table, line, strict=True)) for line in zip(*pieces, strict=True)]


def plot_difference(
    runs: Sequence[Source],
    name: str = "significant_height",
    window: plan.Window | None = None,
    incident: float | None = None,
    limits: style.Limits = None,
) -> Figure:
    """Plot each later run's map minus the first run's, on the first run's mesh."""
    first, *others = results = opened(runs)
    if not others:
        raise InputError("a difference needs two runs or more")
    reference, (title, *titles) = field_of(first, name, incident), style.run_names(results)
    fields = [_on_mesh_of(first, run, field_of(run, name, incident)) - reference for run in others]
    window = plan.extent(first, window)
    shown = _shown([first] * len(others), fields, window, name)
    size = np.quantile(np.abs(shown), 0.995) or np.abs(shown).max() or 1.0
    low, high = style.checked(limits) or (-size, size)

    figure, panels = plan.plan_panels(len(others), window)
    for axes, run, field, other in zip(panels, others, fields, titles, strict=True):
        painted = plan.paint(axes, first, field, style.DIVERGING, low, high)
        plan.frame(axes, first, window, f"{other} less {title}")
        axes.add_collection(LineCollection(list(plan.shore(run)), colors="0.15", linewidths=0.7))
        plan.hatch_layers(axes, first)
        mark_berths(axes, first, window)
    label, extend = bar_label(first, name, "change in "), style.beyond(shown, low, high)
    style.colour_bar(figure, painted, panels, label, extend=extend)
    about_dry = "Brown: ground that stayed dry in either run." if first.has_dry_land else None
    style.caption(figure, about_dry, plan.about_layers([first]))
    return figure


def _on_mesh_of(target: Results, run: Results, field: Array) -> Array:
    """Interpolate a field of `run` to the nodes of `target`, with NaN where `run` has no water."""
    if np.array_equal(target.points, run.points):
        return field
    values = run.sample(field, *target.points.T)
    if np.isnan(values).all():
        raise InputError(f"{run.folder} and {target.folder} have no water in common")
    # Two meshes of one shore differ by a fraction of a cell, so nodes that are just outside take
    # the nearest value.
    distance, nearest = cKDTree(run.points).query(target.points)
    spacing = cKDTree(run.points).query(run.points[nearest], 2)[0][:, 1]
    return np.where(np.isnan(values) & (distance < 0.3 * spacing), field[nearest], values)
