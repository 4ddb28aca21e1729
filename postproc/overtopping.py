"""Figures and tables of the flow through sections, and of the shoreline on beach profiles."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pbouss.analysis.line_figures import analysed, has_overtopping, highest_runup
from pbouss.analysis.overtopping import passed
from pbouss.analysis.swash import Swash
from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.postproc import style
from pbouss.postproc.curves import styled
from pbouss.postproc.report_tables import ReportTable
from pbouss.postproc.results import Results, Source, opened

PANEL = (3.7, 2.5)
SAMPLES = 600  # along a profile


def _rows_of_panels(runs: Sequence[Results], table: str) -> tuple[Figure, dict[str, Array]]:
    """Make three panels for each line that the first run has analysed."""
    if not (names := analysed(runs[0].summary, table)):
        raise InputError(
            f"{runs[0].folder} has no figures for {table}; that needs a [{table}] table, and a run "
            "that has passed maps.start"
        )
    figure, panels = style.panels(3 * len(names), 3, PANEL)
    for axes in panels:
        axes.grid(alpha=0.3)
    return figure, dict(zip(names, panels.reshape(-1, 3), strict=True))


def _within(times: Array, figures: dict[str, Any]) -> Array:
    return (figures["window"][0] <= times) & (times <= figures["window"][1])


def plot_overtopping(runs: Source | Sequence[Source]) -> Figure:
    """Plot each section's discharge, the volume that has passed, and the volumes of its waves."""
    results = opened(runs)
    first, (figure, rows) = results[0], _rows_of_panels(results, "sections")
    for name, (flow, total, waves) in rows.items():
        for number, (run, look) in enumerate(styled(results)):
            if not (section := analysed(run.summary, "sections").get(name)):
                continue
            look |= {"color": f"C{number}", "linewidth": 0.9}
            chosen = _within(run.sections["t"], section)
            times, discharge = (run.sections[key][chosen] for key in ("t", name))
            discharge = discharge / section["length"]
            flow.plot(times, discharge, **look)
            prefix = f"{look['label']}: " if len(results) > 1 else ""
            mean, error = section["mean_discharge"], section["sampling_error"]
            look["label"] = f"{prefix}mean {mean:.3g} ± {error:.2g} {style.unit(run, 'discharge')}"
            total.plot(times, passed(times, discharge), **look)
            total.plot(times[[0, -1]], [0, mean * np.ptp(times)], c=f"C{number}", lw=0.5, alpha=0.6)
            if has_overtopping(section):
                volumes = np.sort(section["wave_volumes"])[::-1]
                waves.plot(1 + np.arange(len(volumes)), volumes, "o", c=f"C{number}", ms=3)
        time, volume = style.label(first, "t", "time"), style.label(first, "volume", "area")
        flow.set(title=style.plain(name), xlabel=time)
        flow.set(ylabel=style.label(first, "discharge", "discharge"))
        total.set(title="what has passed", xlabel=time, ylabel=volume)
        total.legend(fontsize=8)
        if waves.lines:
            waves.set(title="each overtopping wave", xlabel="rank", ylabel=volume, ylim=(0, None))
            waves.locator_params(axis="x", integer=True)
        else:
            waves.set_axis_off()
    style.caption(figure, "Discharges and volumes are for a unit length of the section.")
    return figure


def plot_profiles(runs: Source | Sequence[Source]) -> Figure:
    """Plot each profile's bed and levels, its shoreline's height, and the spread of its run-ups."""
    results = opened(runs)
    first, (figure, rows) = results[0], _rows_of_panels(results, "profiles")
    for name, (beach, record, spread) in rows.items():
        for number, (run, look) in enumerate(styled(results)):
            if not (profile := analysed(run.summary, "profiles").get(name)):
                continue
            colour, shoreline = f"C{number}", run.profiles[name]
            chosen = _within(shoreline["t"], profile)
            times, heights = shoreline["t"][chosen], shoreline["height"][chosen]
            prefix = f"{look['label']}: " if len(results) > 1 else ""
            _draw_beach(beach, run, profile, colour, has_ground=number == 0)
            record.plot(times, heights, c=colour, lw=0.7)
            label = f"{prefix}set-up {profile['setup']:.3g}"
            record.axhline(profile["setup"], c=colour, ls="--", lw=1, label=label)
            if profile["waves"]:
                runups = np.sort(Swash.of(times, heights, profile["depth"]).runups)[::-1]
                shares = 100 * (1 + np.arange(len(runups))) / (len(runups) + 1)
                spread.semilogx(shares, runups, "o", c=colour, ms=3)
                label = f"{prefix}2%: {profile['runup_2_percent']:.3g}, of {len(runups)} waves"
                spread.axhline(profile["runup_2_percent"], c=colour, ls="--", lw=1, label=label)
        height = style.label(first, "height")
        beach.set(title=style.plain(name), xlabel=style.label(first, "distance"), ylabel=height)
        record.set(title="the shoreline", xlabel=style.label(first, "t", "time"), ylabel=height)
        record.legend(fontsize=8)
        if spread.lines:
            spread.set(title="each run-up", xlabel="exceeded by [%]", ylabel=height)
            spread.set_xticks([1, 2, 10, 50, 100], ["1", "2", "10", "50", "100"])
            spread.tick_params(axis="x", which="minor", labelbottom=False)
            spread.legend(fontsize=8, loc="lower left")
        else:
            spread.set_axis_off()
    return figure


def _draw_beach(
    axes: Any, run: Results, profile: dict[str, Any], colour: str, has_ground: bool
) -> None:
    points = np.array(profile["points"])
    corners = np.append(0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum())
    corners *= profile["length"] / corners[-1]  # which differ on the sphere
    distances = np.linspace(0, corners[-1], SAMPLES)
    x, y = (np.interp(distances, corners, axis) for axis in points.T)
    if "maps" not in run.case and not len(run.times):  # then the run has not saved its mesh
        return
    bed = -run.sample(run.depth, x, y)
    if "maps" in run.case:
        highest, mean = (run.sample(run.maps[name], x, y) for name in ("max_eta", "mean_eta"))
        axes.plot(distances, highest, c=colour, lw=1, label="highest level")
        mean[bed > profile["setup"]] = np.nan  # higher up, it is little more than the ground
        axes.plot(distances, mean, c=colour, ls="--", lw=1, label="mean level")
    if has_ground and np.isfinite(bed).any():
        axes.fill_between(distances, bed, np.nanmin(bed), color=style.LAND)
        axes.plot(distances, np.where(bed < 0, 0, np.nan), c="0.5", lw=0.5, label="still water")
        axes.legend(fontsize=8, loc="lower right")


def _table(
    runs: Sequence[Results], titles: Sequence[str], table: str, header: list[str], cells: Any
) -> tuple[list[str], list[list[str]]]:
    is_many = len(runs) > 1
    rows = [
        [name, *[title] * is_many, "{:.5g} to {:.5g}".format(*line["window"]), *cells(line)]
        for run, title in zip(runs, titles, strict=True)
        for name, line in analysed(run.summary, table).items()
    ]
    time = style.label(runs[0], "Time", "time")
    return [header[0], *["Run"] * is_many, time, *header[1:]], rows


def _text(value: float | None, digits: int = 3) -> str:
    return "" if value is None else f"{value:.{digits}g}"


def sections_table(runs: Sequence[Results], titles: Sequence[str]) -> ReportTable:
    def cells(section: dict[str, Any]) -> list[str]:
        flow = [_text(section["length"], 4), _text(section["mean_discharge"])]
        flow.append(_text(section["sampling_error"], 2))
        if not section["is_on_land"]:
            return [*flow, "", "", ""]
        relative = _text(section["relative_discharge"], 2)
        return [*flow, relative, str(section["waves"]), _text(section["largest_volume"])]

    run = runs[0]
    header = ["Section", style.label(run, "Length"), style.label(run, "Mean q", "discharge")]
    header += ["Sampling error", "q*", "Waves", style.label(run, "Largest wave", "area")]
    remark = (
        "The discharge q and the largest wave's volume are for a unit length. q is positive from "
        "left to right, as seen along the line from its first point. The sampling error is one "
        "standard error of the mean, and does not include the model's own error. q* is "
        "q / √(g Hm0³), for the incident waves."
    )
    if style.unit(run, "discharge") == "m²/s":
        remark += " 0.001 m²/s is 1 l/s per m."
    return ReportTable(*_table(runs, titles, "sections", header, cells), remark)


def profiles_table(runs: Sequence[Results], titles: Sequence[str]) -> ReportTable:
    def cells(profile: dict[str, Any]) -> list[str]:
        runups = [str(profile["waves"]), _text(profile["runup_2_percent"]), highest_runup(profile)]
        return [*runups, *(_text(profile[key]) for key in ("setup", "significant_swash", "depth"))]

    header = ["Profile", "Waves", "2% run-up", "Highest run-up", "Set-up", "Swash", "Depth"]
    remark = (
        f"Heights are in {style.unit(runs[0], 'length')}, above still water. The shoreline is "
        "where the water has the depth given. The set-up is its mean height, and the swash is four "
        "standard deviations of its height."
    )
    return ReportTable(*_table(runs, titles, "profiles", header, cells), remark)
