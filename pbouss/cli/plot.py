"""pbouss plot, pbouss render"""

import os
import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from pbouss import formats
from pbouss.analysis.line_figures import analysed
from pbouss.cli import options
from pbouss.cli.options import PATH
from pbouss.errors import InputError, PboussError, suggest
from pbouss.system.files import writing
from pbouss.system.log import speak_on

KINDS = (
    *("surface", "relief", "contours", "section", "gauges", "invariants", "animation"),
    *("spectra", "response", "harmonics", "runup", "overtopping", "profiles", "setup"),
)
MAPS = (
    "significant_height",
    "amplification",
    "max_eta",
    "time_of_max",
    "arrival_time",
    "breaking",
    "depth",
    "mean_speed",
)


class _Kind(click.Choice):
    """Lists the usual kinds but accepts any name, since a model may add maps and fields."""

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        return value


@click.command()
@click.argument("folders", nargs=-1, required=True, type=PATH, metavar="DIR [DIR]...")
@click.option(
    "-k",
    "--kind",
    "kinds",
    multiple=True,
    type=_Kind(KINDS + MAPS),
    help="The figure to draw. It may also be one of the `maps` or `fields` in summary.json, "
    "such as max_depth. Repeatable.",
)
@click.option(
    "-t",
    "--time",
    "times",
    multiple=True,
    type=float,
    help="The time of a snapshot to draw. Repeatable.",
)
@options.window
@click.option(
    "--line",
    nargs=4,
    type=float,
    metavar="X0 Y0 X1 Y1",
    help="The line along which a section is drawn.",
)
@click.option(
    "--measured",
    type=PATH,
    help="For gauges: a table of measured time and η, with columns headed by the gauges' names.",
)
@click.option("--shift", type=float, default=0.0, help="An offset to add to the measured times.")
@click.option(
    "--start",
    type=float,
    help="For spectra, response and harmonics: the time at which the analysis starts.",
)
@click.option(
    "--period",
    type=float,
    help="For harmonics: the fundamental period.  [default: the wave maker's]",
)
@click.option("--incident", type=float, help="For amplification: the incident significant height.")
@click.option(
    "--limits",
    nargs=2,
    type=float,
    metavar="LOW HIGH",
    help="The range of the colour scale, or of the η axis.",
)
@click.option("--difference", is_flag=True, help="For maps: draw each later DIR minus the first.")
@click.option(
    "--every-snapshot",
    is_flag=True,
    help="Animate the snapshots, not the frames that output.film saved.",
)
@click.option("--format", "suffix", default="png", type=click.Choice(["png", "pdf", "svg"]))
@click.option("-o", "--output", type=PATH, help="Folder for the pictures.  [default: DIR/plots]")
def plot(
    folders: tuple[Path, ...],
    kinds: tuple[str, ...],
    times: tuple[float, ...],
    window: tuple[float, ...] | None,
    line: tuple[float, ...] | None,
    measured: Path | None,
    shift: float,
    start: float | None,
    period: float | None,
    incident: float | None,
    limits: tuple[float, ...] | None,
    difference: bool,
    every_snapshot: bool,
    suffix: str,
    output: Path | None,
) -> None:
    """Draw a run's surface and gauges, or other kinds of figure. Several DIRs are compared."""
    import numpy as np

    from pbouss import postproc
    from pbouss.postproc.style import save

    speak_on(0)
    runs = [postproc.Results(folder) for folder in folders]
    first, output = runs[0], output or folders[0] / formats.PLOTS
    mapped = postproc.plot_difference if difference else postproc.plot_map
    maps = [*MAPS, *first.summary.get("maps", {})]
    figures: dict[str, Callable[[], Any]] = {
        "surface": lambda: postproc.plot_surface(runs, times, window, limits),
        "relief": lambda: postproc.plot_relief(runs, times, window, limits),
        "contours": lambda: postproc.plot_contours(runs, times, window, limits),
        "section": lambda: postproc.plot_section(runs, times, line),
        "gauges": lambda: postproc.plot_gauges(runs, measured, shift, limits),
        "invariants": lambda: postproc.plot_invariants(runs),
        "spectra": lambda: postproc.plot_spectra(runs, start),
        "response": lambda: postproc.plot_response(runs, start),
        "harmonics": lambda: postproc.plot_harmonics(runs, period, start),
        "runup": lambda: postproc.plot_runup(runs),
        "overtopping": lambda: postproc.plot_overtopping(runs),
        "profiles": lambda: postproc.plot_profiles(runs),
        "setup": lambda: postproc.plot_setup(first, window),
        **{name: partial(mapped, runs, name, window, incident, limits) for name in maps},
        **{
            name: partial(postproc.plot_field, runs, name, times, window, limits)
            for name in first.summary.get("fields", {})
        },
    }
    for kind in kinds:
        if kind not in (*figures, "animation"):
            advice = suggest(kind, [*figures, "animation"])
            if "maps" not in first.case and kind.startswith(("max_", "mean_")):
                advice = "for maps, the case needs a [maps] table"
            raise InputError(f"there is no --kind '{kind}'; {advice}")
    has_shoreline = first.summary.get("runup", {}).get("point")
    chief_map = "max_eta" if first.is_single_event else "significant_height"
    present = {
        "surface": len(first.times),
        "gauges": len(first.gauges) > 1,
        chief_map: (first.folder / formats.MAPS).exists(),
        "breaking": first.summary.get("first_breaking") and (first.folder / formats.MAPS).exists(),
        "max_depth": "max_depth" in maps and (first.folder / formats.MAPS).exists(),
        "runup": (first.folder / formats.RUNUP).exists() or has_shoreline,
        "overtopping": analysed(first.summary, "sections"),
        "profiles": analysed(first.summary, "profiles"),
    }
    if difference:
        kinds = kinds or (chief_map,)
        if set(kinds) - set(maps):
            raise InputError(f"--difference is for the maps: {', '.join(maps)}")
    of_one_run = {"animation", "setup"} & set(kinds)
    if of_one_run and len(runs) > 1:
        raise InputError(f"--kind {min(of_one_run)} shows one run; give one folder")
    kinds = kinds or tuple(kind for kind in present if present[kind])
    if not kinds:
        raise InputError(f"{first.folder} has neither snapshots nor gauges; try --kind invariants")
    for time in times:
        if len(first.times) and not np.isclose(first.times, time).any():
            click.echo(f"warning: no snapshot is at t = {time:g}; the nearest is shown", err=True)
    for kind in kinds:
        if kind == "animation":
            click.echo(
                postproc.animate(first, output / "animation.gif", window, limits, every_snapshot)
            )
        else:
            name = kind
            if len(runs) > 1:
                name += "-difference" if difference else "-compared"
            click.echo(save(figures[kind](), output / f"{name}.{suffix}"))


@click.command()
@click.argument("folder", type=PATH, metavar="DIR")
@click.option("-t", "--time", type=float, help="The time of the snapshot.  [default: the last]")
@options.window
@click.option("--edges", is_flag=True, help="Draw the cells.")
@click.option(
    "-o", "--output", type=PATH, help="The picture's file.  [default: DIR/plots/paraview.png]"
)
def render(
    folder: Path,
    time: float | None,
    window: tuple[float, ...] | None,
    edges: bool,
    output: Path | None,
) -> None:
    """Render a run's surface with ParaView's pvbatch."""
    from pbouss import postproc
    from pbouss.postproc.plan import extent
    from pbouss.system import launching

    run = postproc.Results(folder)
    time, window = run.snapshot(time).time, window and tuple(extent(run, window))
    if not shutil.which("pvbatch"):
        raise PboussError("pvbatch is not on the PATH; on Debian it is in python3-paraview")
    output = (output or folder / formats.PLOTS / "paraview.png").absolute()
    with writing(output):
        output.parent.mkdir(parents=True, exist_ok=True)
    # Without -noreset the server restarts between ParaView's connections, and may refuse one.
    display = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1600x1000x24 -noreset"]
    needs_display = not os.environ.get("DISPLAY") and shutil.which("xvfb-run")
    launching.output_of(
        [
            *(display if needs_display else []),
            *("pvbatch", Path(postproc.__file__).with_name("paraview_render.py")),
            *(folder.absolute(), output, f"--time={time}"),
            *(["--window", *(f"{edge:f}" for edge in window)] if window else []),
            *(["--edges"] if edges else []),
        ]
    )
    click.echo(output)
