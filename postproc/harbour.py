"""Plots for harbour studies: run-up, spectra, frequency responses and harmonics."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pbouss.analysis.records import peak_period
from pbouss.analysis.response import gain
from pbouss.arrays import Array
from pbouss.errors import InputError, suggest
from pbouss.postproc import signals, style
from pbouss.postproc.curves import gauge_names, styled
from pbouss.postproc.maps import MAPS, maker_value, shoreline_lines
from pbouss.postproc.results import Results, Source, opened

FEWEST_PERIODS = 20


def plot_runup(run: Source | Sequence[Source]) -> Figure:
    """Plot the run-up along the water's edge, and the heights along each wall of `maps.runup`."""
    results = opened(run)
    first = results[0]
    has_shore = all(
        each.has_dry_land and np.isfinite(each.shoreline_runup["runup"]).any() for each in results
    )
    has_walls = [bool(each.case.get("maps", {}).get("runup")) for each in results]
    if not (has_shore or all(has_walls)):
        lacking = results[has_walls.index(False)].folder
        raise InputError(f"{lacking} has no run-up; maps.runup names the walls for it")
    walls = first.runup if all(has_walls) else {}
    figure, panels = style.panels(has_shore + len(walls), 1, (7, 2.6))
    if has_shore:
        _along_the_shore(panels[0], results)
        panels = panels[1:]
    for axes, (name, wall) in zip(panels, walls.items(), strict=True):
        for number, (each, title) in enumerate(zip(results, style.run_names(results), strict=True)):
            for column, line in (("significant_height", "-"), ("max_eta", "--")):
                if column == "significant_height" and each.is_single_event:
                    continue
                if along := each.runup.get(name):
                    prefix = f"{title}: " if len(results) > 1 else ""
                    label = prefix + MAPS[column].label
                    axes.plot(
                        along["distance"], along[column], f"C{number}{line}", lw=1.2, label=label
                    )
        x, y = results[0].as_given([wall["x"][0], wall["y"][0]])
        start = f"distance from ({x:.8g}, {y:.8g})"
        axes.set(
            title=style.plain(name),
            xlabel=style.label(first, start),
            ylabel=style.label(first, "height"),
        )
        axes.set_ylim(bottom=np.nanmin(wall["max_eta"], initial=0))
        axes.grid(alpha=0.3)
    if walls:
        panels[0].legend(fontsize=8)
    return figure


def _has_flooded_low_land(run: Results) -> bool:
    return bool(np.isfinite(run.maps["max_eta"][run.is_cut_off]).any())


def _along_the_shore(axes: Any, runs: Sequence[Results]) -> None:
    """Plot the lines of the water's edge end to end, and mark the highest point."""
    for number, (run, look) in enumerate(styled(runs)):
        lines = shoreline_lines(run)
        starts = np.cumsum([0, *(line["distance"][-1] for line in lines)])
        pieces = [
            [np.append(start + line["distance"], np.nan), np.append(line["runup"], np.nan)]
            for start, line in zip(starts, lines, strict=False)
        ]
        distance, runup = np.hstack(pieces)
        top, (x, y) = np.nanargmax(runup), run.as_given(run.summary["runup"]["point"])
        prefix = f"{look['label']}: " if len(runs) > 1 else ""
        look["label"] = f"{prefix}up to {runup[top]:.3g}, at ({x:.7g}, {y:.7g})"
        axes.plot(distance, runup, c=f"C{number}", **look)
        axes.plot(distance[top], runup[top], "o", c=f"C{number}", ms=4)
        if covered := run.summary["runup"].get("covered"):
            label = f"{prefix}the water passed over ground at {covered['height']:.3g}"
            axes.axhline(covered["height"], c=f"C{number}", ls="--", lw=1, label=label)
        if len(runs) == 1:
            for start in starts[1:-1]:
                axes.axvline(start, c="0.6", lw=0.5, zorder=0)
    first, count = runs[0].shoreline_runup, runs[0].shoreline_runup["line"][-1]
    x, y = runs[0].as_given([first["x"][0], first["y"][0]])
    start = f"distance from ({x:.7g}, {y:.7g}), with the water on the left"
    axes.set(xlabel=style.label(runs[0], start), ylabel=style.label(runs[0], "run-up"))
    axes.set_title("the water's edge" + (f": {count} lines, end to end" if count > 1 else ""))
    if any(_has_flooded_low_land(run) for run in runs):
        style.caption(
            axes.figure,
            "Where water passed a crest, this is the edge of the flood behind it, which may lie "
            "below still water.",
        )
    low, high = axes.get_ylim()
    axes.set_ylim(min(low, 0), high + 0.1 * abs(high))
    axes.grid(alpha=0.3)
    axes.legend(fontsize=8)


def _start(run: Results, start: float | None) -> float:
    """Return the time at which analysis starts: by default that of the maps, or else mid-run."""
    if start is not None:
        return start
    of_maps = run.case.get("maps", {}).get("start", run.gauges["t"][-1] / 2)
    return run.summary.get("berth_window", [of_maps])[0]


def _stays_wet(run: Results, name: str, start: float | None) -> bool:
    """Whether a gauge is never dry from `start` on. A record with gaps has no spectrum."""
    return bool(np.isfinite(run.wet_record(name)[run.gauges["t"] >= _start(run, start)]).all())


def _settled(run: Results, name: str, start: float | None) -> tuple[Array, Array]:
    """A gauge's record from `start` on."""
    times, start = run.gauges["t"], _start(run, start)
    if not _stays_wet(run, name, start):
        raise InputError(f"the gauge '{name}' is dry at some time after t = {start:g}")
    return times[times >= start], run.gauges[name][times >= start]


def _wet_gauges(run: Results, start: float | None) -> list[str]:
    names = [name for name in gauge_names(run) if _stays_wet(run, name, start)]
    if not names:
        after = _start(run, start)
        raise InputError(f"every gauge of {run.folder} is dry at some time after t = {after:g}")
    return names


def _doubt_length(figure: Figure, run: Results, start: float | None) -> None:
    times, _ = _settled(run, _wet_gauges(run, start)[0], start)
    periods = [waves.get("typical_period", 0) for waves in run.summary.get("waves_made", [])]
    if np.ptp(times) < FEWEST_PERIODS * max(periods, default=0):
        style.caption(
            figure,
            f"The record is only {np.ptp(times) / max(periods):.0f} periods long, so these curves "
            "are blurred.",
        )


def plot_spectra(runs: Source | Sequence[Source], start: float | None = None) -> Figure:
    results = opened(runs)
    first, names = results[0], _wet_gauges(results[0], start)
    figure, panels = style.panels(len(names), 2, (4.6, 2.3), sharex=True)
    for axes, name in zip(panels, names, strict=True):
        for run, line in styled(results):
            if name in run.gauges and _stays_wet(run, name, start):
                times, eta = _settled(run, name, start)
                frequency, density = signals.spectrum(times, eta)
                top = np.searchsorted(np.cumsum(density), 0.999 * density.sum()) + 5
                title = f"{line['label']}: " if len(results) > 1 else ""
                peak = f", Tp = {peak_period(times, eta[:, None]):.3g}" if density.any() else ""
                line["label"] = f"{title}Hs = {4 * eta.std():.3g}{peak}"
                axes.plot(frequency[:top], density[:top], **line)
        axes.set_title(style.plain(name), fontsize=10)
        axes.set(
            xlabel=style.label(first, "f", "frequency"), ylabel=style.label(first, "S", "density")
        )
        axes.legend(fontsize=7)
    _doubt_length(figure, first, start)
    return figure


def response(run: Source, gauge: str, start: float | None = None) -> tuple[Array, Array]:
    """Return periods, and at each the amplitude at a gauge divided by the incident amplitude."""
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
    if (made[:, 0] < made[:, 1]).any():  # outside this range, a ratio is only spectral leakage
        is_made = (made.min() <= periods) & (periods <= made.max())
        return periods[is_made], gains[is_made]
    nearest = np.abs(periods - made[:, :1]).argmin(axis=1)
    return made[:, 0], gains[nearest]


def plot_response(runs: Source | Sequence[Source], start: float | None = None) -> Figure:
    """Plot each gauge's amplification against the period. The peaks are resonances."""
    results = opened(runs)
    names = _wet_gauges(results[0], start)
    figure, panels = style.panels(len(names), 2, (4.6, 2.3))
    for axes, name in zip(panels, names, strict=True):
        for run, line in styled(results):
            if name in run.gauges and _stays_wet(run, name, start):
                periods, gains = response(run, name, start)
                axes.plot(periods, gains, marker="o" if len(periods) < 4 else "", **line)
        axes.set_title(style.plain(name), fontsize=10)
        axes.set(
            xlabel=style.label(results[0], "period", "time"), ylabel="amplification", ylim=(0, None)
        )
        axes.grid(alpha=0.3)
    panels[0].legend(fontsize=7)
    _doubt_length(figure, results[0], start)
    return figure


def plot_harmonics(
    run: Source | Sequence[Source], period: float | None = None, start: float | None = None
) -> Figure:
    """Plot the amplitudes of the first three harmonics at each gauge.

    The default `period` is the wave maker's.
    """
    results = opened(run)
    figure, (axes,) = style.panels(1, 1, (7, 3.2))
    for each, line in styled(results):
        own, names = period or maker_value(each, "period"), _wet_gauges(each, start)
        if not own:
            raise InputError("no single wave maker gives the period, so state it")
        amplitudes = np.array([signals.harmonics(*_settled(each, n, start), own) for n in names])
        run_name = line.pop("label")
        prefix = f"{run_name}: " if len(results) > 1 else ""
        for order, column in enumerate(amplitudes.T):
            label, ticks = f"{prefix}harmonic {order + 1}", list(map(style.plain, names))
            axes.plot(ticks, column, marker="o", c=f"C{order}", label=label, **line)
    axes.set(xlabel="gauge", ylabel=style.label(results[0], "amplitude"), ylim=(0, None))
    axes.grid(alpha=0.3)
    axes.legend(fontsize=8)
    return figure
