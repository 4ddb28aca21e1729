"""The report's tables, as text."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from pbouss.analysis import line_figures
from pbouss.analysis.berth_table import amount, cell_text, flood_rows, heading
from pbouss.analysis.water_balance import volumes
from pbouss.postproc import plan, style
from pbouss.postproc.maps import HAZARDS, described
from pbouss.postproc.results import Results
from pbouss.postproc.set_up import boundary_text, waves_text


class ReportTable(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    remark: str = ""


def _side_by_side(columns: Sequence[Mapping[str, str]], titles: Sequence[str]) -> ReportTable:
    names = {name: None for column in columns for name in column}
    rows = [[name, *(column.get(name, "") for column in columns)] for name in names]
    return ReportTable(["", *titles] if len(titles) > 1 else [], rows)


def warnings(run: Results) -> list[str]:
    summary, found = run.summary, []
    if summary["status"] != "done":
        why = f": {summary['reason']}" if "reason" in summary else ""
        found.append(
            f"this run is not done, but {summary['status']} at t = {summary['time']:.6g}{why}"
        )
    found += summary.get("warnings", []) + summary.get("range_warnings", [])
    if not run.is_single_event:
        found += summary.get("berth_warnings", [])
    return list(dict.fromkeys([*found, *line_figures.warnings(summary)]))


def _system(run: Results) -> str:
    text = run.summary.get("crs") or run.summary.get("projection") or "not stated"
    return text if len(text) < 80 else text.split('"')[1 if '"' in text else 0]


def _friction(run: Results) -> str:
    manning = run.case["model"].get("manning")
    if isinstance(manning, Mapping):
        return f"Manning's n from {dict(_keys(manning)).get('file', 'a file')}"
    return f"Manning's n = {manning}" if manning else "none"


def _flooded_land(run: Results) -> Iterator[tuple[str, str]]:
    if not (flood := run.summary.get("flood")):
        return
    area = style.unit(run, "area")
    yield "Flooded land", f"{amount(flood['area'])} {area}"
    if flood["initial_area"]:
        yield "Land under water at t = 0", f"{amount(flood['initial_area'])} {area}"
    if flood["area"]:
        yield (
            "Volume up to the highest water",
            f"{amount(flood['volume'])} {style.unit(run, 'volume')}",
        )
    for name in HAZARDS:
        if worst := flood[name]:
            (x, y), (label, kind, _) = run.as_given(worst["point"]), described(run, name)
            value = f"{worst['value']:.3g} {style.unit(run, kind or '')}"
            yield f"{label.capitalize()} on land", f"{value}, at ({x:.7g}, {y:.7g})"


def flood_gauges(runs: Sequence[Results], titles: Sequence[str]) -> ReportTable:
    rows = [
        {"name": row["name"]} | ({"run": title} if len(runs) > 1 else {}) | row
        for run, title in zip(runs, titles, strict=True)
        if run.has_dry_land
        for row in flood_rows(run.summary)
    ]
    time, length, speed, flux = (
        style.unit(runs[0], kind) for kind in ("time", "length", "speed", "momentum_flux")
    )
    columns = list({name: None for row in rows for name in row})
    return ReportTable(
        [name[0].upper() + name[1:] for name in columns],
        [[row.get(name, "") for name in columns] for row in rows],
        f"Times are in {time}, heights in {length}, speeds in {speed}, and the momentum flux h u² "
        f"in {flux}. On land, the arrival is that of the first water. At sea, it may be that of "
        "a fall. An area's figures are for its land.",
    )


def _overtopped(run: Results) -> Iterator[str]:
    """Name where water came over, which a higher run-up elsewhere would leave unsaid."""
    if "flood" in run.summary and (lines := run.summary.get("crests")):
        step = (run.summary["area"] / len(run.points)) ** 0.5 / 10
        points = np.vstack([plan.along(np.array([line]), step) for line in lines])
        nodes = cKDTree(run.points).query(points)[1]
        nodes = nodes[~run.is_sea[nodes] & np.isfinite(run.maps["max_depth"][nodes])]
        if len(nodes):
            length, depth = style.unit(run, "length"), run.maps["max_depth"][nodes].max()
            yield (
                f"crests up to {-run.depth[nodes].min():.3g} {length} above still water, by water "
                f"up to {depth:.2g} {length} deep"
            )
    for name, section in line_figures.analysed(run.summary, "sections").items():
        if line_figures.has_overtopping(section):
            yield f"the section {name}, by {section['waves']} wave(s)"


def flooding(runs: Sequence[Results], titles: Sequence[str]) -> ReportTable:
    columns = []
    for run in runs:
        facts, runup = dict(_flooded_land(run)), run.summary.get("runup")
        if runup and (covered := runup.get("covered")):
            x, y = run.as_given(covered["point"])
            facts["Highest run-up"] = (
                f"over {covered['height']:.3g} {style.unit(run, 'length')}: the water passed the "
                f"crest or the end of the ground at ({x:.7g}, {y:.7g})"
            )
        elif runup and runup["point"]:
            x, y = run.as_given(runup["point"])
            height = f"{runup['max']:.3g} {style.unit(run, 'length')}"
            facts["Highest run-up"] = f"{height}, at ({x:.7g}, {y:.7g})"
        elif runup:
            facts["Highest run-up"] = (
                "none: the water has no edge within the mesh, or only a lifted one"
            )
        elif run.has_dry_land:
            facts["Highest run-up"] = "not measured: that needs a [maps] table"
        if places := list(_overtopped(run)):
            facts["Overtopped"] = (
                f"{'; '.join(places)}. No run-up is measured on a crest once water passes it."
            )
        if balance := run.summary.get("water_balance"):
            for name, volume in volumes(balance).items():
                facts[f"Water {name}"] = f"{volume:.6g} {style.unit(run, 'volume')}"
            facts["Relative error"] = f"{abs(balance['error']):.1g}"
        columns.append(facts)
    return _side_by_side(columns, titles)


def set_up(runs: Sequence[Results], titles: Sequence[str]) -> ReportTable:
    columns = []
    for run in runs:
        summary, seconds = run.summary, style.unit(run, "time")
        facts = {
            "Equations": run.system,
            "Mesh": f"{summary['cells']:,} triangles of degree {summary['degree']}",
            "Reference system": _system(run),
            "Simulated": f"{summary['time']:.6g} {seconds}, in {summary['steps']:,} steps",
        }
        if run.has_dry_land:
            facts["Friction"] = _friction(run)
            facts["Dry depth"] = f"{summary['dry_depth']:.3g} {style.unit(run, 'length')}"
        for number, waves in enumerate(summary.get("waves_made", []), start=1):
            if "direction" in waves:
                facts[f"Waves {number}" if number > 1 else "Waves"] = waves_text(run, waves)
        for boundary in summary.get("boundaries", []):
            facts[f"Boundary {', '.join(boundary['names'])}"] = boundary_text(boundary)
        columns.append(facts)
    return _side_by_side(columns, titles)


def _keys(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in table.items():
        if isinstance(value, Mapping):
            yield from _keys(value, f"{prefix}{name}.")
        elif isinstance(value, list) and value and isinstance(value[0], Mapping):
            yield from _keys({str(n): item for n, item in enumerate(value, 1)}, f"{prefix}{name}.")
        elif name == "file" and isinstance(value, str):  # a gauge or a section may be so named
            yield prefix + name, Path(value).name
        else:
            yield prefix + name, f"{value:.10g}" if isinstance(value, float) else str(value)


def changes(runs: Sequence[Results], titles: Sequence[str]) -> ReportTable:
    """Tabulate the keys in which the cases differ."""
    header, rows, _ = _side_by_side([dict(_keys(run.case)) for run in runs], titles)
    return ReportTable(header, [row for row in rows if len(set(row[1:])) > 1])


def berths(runs: Sequence[Results], titles: Sequence[str]) -> ReportTable:
    if all(run.is_flood for run in runs):  # which has no use for Hs and Tp
        return ReportTable([], [])
    by_run = []
    for run in runs:
        statistics = {} if run.is_single_event else run.summary.get("berths", {})
        figures = {name: dict(row) for name, row in statistics.items()}
        for name, gauge in run.summary["gauges"].items():
            figures.setdefault(name, {})["largest η"] = gauge["max"]
        by_run.append(figures)
    columns = {key: None for figures in by_run for row in figures.values() for key in row}
    columns.pop("kind", None)
    is_many, rows = len(runs) > 1, []
    for name in {name: None for figures in by_run for name in figures}:
        first = by_run[0].get(name, {}).get("significant_height")
        for figures, title in zip(by_run, titles, strict=True):
            if row := figures.get(name):
                height = row.get("significant_height")  # which a dry gauge lacks
                is_compared = first and figures is not by_run[0] and height is not None
                change = f"{row['significant_height'] / first - 1:+.1%}" if is_compared else ""
                comparison = [title, change] if is_many else []
                rows.append([name, *comparison, *(cell_text(row.get(c)) for c in columns)])
    comparison_headings = ["Run", "Change in Hs"] if is_many else []
    header = ["Berth", *comparison_headings, *map(heading, columns)]
    length, time = (style.unit(runs[0], kind) for kind in ("length", "time"))
    remark = f"Heights are in {length}, and periods (T) in {time}."
    for run, title in zip(runs, titles, strict=True):
        if not run.is_single_event and (window := run.summary.get("berth_window")):
            incident = run.summary["incident_height"]
            remark += f" {title}: from" if is_many else " They are from"
            remark += f" t = {window[0]:.5g} to {window[1]:.5g}"
            remark += f", with an incident Hs of {incident:.3g}." if incident else "."
    return ReportTable(header, rows, remark)


def provenance(runs: Sequence[Results], titles: Sequence[str]) -> ReportTable:
    columns = []
    for run in runs:
        summary = run.summary
        seconds = sum(summary["timings"].get(phase, 0) for phase in ("setup", "stepping", "output"))
        versions = ", ".join(f"{name} {version}" for name, version in summary["versions"].items())
        digests = summary.get("inputs", {}).items()
        columns.append(
            {
                "Written": summary.get("written", ""),
                "Computed": f"in {seconds:.0f} s on {summary['ranks']} rank(s)",
                "Solver": summary["solver"],
                "Versions": versions,
                **{
                    Path(path).name: digest.removeprefix("a file with ") for path, digest in digests
                },
            }
        )
    return _side_by_side(columns, titles)
