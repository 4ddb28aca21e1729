"""Read SWAN's spectral files, either 1D (frequency) or 2D (frequency and direction)."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.reading.spectra import measures
from pbouss.reading.spectra.conventions import Conventions, to_nautical
from pbouss.reading.spectra.spectrum import Contents, Entry, Spectrum, directional
from pbouss.reading.spectra.spreading import cosine_power, spread_about, spread_out
from pbouss.reading.spectra.words import Line, lines_of, moment, numbers

NAME = "a SWAN spectrum"
_DENSITIES = {"VADENS": "m2/Hz", "ENDENS": "J/m2/Hz"}
_DIRECTIONS, _SPREADS = ("NDIR", "CDIR"), ("DSPRDEGR", "DSPRD", "DSPR", "DSPRP")


class _Quantity(NamedTuple):
    name: str
    unit: str
    exception: float
    """The value that marks a missing one."""


def recognises(opening: str) -> bool:
    return bool(re.match(r"\s*SWAN\s+\d", opening, re.IGNORECASE))


class _File:
    def __init__(self, path: Path) -> None:
        lines = [(n, words) for n, words in lines_of(path) if not words[0].startswith("$")]
        # Skip the line "SWAN 1", and reverse the rest, so that pop() gives the next line.
        self.lines = list(reversed(lines[1:]))
        self.has_times = bool(self.next_is("TIME"))
        if self.has_times:
            self.take()  # the time coding option
        self.in_degrees = self.require("LONLAT", "LOCATIONS") == "LONLAT"
        self.points = [tuple(numbers(n, words[:2])) for n, words in self.listed()]
        self.require("AFREQ", "RFREQ")
        self.frequencies = self.column()
        kind = self.next_is(*_DIRECTIONS)
        self.bearings = _bearings(kind, self.column()) if kind else None
        self.require("QUANT")
        self.quantities = [self.quantity() for _ in range(self.count())]
        name, unit, _ = self.quantities[0]
        if name not in _DENSITIES:
            raise InputError(f"it holds {name}, and not VaDens or EnDens")
        unit = unit or _DENSITIES[name]
        if measures.is_energy(unit) != (name == "ENDENS"):
            raise InputError(f"'{unit}' is not a unit of {name}")
        self.scale = measures.to_density(unit, bool(kind), angle="deg")
        names = [quantity.name for quantity in self.quantities]
        if unknown := [name for name in names[1:] if name not in _DIRECTIONS + _SPREADS]:
            raise InputError(f"it holds {unknown[0]}, which is not NDIR, CDIR, DSPRDEGR or DSPRP")
        self.is_cartesian = "CDIR" in (kind, *names)

    def oriented(self, spectrum: Spectrum) -> Spectrum:
        if self.in_degrees:  # On the sphere, SWAN's x axis points east.
            return spectrum
        return replace(
            spectrum, is_cartesian=self.is_cartesian, has_swans_north=not self.is_cartesian
        )

    def quantity(self) -> _Quantity:
        (_, name), (_, unit), (number, exception) = self.take(), self.take(), self.take()
        unit = list(takewhile(lambda word: not word.lower().startswith(("unit", "$")), unit))
        return _Quantity(name[0].upper(), " ".join(unit), numbers(number, exception[:1])[0])

    def take(self) -> Line:
        if not self.lines:
            raise InputError("the file ends too soon")
        return self.lines.pop()

    def next_is(self, *keywords: str) -> str:
        """If the next line begins with one of the keywords, consume it and return that keyword.

        Otherwise return an empty string.
        """
        word = self.lines[-1][1][0].upper() if self.lines else ""
        if word not in keywords:
            return ""
        self.take()
        return word

    def require(self, *keywords: str) -> str:
        if not (found := self.next_is(*keywords)):
            number, words = self.take()
            raise InputError(f"line {number}: expected {' or '.join(keywords)}, not '{words[0]}'")
        return found

    def count(self) -> int:
        number, words = self.take()
        if not words[0].isdecimal() or int(words[0]) == 0:
            raise InputError(f"line {number}: expected a count, not '{words[0]}'")
        return int(words[0])

    def listed(self) -> list[Line]:
        return [self.take() for _ in range(self.count())]

    def column(self) -> Array:
        return np.concatenate([numbers(number, words[:1]) for number, words in self.listed()])

    def table(self, width: int) -> list[Line]:
        """Consume and return the lines of a table with `width` values for each frequency.

        One frequency's values may run over several lines.
        """
        lines, missing = [], width * len(self.frequencies)
        while missing > 0:
            lines.append(self.take())
            missing -= len(lines[-1][1])
        if missing:
            raise InputError(
                f"the table that ends on line {lines[-1][0]} has rows of uneven length"
            )
        return lines

    def entries(self) -> Iterator[Entry]:
        while self.lines:
            time = None
            if self.has_times:
                number, words = self.take()
                time = moment(number, words[0], "%Y%m%d.%H%M%S")
            for location, point in enumerate(self.points, start=1):
                if self.next_is("NODATA", "ZERO"):
                    read = _absent
                elif self.bearings is None:
                    self.require("LOCATION")
                    read = partial(self.by_frequency, self.table(len(self.quantities)))
                else:
                    self.require("FACTOR")
                    read = partial(self.by_direction, self.take(), self.table(len(self.bearings)))
                yield Entry(time, read, location, point)

    def values(self, lines: list[Line]) -> Array:
        return np.concatenate([numbers(*line) for line in lines]).reshape(len(self.frequencies), -1)

    def by_direction(self, factor: Line, lines: list[Line]) -> Spectrum:
        number, words = factor
        scale = self.scale * numbers(number, words[:1])[0]
        assert self.bearings is not None
        spectrum = directional(
            self.frequencies, self.bearings, scale * self.densities(self.values(lines))
        )
        return self.oriented(spectrum)

    def densities(self, values: Array) -> Array:
        """SWAN marks no energy by the exception value, which is usually negative."""
        return np.where(values == self.quantities[0].exception, 0, np.maximum(values, 0))

    def by_frequency(self, lines: list[Line]) -> Spectrum:
        density, *rest = self.values(lines).T
        density = self.scale * self.densities(density)
        means, spreads, is_power = None, np.zeros(len(density)), False
        for (name, unit, exception), values in zip(self.quantities[1:], rest, strict=True):
            if exception:  # 0 is also a direction
                values = np.where(values == exception, np.nan, values)
            if name == "DSPRP":
                is_power = True
            else:
                values = values * measures.to_degrees(unit or "deg")
            if name in _DIRECTIONS:
                means = _bearings(name, values)
            else:
                spreads = np.where(values < 0, np.nan, values)
        if means is None:
            return Spectrum(self.frequencies, density)
        distribution = cosine_power if is_power else spread_about
        spectrum = spread_out(self.frequencies, density, distribution(means, spreads))
        return self.oriented(spectrum)


def _bearings(kind: str, directions: Array) -> Array:
    return to_nautical(directions, "cartesian" if kind == "CDIR" else "nautical")


def _absent() -> Spectrum:
    raise InputError("SWAN has no waves at this place and time; it may be on land")


def contents(path: Path, conventions: Conventions) -> Contents:
    file = _File(path)
    return Contents.of(NAME, list(file.entries()), file.in_degrees)
