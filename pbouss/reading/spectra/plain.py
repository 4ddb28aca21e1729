"""Spectra as plain tables: by frequency, or by frequency and direction in a list or a matrix."""

import re
from pathlib import Path

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.reading.numerals import is_number, to_numbers
from pbouss.reading.spectra.spectrum import BEARINGS, Entry, Spectrum, directional, spread_about
from pbouss.reading.tables import Row, read_rows
from pbouss.reading.text import read_text

# The words that head each kind of column. The first kind that fits is taken.
HEADINGS = {
    "spread": "spread|spreading|dspr|sigma",
    "density": "s|e|sf|ef|psd|density|variance|vadens|spectrum|spectral|energy",
    "direction": "dir|direction|theta|θ|bearing|from|mwd",
    "omega": "omega|ω|w",
    "period": "period|t",
    "frequency": "f|freq|frequency|hz",
}
_FOREIGN = r"\b(cm|mm|ft|feet|J)\b|\b(cm|mm|ft)(\^?2|²)|cartesian|toward|going|\bto\b[^\n]*[\])]"


def recognises(opening: str) -> bool:
    return True


def _kind(heading: str) -> str | None:
    words = re.findall(r"[^\W_]+", re.sub(r"[\[(].*", "", heading).casefold())
    return next((k for k, known in HEADINGS.items() if set(words) & set(known.split("|"))), None)


def _values(rows: list[Row], width: int) -> Array:
    for number, cells in rows:
        if len(cells) != width:
            raise InputError(f"line {number} has {len(cells)} cells, and not {width}")
    return np.reshape(to_numbers([(n, cell) for n, cells in rows for cell in cells]), (-1, width))


def entries(path: Path) -> tuple[str, list[Entry]]:
    rows, comments, _ = read_rows(path, names_matter=False)
    first = next((i for i, (_, cells) in enumerate(rows) if sum(map(is_number, cells)) > 1), None)
    if first is None:
        raise InputError("it is not a spectrum of SWAN or NDBC, and no line has two numbers")
    line, top = rows[first]
    is_matrix = len(top) > 4
    opening = "\n".join(read_text(path, names_matter=False).split("\n")[: line - (not is_matrix)])
    if foreign := re.search(_FOREIGN, opening, re.IGNORECASE):
        raise InputError(
            f"its heading has '{foreign[0]}'; densities must be in m², and directions those that "
            "waves come from, clockwise from north"
        )
    is_angular = bool(re.search(r"rad ?(/ ?s|s\^?[-⁻])", opening, re.IGNORECASE))
    is_per_radian = bool(
        re.search(r"hz\W*rad|rad\W*(/|·|\*) ?hz|rad(\^?2|²)", opening, re.IGNORECASE)
    )

    if is_matrix:
        body = rows[first + 1 :]
        values = _values(body, len(body[0][1]) if body else len(top))
        has_corner = len(top) == values.shape[1]
        bearings = _values([(line, top[has_corner:])], values.shape[1] - 1)[0]
        kind = (
            "period"
            if has_corner and _kind(re.split(r"[\\/]", top[0])[0]) == "period"
            else "frequency"
        )
        columns = {
            kind: values[:, 0].repeat(len(bearings)),
            "direction": np.tile(bearings, len(values)),
            "density": values[:, 1:].ravel(),
        }
    else:
        above = [cells for number, cells in sorted([*rows[:first], *comments]) if number < line]
        kinds = _column_kinds(above, len(top))
        columns = dict(zip(kinds, _values(rows[first:], len(top)).T, strict=True))
    if "omega" in columns or is_angular:
        omega = columns.pop("omega", columns.get("frequency"))
        if omega is None or len(set(omega)) < len(omega):
            raise InputError("its heading has rad/s; give the frequencies in Hz")
        columns |= {"frequency": omega / (2 * np.pi), "density": 2 * np.pi * columns["density"]}
    spectrum = _spectrum(columns, is_per_radian)
    unit = "m²s/rad by rad/s" if is_angular else "m²/Hz"
    if spectrum.bearings is not None:
        unit += " a radian" * is_per_radian + ", coming from bearings in degrees"
    return f"a table of {unit}", [Entry(None, lambda: spectrum)]


def _column_kinds(above: list[list[str]], width: int) -> list[str]:
    for cells in reversed(above):
        kinds = [kind for cell in cells if (kind := _kind(cell))]
        along = {"frequency", "period", "omega"}.intersection(kinds)
        if len(cells) == len(set(kinds)) == width and "density" in kinds and along:
            return kinds
    # Two columns need no headings, but a heading that is not known may be of anything.
    has_heading = any(len(cells) == width or any(map(_kind, cells)) for cells in above[-1:])
    if width == 2 and not has_heading:
        return ["frequency", "density"]
    raise InputError(
        f"cannot tell what its {width} columns hold; head them frequency and density, and any "
        "others direction and spread"
    )


def _spectrum(columns: dict[str, Array], is_per_radian: bool) -> Spectrum:
    along = columns["frequency" if "frequency" in columns else "period"]
    density, bearings = columns["density"], columns.get("direction")
    if (density < 0).any() or np.isin(density, (999, 9999)).any():
        raise InputError("a density is negative, or is a flag such as 999; fill the gap")
    kept = (along > 0) | (density > 0)  # a transform's first row is often 0, 0
    if not (along[kept] > 0).all():
        raise InputError("a frequency is not positive")
    along = along[kept] if "frequency" in columns else 1 / along[kept]
    frequencies, first, row = np.unique(along, return_index=True, return_inverse=True)
    if len(frequencies) < 2 or (bearings is None and len(frequencies) < len(along)):
        raise InputError("a spectrum needs two or more frequencies, each given once")
    density = density[kept]
    if bearings is None:
        return Spectrum(frequencies, density[first])
    bearings = bearings[kept]
    if np.abs(bearings).max() > 360 or (
        len(set(bearings)) > 4 and np.ptp(bearings) < 6.3 and len(frequencies) < len(along)
    ):
        raise InputError("its directions are not in degrees")
    if len(frequencies) == len(along):  # each frequency has its mean direction
        spreads = columns["spread"][kept] if "spread" in columns else 0 * bearings
        return Spectrum(
            frequencies, density[first], BEARINGS, spread_about(bearings, spreads)[first]
        )
    distinct, column = np.unique(bearings, return_inverse=True)
    if not len(set(zip(row, column, strict=True))) == len(row) == len(frequencies) * len(distinct):
        raise InputError("it must give each direction once at each frequency")
    grid = np.zeros((len(frequencies), len(distinct)))
    grid[row, column] = density * (np.pi / 180 if is_per_radian else 1)
    return directional(frequencies, distinct, grid)
