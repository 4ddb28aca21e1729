"""Read the DIRSPEC and NONDIRSPEC files of Triaxys buoys."""

import re
from datetime import datetime
from pathlib import Path

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.reading.numerals import is_number
from pbouss.reading.spectra import measures
from pbouss.reading.spectra.conventions import Conventions
from pbouss.reading.spectra.spectrum import Contents, Entry, Spectrum, directional
from pbouss.reading.spectra.words import Line, cells_of, iso_moment, numbers

NAME = "a Triaxys spectrum"


def recognises(opening: str) -> bool:
    marks = r'^"?(TRIAXYS BUOY|TYPE\s*=\s*(NON-)?DIRECTIONAL SPECTRUM)'
    return bool(re.search(marks, opening, re.MULTILINE))


def contents(path: Path, conventions: Conventions) -> Contents:
    lines = cells_of(path)
    first = next((i for i, (_, words) in enumerate(lines) if is_number(words[0])), len(lines))
    header = "\n".join(" ".join(words) for _, words in lines[:first])
    kind = _entry(header, "TYPE")
    if kind not in ("DIRECTIONAL SPECTRUM", "NON-DIRECTIONAL SPECTRUM"):
        raise InputError(f"its type is {kind}; give the buoy's DIRSPEC or NONDIRSPEC file")
    rows, count = lines[first:], _number(header, "NUMBER OF FREQUENCIES")
    if not rows or len(rows) != count:
        raise InputError(f"it has {len(rows)} rows for {count:g} frequencies")
    spectrum = (_by_frequency if kind.startswith("NON") else _by_direction)(header, rows)
    return Contents.of(NAME, [Entry(_time(header), lambda: spectrum, point=_point(header))])


def _by_frequency(header: str, rows: list[Line]) -> Spectrum:
    frequencies, density = _table(rows, 2).T
    frequencies = frequencies * measures.to_hertz(_unit(header, "COLUMN 1", "Hz"))
    density = density * measures.to_density(_unit(header, "COLUMN 2", "m2/Hz"), False)
    kept = frequencies != 0
    return Spectrum(frequencies[kept], density[kept])


def _by_direction(header: str, rows: list[Line]) -> Spectrum:
    """The densities are in m²/Hz per degree, and the columns run from 0° to 360°."""
    lowest, step = (
        _number(header, name) * measures.to_hertz(_unit(header, name, "Hz"))
        for name in ("INITIAL FREQUENCY", "FREQUENCY SPACING")
    )
    turn = _number(header, "DIRECTION SPACING")
    turn *= measures.to_degrees(_unit(header, "DIRECTION SPACING", "deg"))
    density = _table(rows, int(_number(header, "NUMBER OF DIRECTIONS")))
    if not 359 < turn * density.shape[1] < 361 + turn:
        raise InputError(f"its {density.shape[1]} directions, {turn:g}° apart, are not a circle")
    frequencies = lowest + step * np.arange(len(rows))
    kept = frequencies != 0
    return directional(frequencies[kept], turn * np.arange(density.shape[1]), density[kept])


def _table(rows: list[Line], width: int) -> Array:
    for number, words in rows:
        if len(words) != width:
            raise InputError(f"line {number} has {len(words)} values, and not {width}")
    return np.array([numbers(*row) for row in rows])


def _entry(header: str, name: str) -> str:
    if not (found := re.search(rf"^{name}[^=\n]*= ?(.+)", header, re.MULTILINE)):
        raise InputError(f"its header has no {name}")
    return found[1]


def _number(header: str, name: str) -> float:
    try:
        return float(_entry(header, name))
    except ValueError:
        raise InputError(f"its {name} is not a number") from None


def _unit(header: str, name: str, default: str) -> str:
    found = re.search(rf"^{name}.*?\((.+)\)", header, re.MULTILINE)
    return found[1] if found else default


def _time(header: str) -> datetime | None:
    found = re.search(r"^DATE ?= ?([^(\n]+)", header, re.MULTILINE)
    return iso_moment(found[1].strip()) if found else None


def _point(header: str) -> tuple[float, ...]:
    """The title ends with degrees and minutes, as in "4857.6668S16631.6837W"."""
    found = re.search(r"(\d\d)(\d\d\.\d+)([NS]) ?(\d{3})(\d\d\.\d+)([EW])", header)
    if not found:
        return ()
    return tuple(
        round(int(degrees) + float(minutes) / 60, 5) * (-1 if side in "SW" else 1)
        for degrees, minutes, side in (found.group(4, 5, 6), found.group(1, 2, 3))
    )
