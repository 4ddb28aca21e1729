"""Units, labels, colours and layout that all the figures share."""

import math
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.postproc.results import Results
from pbouss.system.files import writing

DIVERGING = "RdBu_r"
LAND = "#d8c9a7"
WATER = "#dcebf7"
LINES = ("-", "--", ":", "-.")

Limits = Sequence[float] | None
"""The low and the high end of a scale."""

# Each kind of quantity has a unit in metres and seconds, and a scale for nondimensional runs.
_UNITS = {
    "length": ("m", "D"),
    "time": ("s", "√(D/g)"),
    "speed": ("m/s", "√(gD)"),
    "frequency": ("Hz", "√(g/D)"),
    "density": ("m²/Hz", "D²√(D/g)"),
    "area": ("m²", "D²"),
    "volume": ("m³", "D³"),
    "momentum_flux": ("m³/s²", "gD²"),
    "discharge": ("m²/s", "D√(gD)"),
    "energy": ("m⁵/s²", "gD⁴"),
}


def unit(run: Results, kind: str) -> str:
    if run.length_unit:
        return _UNITS[kind][0].replace("m", run.length_unit)
    is_scaled = run.case["model"]["depth"] == run.case["model"]["gravity"] == 1
    return _UNITS[kind][1] if is_scaled else "case units"


def label(run: Results, symbol: str, kind: str = "length") -> str:
    return f"{symbol} [{unit(run, kind)}]"


def moment(run: Results, time: float) -> str:
    return f"t = {time:.5g}" + (" s" if run.dimensional else "")


def plain(text: str) -> str:
    """Keep Matplotlib from reading a user's name as mathematics, or as a hidden legend entry."""
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def run_titles(runs: Sequence[Results]) -> list[str]:
    """Name the runs by their equations if those all differ, or else by their folders."""
    paths = [run.folder.resolve() for run in runs]
    for titles in ([run.system for run in runs], [path.name for path in paths]):
        if len(set(titles)) == len(runs):
            return titles
    return [str(run.folder) for run in runs]


def run_names(runs: Sequence[Results]) -> list[str]:
    return list(map(plain, run_titles(runs)))


def checked(limits: Limits) -> Limits:
    if limits is not None and not -np.inf < limits[0] < limits[1] < np.inf:
        raise InputError("limits are two finite numbers, the lower one first")
    return limits


def beyond(values: Array, low: float, high: float) -> str:
    """Return the `extend` option of a colour bar: which of its ends the values exceed."""
    is_above = values.max() > high
    if values.min() < low:
        return "both" if is_above else "min"
    return "max" if is_above else "neither"


def colour_bar(figure: Figure, colours: Any, panels: Any, text: str, **options: Any) -> Any:
    look = {"shrink": 0.75, "aspect": 28, "pad": 0.02} | options
    return figure.colorbar(colours, ax=list(np.ravel(panels)), label=text, **look)


def caption(figure: Figure, *sentences: str | bool | None) -> None:
    if text := "  ".join(sentence for sentence in sentences if isinstance(sentence, str)):
        text = textwrap.fill(text, int(16 * figure.get_figwidth()))
        figure.supxlabel(text, fontsize=8, color="0.25")
        # Each further line needs room, or it would push the title off the top.
        figure.set_figheight(figure.get_figheight() + 0.3 * text.count("\n"))


def panels(
    count: int, columns: int, size: tuple[float, float], **options: Any
) -> tuple[Any, Array]:
    """A figure with `count` axes, each about `size` inches."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(columns * size[0] + 1, rows * size[1] + 0.3), layout="constrained")
    axes = np.ravel(figure.subplots(rows, columns, squeeze=False, **options))
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def save(figure: Figure, path: Path) -> Path:
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(path, dpi=130)
    return path
