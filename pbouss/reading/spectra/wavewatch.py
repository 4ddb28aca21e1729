"""Read the text files of spectra at points that WAVEWATCH III's ww3_outp writes."""

import re
from functools import partial
from pathlib import Path

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.reading.spectra.conventions import Conventions, to_nautical
from pbouss.reading.spectra.spectrum import Contents, Entry, Spectrum, directional
from pbouss.reading.spectra.words import Line, lines_of, moment, numbers

NAME = "a WAVEWATCH III spectrum"
_TITLE = r"\s*['\"]WAVEWATCH III SPECTRA['\"]"
# Fortran's fixed widths let a latitude run into the longitude, as in "40.98-171.12".
_STATION = re.compile(r"'.*'\s*(-?\d*\.\d+)\s*(-?\d*\.\d+)")
# Fortran drops the E from an exponent of three digits.
_BARE_EXPONENT = re.compile(r"(?<=\d)(?=[-+]\d{3}$)")


def recognises(opening: str) -> bool:
    return bool(re.match(_TITLE, opening))


def contents(path: Path, conventions: Conventions) -> Contents:
    lines = lines_of(path)[::-1]  # so that pop() gives the next line
    header = re.match(_TITLE + r" ?(\d+) (\d+) (\d+)", " ".join(lines.pop()[1]))
    if not header or not all(counts := [int(count) for count in header.groups()]):
        raise InputError(
            "its title is not followed by counts of frequencies, directions and points"
        )
    frequencies, directions = (_values(_take(lines, count)) for count in counts[:2])
    bearings = _bearings(directions)

    def read(block: list[Line]) -> Spectrum:
        per_radian = _values(block).reshape(len(bearings), -1).T
        return directional(frequencies, bearings, per_radian * np.pi / 180)

    found = []
    while lines:
        ((number, words),) = _take(lines)
        time = moment(number, " ".join(words), "%Y%m%d %H%M%S")
        for location in range(1, counts[2] + 1):
            ((number, words),) = _take(lines)
            if not (station := _STATION.match(" ".join(words))):
                raise InputError(f"line {number}: expected a point's name, latitude and longitude")
            block = _take(lines, counts[0] * counts[1])
            point = float(station[2]), float(station[1])
            found.append(Entry(time, partial(read, block), location, point))
    return Contents.of(NAME, found)


def _bearings(directions: Array) -> Array:
    """The file has the directions that waves go to, in radians clockwise from north.

    They are evenly spaced, but written with only three digits, so the even spacing is restored.
    """
    degrees, step = np.degrees(directions), 360 / len(directions)
    first = np.angle(np.exp(2j * np.pi * degrees / step).sum()) * step / (2 * np.pi)
    even = first + step * np.round((degrees - first) / step)
    if np.abs(even - degrees).max() > 0.5 or len(set(np.round(even % 360, 3))) < len(even):
        raise InputError("its directions are not in radians, evenly spaced around the circle")
    return to_nautical(even, "towards")


def _take(lines: list[Line], count: int = 0) -> list[Line]:
    """Consume the lines that hold `count` values, or else one line."""
    taken, missing = [], count or 1
    while missing > 0:
        if not lines:
            raise InputError("the file ends too soon")
        taken.append(lines.pop())
        missing -= len(taken[-1][1])
    if count and missing:
        raise InputError(f"the list that ends on line {taken[-1][0]} should have {count} values")
    return taken


def _values(lines: list[Line]) -> Array:
    return np.concatenate(
        [numbers(n, [_BARE_EXPONENT.sub("E", word) for word in words]) for n, words in lines]
    )
