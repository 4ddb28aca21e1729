"""Line plots. Several runs share each panel."""

import os
from collections.abc import Sequence
from itertools import count, cycle
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pbouss.arrays import Array
from pbouss.errors import InputError, blame
from pbouss.postproc import plan, style, wet
from pbouss.postproc.results import Results, Source, opened
from pbouss.postproc.surfaces import Times, chosen_times
from pbouss.reading import flags, units
from pbouss.reading.agencies import read_series
from pbouss.reading.clocks import TIME, find_clock, read_times
from pbouss.reading.reference_systems import could_be_degrees, to_metres, true_steps
from pbouss.reading.tables import bare_heading
from pbouss.system.log import log


def styled(runs: Sequence[Results]) -> list[tuple[Results, dict[str, str | float]]]:
    return [
        (run, {"label": name, "linestyle": line, "linewidth": 1.2})
        for run, name, line in zip(runs, style.run_names(runs), cycle(style.LINES), strict=False)
    ]


def gauge_names(run: Results) -> list[str]:
    if len(run.gauges) == 1:
        raise InputError(f"{run.folder} has no gauges")
    return list(run.gauges)[1:]


def read_measurements(
    path: Path, names: Sequence[str], gravity: float
) -> dict[str, tuple[Array, Array]]:
    """Read measured (times, η) for each gauge that a table has.

    The table has a column of times, and columns headed by the gauges' names. If it has no header,
    it must have one column for each gauge, in order.
    """
    with blame(path):
        table = read_series(path, names_matter=True)
        if table.header is None:
            if len(table.rows[0][1]) != len(names) + 1:
                raise InputError(f"with no header, it needs a time and {len(names)} more column(s)")
            columns = dict(zip(names, count(1)))
        else:
            headings = [bare_heading(cell) for cell in table.header]
            columns = {
                n: headings.index(bare_heading(n)) for n in names if bare_heading(n) in headings
            }
        if not columns:
            raise InputError(f"no column is headed by a gauge's name: {', '.join(names)}")
        wanted, records = list(columns.values()), {}
        spare = [c for c in (*table.headed(TIME), *range(table.width)) if c not in wanted]
        if not spare:
            raise InputError("it has no column of times")
        clock = find_clock(table, but=wanted) or {"time": spare[0]}
        times, how = read_times(table, clock, gravity, None, wanted)
        for name, eta in zip(columns, table.numbers(wanted, may_lack=wanted).T, strict=True):
            if (flagged := flags.undeclared(eta)).any():
                log.warning(f"{path.name}: {eta[flagged][0]:g} is taken as no data for {name}")
            # No part of a gauge's own name is a unit: harbour_in, say.
            is_bare = table.heading(columns[name]).casefold() == name.casefold()
            unit = (
                table.unit_beside(columns[name])
                if is_bare
                else table.unit(columns[name], None, gravity)
            )
            records[name] = times, np.where(flagged, np.nan, eta) * units.factor(unit, gravity)
            log.info(
                f"{path.name}: {name} is {table.name_of(columns[name])} {units.described(unit)}, "
                f"and the time is {how}"
            )
        return records


def plot_gauges(
    runs: Source | Sequence[Source],
    measured: str | os.PathLike[str] | None = None,
    shift: float = 0,
    limits: style.Limits = None,
) -> Figure:
    """Plot η against time at each gauge. `shift` is added to the measured times.

    The gauges share a scale, except in a flood, whose height ashore would hide that in the ocean.
    """
    results = opened(runs)
    first, names = results[0], gauge_names(results[0])
    records = (
        read_measurements(Path(measured), names, first.case["model"]["gravity"]) if measured else {}
    )
    columns = int(np.ceil((len(names) / 6) ** 0.5))
    size, is_shared = (7 if columns == 1 else 5, 2.2), limits is not None or not first.is_flood
    figure, panels = style.panels(len(names), columns, size, sharey=is_shared)
    for axes, name in zip(panels, names, strict=True):
        for run, line in styled(results):
            if name in run.gauges:
                axes.plot(run.gauges["t"], run.wet_record(name), **line)
        _mark_ground(axes, first, name)
        if name in records:
            if np.nanmax(np.abs(records[name][1])) > 30 * np.abs(first.gauges[name]).max() > 0:
                log.warning(
                    f"the measurements dwarf {name}; a heading such as '{name} (cm)' gives their "
                    "unit"
                )
            axes.plot(records[name][0] + shift, records[name][1], "k.", ms=2, label="measured")
        x, y = first.case["gauges"][name]
        axes.set_title(f"{style.plain(name)} at ({x:.8g}, {y:.8g})", fontsize=10)
        axes.set(xlabel=style.label(first, "t", "time"), ylabel=style.label(first, "η"))
        axes.grid(alpha=0.3)
    panels[0].set_ylim(style.checked(limits))
    if len(results) > 1 or records:
        panels[0].legend(fontsize=8)
    return figure


def _mark_ground(axes: Any, run: Results, gauge: str) -> None:
    """Show the ground's height at the times when a gauge is dry."""
    is_dry = np.isnan(run.wet_record(gauge))
    if is_dry.size and is_dry.all():
        text = (
            f"never wet: the ground is at {run.gauges[gauge][-1]:.3g} {style.unit(run, 'length')}"
        )
        axes.text(0.5, 0.5, text, ha="center", color="0.3", transform=axes.transAxes)
        axes.set_xlim(0, run.gauges["t"][-1] or 1)
        if not axes.get_shared_y_axes().get_siblings(axes)[1:] and len(axes.lines) == 1:
            axes.set_yticks([])  # there is nothing to read off
    elif is_dry.any():
        ground = np.where(is_dry, run.gauges[gauge], np.nan)
        axes.plot(run.gauges["t"], ground, c="#a8935f", lw=2.5, zorder=1)


def plot_invariants(runs: Source | Sequence[Source]) -> Figure:
    """Plot the change in mass and in energy since t = 0."""
    results = opened(runs)
    figure, panels = style.panels(2, 1, (7, 2.4))
    for axes, name, kind in zip(panels, ("mass", "energy"), ("volume", "energy"), strict=True):
        for run, line in styled(results):
            values = run.invariants[name]
            line["label"] = f"{line['label']}: from {values[0]:.6g}"
            axes.plot(run.invariants["t"], values - values[0], **line)
        axes.set_xlabel(style.label(results[0], "t", "time"))
        axes.set_ylabel(style.label(results[0], f"change in {name}", kind))
        axes.grid(alpha=0.3)
        axes.legend(fontsize=8)
    return figure


def plot_section(
    runs: Source | Sequence[Source], times: Times = None, line: Sequence[float] | None = None
) -> Figure:
    """Plot η along the `line` (x0, y0, x1, y1). The default is the domain's longer centre line."""
    results = opened(runs)
    first, times = results[0], chosen_times(results[0], times)
    if line is None:
        x0, x1, y0, y1 = plan.extent(first, None)
        x_mid, y_mid = (x0 + x1) / 2, (y0 + y1) / 2
        line = (x0, y_mid, x1, y_mid) if x1 - x0 >= y1 - y0 else (x_mid, y0, x_mid, y1)
    ends = np.reshape(line, (2, 2))
    if first.sphere and could_be_degrees(ends):
        ends = to_metres(first.sphere, ends)
    x, y = np.linspace(*ends, 2000).T
    if first.sphere:
        along, symbol = np.cumsum([0, *true_steps(first.sphere, np.c_[x, y])]), "distance"
        where = "({:.6g}, {:.6g}) to ({:.6g}, {:.6g})".format(*first.as_given(ends).ravel())
    elif line[0] == line[2]:
        along, symbol, where = y, "y", f"x = {line[0]:.8g}"
    elif line[1] == line[3]:
        along, symbol, where = x, "x", f"y = {line[1]:.8g}"
    else:
        along, symbol = np.hypot(x - x[0], y - y[0]), "distance"
        where = "({:.8g}, {:.8g}) to ({:.8g}, {:.8g})".format(*line)

    figure, panels = style.panels(len(times), 2, (4.6, 2.3), sharey=True)
    for axes, time in zip(panels, times, strict=True):
        for run, options in styled(results):
            snapshot = run.snapshot(time)
            if np.isnan(run.sample(run.depth, x, y)).all():
                raise InputError(f"the line {where} does not cross the water")
            eta = run.wet_field("eta", time)
            axes.plot(along, wet.sample(run, eta, wet.level_at(run, time), x, y), **options)
        axes.set_title(f"{style.moment(first, snapshot.time)}, along {where}", fontsize=10)
        plan.whole_numbers(axes.xaxis, along[[0, -1]], 4)
        axes.set(xlabel=style.label(first, symbol), ylabel=style.label(first, "η"))
        axes.grid(alpha=0.3)
    if first.has_dry_land:
        _draw_bed(panels, along, [first.sample(first.bed(time), x, y) for time in times])
    panels[0].legend(fontsize=8)
    return figure


def _draw_bed(panels: Array, along: Array, beds: Sequence[Array]) -> None:
    """Draw the bed and the first run's water, on the vertical scale that the surface has set."""
    low, high = panels[0].get_ylim()
    margin = (high - low) / 5
    for axes, bed in zip(panels, beds, strict=True):
        axes.fill_between(along, bed, axes.lines[0].get_ydata(), color=style.WATER, lw=0, zorder=0)
        axes.fill_between(along, bed.clip(max=low - margin), bed, color=style.LAND, lw=0, zorder=0)
        axes.set(xlim=sorted(along[[0, -1]]), ylim=(low - margin, high + margin))
