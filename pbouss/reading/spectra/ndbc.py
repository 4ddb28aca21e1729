"""Read the spectra of the US National Data Buoy Center (NDBC), real-time or historical."""

import re
from datetime import datetime
from functools import cache, partial
from pathlib import Path

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError, blame
from pbouss.reading.spectra.conventions import Conventions
from pbouss.reading.spectra.spectrum import Contents, Entry, Spectrum
from pbouss.reading.spectra.spreading import from_fourier, spread_out
from pbouss.reading.spectra.words import Line, lines_of, moment, numbers

NAME = "an NDBC spectrum"
# NDBC keeps the density, α₁, α₂, r₁ and r₂ in five files. Real-time files differ in their suffix,
# and historical files in the sixth letter of their name.
SUFFIXES, LETTERS = (".data_spec", ".swdir", ".swdir2", ".swr1", ".swr2"), "wdijk"
MISSING = 999
_DATE = ("YY", "YYYY", "MM", "DD", "HH")


def recognises(opening: str) -> bool:
    return bool(re.match(r"\s*#?\s*Y{2,4}\s+MM\s+DD\s+hh\b", opening, re.IGNORECASE))


def dated_rows(path: Path) -> tuple[Line, dict[datetime, Line]]:
    """Return the header, and the rows keyed by their time. The date columns are removed."""
    (first, header), *rows = lines_of(path)
    header = " ".join(header).lstrip("# ").split()
    count = next((n for n, word in enumerate(header) if word.upper() not in _DATE), len(header))
    dated = {}
    for number, words in rows:
        if not words[0].startswith("#"):
            year = "%Y" if len(words[0]) > 2 else "%y"
            layout = f"{year} %m %d %H %M" if count > 4 else f"{year} %m %d %H"
            dated[moment(number, " ".join(words[:count]), layout)] = number, words[count:]
    return (first, header[count:]), dated


def _by_frequency(header: Line, row: Line) -> tuple[Array, Array]:
    """Return the frequencies, and the row's value at each."""
    number, words = row[0], [str(MISSING) if word == "MM" else word for word in row[1]]
    _, headings = header
    if any(word.startswith("(") for word in words):
        # A real-time row has "value (frequency)" pairs, perhaps after a separation frequency.
        pairs = words[1:] if headings[0].lower().startswith("sep") else words
        if len(pairs) % 2 or not all(re.fullmatch(r"\(.+\)", word) for word in pairs[1::2]):
            raise InputError(f"line {number} is not pairs of a value and its (frequency)")
        return numbers(number, pairs[1::2]), numbers(number, pairs[::2])
    if len(words) != len(headings):
        raise InputError(f"line {number} has {len(words)} values under {len(headings)} headings")
    return numbers(*header), numbers(number, words)


def family(path: Path) -> list[Path]:
    """Return the path of the density file, followed by those of the four direction files.

    If the file's name does not follow NDBC's conventions, return only its own path.
    """
    if path.suffix.lower() in SUFFIXES:
        return [path if s == path.suffix.lower() else path.with_suffix(s) for s in SUFFIXES]
    if re.match(rf"\w{{5}}[{LETTERS}]\d", path.name):
        return [path.with_name(path.name[:5] + letter + path.name[6:]) for letter in LETTERS]
    return [path]


def contents(path: Path, conventions: Conventions) -> Contents:
    densities, *others = family(path)
    if not others and re.search(r"alpha\d|r[12]_", " ".join(lines_of(path)[0][1])):
        raise InputError("it holds directions, and not densities")
    if not densities.exists():
        raise InputError(
            f"it holds directions; their densities should be beside it, in {densities.name}"
        )
    present = [other.exists() for other in others]
    if any(present) and not (present[0] and present[2]):
        raise InputError(
            f"for directions, both {others[0].name} and {others[2].name} must be beside it"
        )
    if not any(present):
        others = []
    elif not all(present):
        others = others[::2]  # only α₁ and r₁
    rows_of = cache(dated_rows)

    def values(file: Path, time: datetime) -> tuple[Array, Array]:
        header, rows = rows_of(file)
        if time not in rows:
            raise InputError(f"it has no row for {time}")
        return _by_frequency(header, rows[time])

    def read(time: datetime) -> Spectrum:
        frequencies, density = values(densities, time)
        if (density == MISSING).any():
            raise InputError(f"the spectrum of {time} is missing; set `time` to choose another")
        moments = []
        for other in others:
            with blame(other.name):
                own_frequencies, column = values(other, time)
                if not np.array_equal(own_frequencies, frequencies):
                    raise InputError("its frequencies are not those of the densities")
            moments.append(column)
        if not moments:
            return Spectrum(frequencies, density)
        return spread_out(frequencies, density, shares_of(*np.split(np.array(moments), 2)))

    kind = NAME
    if others:
        kind += f", with directions from {len(others)} files beside it"
    return Contents.of(kind, [Entry(time, partial(read, time)) for time in rows_of(densities)[1]])


def shares_of(alphas: Array, rs: Array) -> Array:
    """Return the distribution for NDBC's α and r, which are indexed by [order, frequency]."""
    alphas = np.where(np.abs(alphas) <= 360, alphas, np.nan)
    rs = np.where((rs >= 0) & (rs <= 100), rs, np.nan)
    are_hundredths = (rs > 1.5).any()  # as in historical files
    return from_fourier(alphas, rs / 100 if are_hundredths else rs)
