"""The engineer's figures: maps, run-up along walls, spectra and harmonics."""

from collections.abc import Sequence

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Polygon

from pbouss.analysis.response import gain
from pbouss.arrays import Array
from pbouss.errors import InputError, suggest
from pbouss.postproc import plan, signals, style
from pbouss.postproc.curves import gauge_names, styled
from pbouss.postproc.results import Results, Source, opened

# The label, its kind of unit, and the colours.
MAPS = {
    "significant_height": ("significant wave height", "length", "viridis"),
    "amplification": ("wave height over incident height", None, "viridis"),
    "max_eta": ("largest η", "length", "viridis"),
    "time_of_max": ("time of the largest η", "time", "cividis"),
    "arrival_time": ("arrival time", "time", "cividis"),
    "breaking": ("share of time breaking", None, "magma_r"),
    "depth": ("depth", "length", "Blues"),
}
NEVER = "#f3d3e3"
_LABEL = {"boxstyle": "round,pad=0.15", "fc": "w", "alpha": 0.7, "lw": 0}


def _maker_value(run: Results, key: str) -> float | None:
    values = {maker.get(key) for maker in run.case.get("wavemaker", {}).values()}
    return values.pop() if len(values) == 1 else None


def amplification(run: Source, incident: float | None = None) -> Array:
    """The significant height over the incident one, which is by default the wave maker's."""
    (results,) = opened(run)
    regular = 8**0.5 * (_maker_value(results, "amplitude") or 0)  # 4σ of a sine wave
    incident = (
        incident
        or results.summary.get("incident_height")
        or _maker_value(results, "height")
        or regular
    )
    if not incident:
        raise InputError("no one wave maker gives the incident significant height, so state it")
    return results.maps["significant_height"] / incident


def plot_map(
    run: Source,
    name: str = "significant_height",
    window: plan.Window | None = None,
    incident: float | None = None,
) -> Figure:
    """One of MAPS from above, with the gauges marked."""
    (results,) = opened(run)
    if name not in MAPS:
        raise InputError(f"there is no map '{name}'; {suggest(name, MAPS)}")
    if name == "breaking" and name not in results.maps:
        raise InputError(f'{results.folder} has no breaking; that needs model.form = "variational"')
    if name == "amplification":
        field = amplification(results, incident)
    else:
        field = results.depth if name == "depth" else results.maps[name]
    text, kind, colours = MAPS[name]
    window = plan.extent(results, window)
    shown = field[plan.inside(results, window) & np.isfinite(field)]
    low, high = (shown.min() if kind == "time" else 0, shown.max()) if len(shown) else (0, 1)
    figure, (axes,) = plan.plan_panels(1, window)
    if np.isnan(field).any():
        mesh = results.triangulation
        axes.tripcolor(mesh, 0 * mesh.x, cmap=ListedColormap([NEVER]), rasterized=True)
        figure.legend(
            handles=[Patch(color=NEVER, label="never reached")], loc="upper right", fontsize=7
        )
    painted = plan.paint(axes, results, field, colours, low, high or 1)
    if name != "depth":
        plan.hatch_layers(axes, results)
    for area, corners in results.summary.get("areas", {}).items():
        axes.add_patch(Polygon(corners, fill=False, ec="w", lw=1, ls="--"))
        axes.annotate(style.plain(area), np.mean(corners, axis=0), size=7, ha="center", bbox=_LABEL)
    plan.frame(axes, results, window, "")
    for gauge, facts in results.summary["gauges"].items():
        point = facts["point"]
        axes.plot(*point, "o", c="w", mec="k", ms=4)
        axes.annotate(
            style.plain(gauge), point, (5, -10), textcoords="offset points", size=7, bbox=_LABEL
        )
    figure.colorbar(
        painted, ax=axes, label=style.label(results, text, kind) if kind else text, shrink=0.8
    )
    return figure


def plot_runup(run: Source) -> Figure:
    """The largest η and the significant height along each wall of `maps.runup`."""
    (results,) = opened(run)
    figure, panels = style.panels(len(results.runup), 1, (7, 2.6))
    for axes, (name, wall) in zip(panels, results.runup.items(), strict=True):
        for column in ("max_eta", "significant_height"):
            axes.plot(wall["distance"], wall[column], label=MAPS[column][0])
        start = f"distance from ({wall['x'][0]:.8g}, {wall['y'][0]:.8g})"
        axes.set(
            title=style.plain(name),
            xlabel=style.label(results, start),
            ylabel=style.label(results, "height"),
        )
        axes.set_ylim(bottom=min(0, wall["max_eta"].min()))
        axes.grid(alpha=0.3)
        axes.legend(fontsize=8)
    return figure


def _settled(run: Results, name: str, start: float | None) -> tuple[Array, Array]:
    """From `start`; by default from that of the maps, or else the second half of the run."""
    times = run.gauges["t"]
    if start is None:
        start = run.summary.get(
            "berth_window", [run.case.get("maps", {}).get("start", times[-1] / 2)]
        )[0]
    return times[times >= start], run.gauges[name][times >= start]


def plot_spectra(runs: Source | Sequence[Source], start: float | None = None) -> Figure:
    results = opened(runs)
    first, names = results[0], gauge_names(results[0])
    figure, panels = style.panels(len(names), 2, (4.6, 2.3))
    for axes, name in zip(panels, names, strict=True):
        for run, line in styled(results):
            if name in run.gauges:
                times, eta = _settled(run, name, start)
                frequency, density = signals.spectrum(times, eta)
                top = np.searchsorted(np.cumsum(density), 0.999 * density.sum()) + 5
                line["label"] = f"{line['label']}: 4σ = {4 * eta.std():.3g}"
                axes.plot(frequency[:top], density[:top], **line)
        axes.set_title(style.plain(name), fontsize=10)
        axes.set(
            xlabel=style.label(first, "f", "frequency"), ylabel=style.label(first, "S", "density")
        )
        axes.legend(fontsize=7)
    return figure


def response(run: Source, gauge: str, start: float | None = None) -> tuple[Array, Array]:
    """Periods, and the amplitude at a gauge over that of the incident waves at each."""
    (results,) = opened(run)
    if gauge not in gauge_names(results):
        raise InputError(f"there is no gauge '{gauge}'; {suggest(gauge, gauge_names(results))}")
    if not results.case.get("wavemaker"):
        raise InputError(f"{results.folder} has no wave maker to compare with")
    times, eta = _settled(results, gauge, start)
    incident = np.interp(times, *results.incident.values())
    if len(times) < 32 or not incident.any():
        raise InputError("the record is too short for a response, or no waves came in during it")
    periods, gains = gain(times, eta, incident)
    made = np.array([waves["periods"] for waves in results.summary["waves_made"]])
    if (made[:, 0] < made[:, 1]).any():  # beyond these, a ratio is only leakage
        is_made = (made.min() <= periods) & (periods <= made.max())
        return periods[is_made], gains[is_made]
    nearest = np.abs(periods - made[:, :1]).argmin(axis=1)
    return made[:, 0], gains[nearest]


def plot_response(runs: Source | Sequence[Source], start: float | None = None) -> Figure:
    """Each gauge's amplification against the period, whose peaks are resonances."""
    results = opened(runs)
    names = gauge_names(results[0])
    figure, panels = style.panels(len(names), 2, (4.6, 2.3))
    for axes, name in zip(panels, names, strict=True):
        for run, line in styled(results):
            if name in run.gauges:
                periods, gains = response(run, name, start)
                axes.plot(periods, gains, marker="o" if len(periods) < 4 else "", **line)
        axes.set_title(style.plain(name), fontsize=10)
        axes.set(
            xlabel=style.label(results[0], "period", "time"), ylabel="amplification", ylim=(0, None)
        )
        axes.grid(alpha=0.3)
    panels[0].legend(fontsize=7)
    return figure


def plot_harmonics(run: Source, period: float | None = None, start: float | None = None) -> Figure:
    """The first three at each gauge. The period is by default the wave maker's."""
    (results,) = opened(run)
    period, names = period or _maker_value(results, "period"), gauge_names(results)
    if not period:
        raise InputError("no one wave maker gives the period, so state it")
    amplitudes = np.array([signals.harmonics(*_settled(results, n, start), period) for n in names])
    figure, (axes,) = style.panels(1, 1, (7, 3.2))
    for order, column in enumerate(amplitudes.T, start=1):
        axes.plot(list(map(style.plain, names)), column, "o-", label=f"harmonic {order}")
    axes.set(xlabel="gauge", ylabel=style.label(results, "amplitude"), ylim=(0, None))
    axes.grid(alpha=0.3)
    axes.legend(fontsize=8)
    return figure
