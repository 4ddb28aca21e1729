"""pbouss plot"""

from pathlib import Path

import click

from pbouss import formats
from pbouss.cli.options import PATH
from pbouss.errors import InputError

KINDS = ("surface", "relief", "contours", "section", "gauges", "invariants", "animation")


@click.command()
@click.argument("folders", nargs=-1, required=True, type=PATH, metavar="DIR [DIR]...")
@click.option("-k", "--kind", "kinds", multiple=True, type=click.Choice(KINDS), help="Repeatable.")
@click.option("-t", "--time", "times", multiple=True, type=float, help="Of a snapshot. Repeatable.")
@click.option("--window", nargs=4, type=float, metavar="X0 X1 Y0 Y1", help="Zoom to this box.")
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
