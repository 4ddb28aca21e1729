"""A self-contained HTML report on one run, or on several runs side by side."""

import base64
import io
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import numpy as np
from markupsafe import Markup
from matplotlib.figure import Figure

from pbouss import formats
from pbouss.errors import InputError
from pbouss.postproc import flood, maps, overtopping, plan, report_tables, style
from pbouss.postproc.curves import plot_gauges
from pbouss.postproc.harbour import plot_response, plot_runup, plot_spectra
from pbouss.postproc.results import Results, Source, opened
from pbouss.postproc.set_up import plot_setup
from pbouss.postproc.surfaces import plot_surface
from pbouss.system.files import write_text, writing

MOST_GAUGES = 24  # with more gauges than this, the report does not plot their records
LONGEST_WORD = 24  # characters; a longer word in a table may be broken
CAPTIONS = {
    "significant_height": "Significant wave height: four standard deviations of the surface.",
    "amplification": "The significant wave height divided by that of the incident waves.",
    "max_eta": "The maximum surface elevation.",
    "arrival_time": "The arrival time of the first wave; on land, of the first water.",
    "breaking": "Where waves broke.",
    "max_depth": "The greatest depth of water, on a scale that suits the flooded land.",
    "max_speed": "The greatest speed of the water, averaged over its depth.",
    "max_momentum_flux": "The greatest momentum flux h u². Times the water's density, it scales "
    "the force on a unit width of a building.",
    "mean_eta": "The mean water level, over the time that each place was wet.",
    "mean_speed": "The mean current, over the time that each place was wet.",
    "bed_rise": "How far the bed had risen by the end.",
}
CLOSE_UPS = (*maps.HAZARDS, "arrival_time")
FROM_AFAR = ("max_eta", "arrival_time", "max_speed", "max_momentum_flux")


class Picture(NamedTuple):
    caption: str
    png: str
    """The PNG image, encoded in base64."""


def _picture(caption: str, figure: Figure) -> Picture:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=150)
    return Picture(caption, base64.b64encode(image.getvalue()).decode())


def _cell(value: object) -> Markup:
    """Let a table's cell break within a long name or path, and never within a number."""
    parts: list[str] = []
    for word in re.split(r"(\s+)", str(value)):
        if re.search(r"[\deE]-\d", word) and len(word) <= LONGEST_WORD:  # as in 1e-05
            parts.append(Markup('<span class="whole">{}</span>').format(word))
        elif len(word) > LONGEST_WORD and not re.fullmatch(r"[-+\d.,e()\[\]]+", word):
            parts.append(Markup("<wbr>").join(re.findall(r".{1,8}", word)))
        else:
            parts.append(word)
    return Markup().join(parts)


def _set_ups(runs: Sequence[Results]) -> Iterator[Picture]:
    for run, title in zip(runs, style.run_titles(runs), strict=True):
        if maps.available(run):
            text = "The depth, boundaries and waves, and how finely the mesh resolves them."
            caption = f"{title}. {text}" if len(runs) > 1 else text
            yield _picture(caption, plot_setup(run))


def _maps(runs: Sequence[Results], window: Sequence[float] | None) -> Iterator[Picture]:
    names = [name for name in CAPTIONS if all(name in maps.available(run) for run in runs)]
    names = [name for name in names if any(name in maps.meaningful(run) for run in runs)]
    is_sea = any(w["significant_height"] for w in runs[0].summary.get("waves_made", []))
    broke = any(run.summary.get("first_breaking") for run in runs)
    wanted = {"arrival_time": not is_sea, "breaking": broke}
    scales = {}
    if not window and runs[0].is_flood and (close_up := flood.window(runs[0])):
        for name in (name for name in CLOSE_UPS if name in names):
            limits = flood.arrivals(runs, close_up) if name == "arrival_time" else None
            figure = maps.plot_map(runs, name, close_up, limits=limits)
            yield _picture(f"Where most of the flooded cells lie. {CAPTIONS[name]}", figure)
        wanted["max_depth"] = False  # from afar, it shows only that the sea is deep
        scales = {name: flood.offshore(runs, name) for name in FROM_AFAR if name in names}
    for name in names:
        if not wanted.get(name, True):
            continue
        caption = CAPTIONS[name] + (" The scale suits the open sea." if scales.get(name) else "")
        yield _picture(caption, maps.plot_map(runs, name, window, limits=scales.get(name)))
        if len(runs) > 1 and name == ("significant_height" if is_sea else "max_eta"):
            with suppress(InputError):  # they may have no water in common
                figure = maps.plot_difference(runs, name, window)
                yield _picture("The difference of that map from the first run's.", figure)
    if all(len(run.times) for run in runs):
        last = [min(run.times[-1] for run in runs)]
        figure = plot_surface(runs, last, window, _range_at_sea(runs, last[0], window))
        ashore = " On land, even a film has the ground's height." if runs[0].has_dry_land else ""
        yield _picture(f"The surface at the last snapshot.{ashore}", figure)


def _range_at_sea(
    runs: Sequence[Results], time: float, window: Sequence[float] | None
) -> style.Limits:
    """Water that is left on land has the ground's height, which would hide the waves."""
    if not any(run.has_dry_land for run in runs):
        return None
    box = plan.common_extent(runs, window)
    at_sea = [run.wet_field("eta", time)[run.is_sea & plan.inside(run, box)] for run in runs]
    height = np.nanmax(np.abs(np.concatenate(at_sea)), initial=0)
    return (-height, height) if height > runs[0].summary.get("dry_depth", 0) else None


def _records(runs: Sequence[Results]) -> Iterator[Picture]:
    first = runs[0]
    figures: dict[str, Callable[[Sequence[Results]], Figure]] = {}
    if 0 < len(first.summary["gauges"]) <= MOST_GAUGES:
        if not first.is_single_event:
            figures["Spectra at the gauges."] = plot_spectra
        if maps.maker_value(first, "type") == "white-noise":
            figures["Amplification at the gauges, against the period."] = plot_response
        figures["The surface at the gauges."] = plot_gauges
    figures["Run-up along the shore." if first.has_dry_land else "Heights along the walls."] = (
        plot_runup
    )
    for caption, plot in figures.items():
        with suppress(InputError):  # too short a record, or no such walls
            yield _picture(caption, plot(runs))


def _along_lines(runs: Sequence[Results]) -> Iterator[Picture]:
    for caption, plot in {
        "The flow through the sections.": overtopping.plot_overtopping,
        "The shoreline on the profiles.": overtopping.plot_profiles,
    }.items():
        with suppress(InputError):  # no such lines
            yield _picture(caption, plot(runs))


def write_report(
    runs: Source | Sequence[Source],
    path: str | os.PathLike[str],
    title: str | None = None,
    window: Sequence[float] | None = None,
) -> Path:
    """Write the report, which needs no other file and no network. `window` zooms its maps."""
    results, path = opened(runs), Path(path)
    titles = style.run_titles(results) if len(results) > 1 else [results[0].folder.resolve().name]
    contents: dict[str, Any] = {
        "title": title or ", ".join(run.folder.resolve().name for run in results),
        "runs": [
            {
                "title": name,
                "warnings": report_tables.warnings(run),
                "notes": run.summary.get("notes", []),
                "case": (run.folder / formats.CASE).read_text(encoding="utf-8"),
            }
            for run, name in zip(results, titles, strict=True)
        ],
        "berths": report_tables.berths(results, titles),
        "flood_gauges": report_tables.flood_gauges(results, titles),
        "flooding": report_tables.flooding(results, titles),
        "sections": overtopping.sections_table(results, titles),
        "profiles": overtopping.profiles_table(results, titles),
        "along_lines": list(_along_lines(results)),
        "set_up": report_tables.set_up(results, titles),
        "changes": report_tables.changes(results, titles),
        "provenance": report_tables.provenance(results, titles),
        "set_ups": list(_set_ups(results)),
        "maps": list(_maps(results, window)),
        "records": list(_records(results)),
    }
    template = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
    pages = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    pages.filters["cell"] = _cell
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
    write_text(path, pages.from_string(template).render(contents))
    return path
