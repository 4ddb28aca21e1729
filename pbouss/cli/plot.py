"""pbouss plot"""

import os
import shutil
from pathlib import Path

import click

from pbouss import formats
from pbouss.cli.options import PATH
from pbouss.errors import InputError, PboussError
from pbouss.files import writing

KINDS = ("surface", "relief", "contours", "section", "gauges", "invariants", "animation")
window_option = click.option(
    "--window", nargs=4, type=float, metavar="X0 X1 Y0 Y1", help="Zoom to this box."
)


@click.command()
@click.argument("folders", nargs=-1, required=True, type=PATH, metavar="DIR [DIR]...")
@click.option("-k", "--kind", "kinds", multiple=True, type=click.Choice(KINDS), help="Repeatable.")
@click.option("-t", "--time", "times", multiple=True, type=float, help="Of a snapshot. Repeatable.")
@window_option
@click.option("--line", nargs=4, type=float, metavar="X0 Y0 X1 Y1", help="For a section.")
@click.option("--format", "suffix", default="png", type=click.Choice(["png", "pdf", "svg"]))
@click.option("-o", "--output", type=PATH, help="Folder for the pictures.  [default: DIR/plots]")
def plot(
    folders: tuple[Path, ...],
    kinds: tuple[str, ...],
    times: tuple[float, ...],
    window: tuple[float, ...] | None,
    line: tuple[float, ...] | None,
    suffix: str,
    output: Path | None,
) -> None:
    """Draw a run's surface and gauges, or other kinds of figure. Several DIRs are compared."""
    from pbouss import postproc
    from pbouss.postproc.style import save

    runs = [postproc.Results(folder) for folder in folders]
    first, output = runs[0], output or folders[0] / formats.PLOTS
    figures = {
        "surface": lambda: postproc.plot_surface(runs, times, window),
        "relief": lambda: postproc.plot_relief(runs, times, window),
        "contours": lambda: postproc.plot_contours(runs, times, window),
        "section": lambda: postproc.plot_section(runs, times, line),
        "gauges": lambda: postproc.plot_gauges(runs),
        "invariants": lambda: postproc.plot_invariants(runs),
    }
    present = {"surface": len(first.times), "gauges": len(first.gauges) > 1}
    kinds = kinds or tuple(kind for kind in present if present[kind])
    if not kinds:
        raise InputError(f"{first.folder} has neither snapshots nor gauges; try --kind invariants")
    for kind in kinds:
        if kind == "animation":
            click.echo(postproc.animate(first, output / "animation.gif", window))
        else:
            name = kind if len(runs) == 1 else f"{kind}-compared"
            click.echo(save(figures[kind](), output / f"{name}.{suffix}"))


@click.command()
@click.argument("folder", type=PATH, metavar="DIR")
@click.option("-t", "--time", type=float, help="Of the snapshot.  [default: the last]")
@window_option
@click.option("--edges", is_flag=True, help="Draw the cells.")
@click.option("-o", "--output", type=PATH, help="[default: DIR/plots/paraview.png]")
def render(
    folder: Path,
    time: float | None,
    window: tuple[float, ...] | None,
    edges: bool,
    output: Path | None,
) -> None:
    """Render a run's surface with ParaView's pvbatch."""
    from pbouss import launch, postproc

    time = postproc.Results(folder).snapshot(time).time
    if not shutil.which("pvbatch"):
        raise PboussError("pvbatch is not on the PATH; on Debian it is in python3-paraview")
    output = (output or folder / formats.PLOTS / "paraview.png").absolute()
    with writing(output):
        output.parent.mkdir(parents=True, exist_ok=True)
    # Without -noreset the server restarts between ParaView's connections, and may refuse one.
    display = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1600x1000x24 -noreset"]
    needs_display = not os.environ.get("DISPLAY") and shutil.which("xvfb-run")
    launch.output_of(
        [
            *(display if needs_display else []),
            *("pvbatch", Path(postproc.__file__).with_name("paraview_render.py")),
            *(folder.absolute(), output, f"--time={time}"),
            *(["--window", *(f"{edge:f}" for edge in window)] if window else []),
            *(["--edges"] if edges else []),
        ]
    )
    click.echo(output)
