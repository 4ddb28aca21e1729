"""What all the figures share."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pbouss.arrays import Array
from pbouss.postproc.results import Results
from pbouss.system.files import writing

DIVERGING = "RdBu_r"
LINES = ("-", "--", ":", "-.")

# In metres and seconds, and in the scales of a nondimensional run.
_UNITS = {
    "length": ("m", "D"),
    "time": ("s", "√(D/g)"),
    "speed": ("m/s", "√(gD)"),
    "frequency": ("Hz", "√(g/D)"),
    "density": ("m²/Hz", "D²√(D/g)"),
    "volume": ("m³", "D³"),
    "energy": ("m⁵/s²", "gD⁴"),
}


def unit(run: Results, kind: str) -> str:
    if not run.dimensional:
        scaled = run.case["model"]["depth"] == 1
        return _UNITS[kind][1] if scaled else "case units"
    in_feet = abs(run.case["model"]["gravity"] - 32.17) < 0.2
    return _UNITS[kind][0].replace("m", "ft" if in_feet else "m")


def label(run: Results, symbol: str, kind: str = "length") -> str:
    return f"{symbol} [{unit(run, kind)}]"


def moment(run: Results, time: float) -> str:
    return f"t = {time:.5g}" + (" s" if run.dimensional else "")


def plain(text: str) -> str:
    """Keep Matplotlib from reading a user's name as mathematics, or as a hidden legend entry."""
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def run_names(runs: Sequence[Results]) -> list[str]:
    systems = [run.system for run in runs]
    if len(set(systems)) == len(runs):
        return systems
    return [plain(run.folder.resolve().name) for run in runs]


def panels(
    count: int, columns: int, size: tuple[float, float], **options: Any
) -> tuple[Any, Array]:
    """A figure with `count` axes, each about `size` inches."""
    columns = min(columns, count)
    rows = -(-count // columns)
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
