"""A wave spectrum, in a form that does not depend on the file it came from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError


def edges_around(centres: Array) -> Array:
    """Return the edges of bins that meet half-way between these centres."""
    middles = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])


@dataclass(frozen=True)
class Spectrum:
    frequencies: Array
    """The frequencies in Hz, in ascending order."""
    density: Array
    """The variance density, in m²/Hz."""
    bearings: Array | None = None
    """The directions that waves come from, in degrees clockwise from north, in ascending order."""
    shares: Array | None = None
    """The directional distribution, indexed by [frequency, bearing]. It is not normalised."""
    is_cartesian: bool = False
    """Whether the bearings are from the +y axis of the file's own grid, and not true north."""
    has_swans_north: bool = False
    """Whether they are from north on a plane grid of SWAN's: +y, unless its run set another."""

    @property
    def edges(self) -> Array:
        return np.maximum(edges_around(self.frequencies), self.frequencies[0] / 2)

    @property
    def significant_height(self) -> float:
        return float(4 * np.sqrt(self.density @ np.diff(self.edges)))


def directional(frequencies: Array, bearings: Array, density: Array) -> Spectrum:
    """Build a spectrum from densities in m²/Hz per degree, indexed by [frequency, bearing].

    The bearings may be in any order, and may cover only a sector of the circle.
    """
    # A last column at 360° repeats the first, perhaps with the rounding of single precision.
    repeats = np.abs(np.abs(bearings - bearings[0]) - 360) < 1e-3
    bearings = np.where(repeats, bearings[0], bearings)
    if not np.isfinite(bearings).all():
        raise InputError("a direction is missing")
    bearings, order = np.unique(np.round(bearings % 360, 6), return_index=True)
    if len(bearings) < 2:
        raise InputError("a directional spectrum needs two or more directions")
    gaps = np.diff(bearings, append=bearings[0] + 360)
    first = (gaps.argmax() + 1) % len(gaps)  # start after the widest gap, to keep a sector whole
    bearings, order = np.unwrap(np.roll(bearings, -first), period=360), np.roll(order, -first)
    shares = density[:, order] * np.diff(edges_around(bearings))
    return Spectrum(frequencies, shares.sum(axis=1), bearings, shares)


def jonswap_shape(ratio: Array, gamma: float) -> Array:
    """Return the JONSWAP spectrum (Hasselmann et al., 1973), up to a constant factor.

    `ratio` is the frequency divided by the peak frequency, and `gamma` is the peak enhancement
    factor.
    """
    sharpening = np.exp(-0.5 * ((ratio - 1) / np.where(ratio < 1, 0.07, 0.09)) ** 2)
    return ratio**-5 * np.exp(-1.25 * ratio**-4) * gamma**sharpening


class Entry(NamedTuple):
    """One of the spectra in a file. Its values are parsed only when `read` is called."""

    time: datetime | None
    read: Callable[[], Spectrum]
    location: int = 1
    point: tuple[float, ...] = ()
    until: datetime | None = None
    """The end of the sample, if the file also knows the spectrum by that time."""


class Contents(NamedTuple):
    """What a file holds. A large file is read only at the location that is asked for."""

    kind: str
    points: Array
    """The locations, indexed by [location, axis]. It has no columns if the file gives none."""
    at: Callable[[int], list[Entry]]
    """Returns the spectra of a location, which is counted from 1."""
    in_degrees: bool = True
    leaves_open: Sequence[str] = ()
    """The conventions that the file does not state, and a case may."""

    @classmethod
    def of(
        cls,
        kind: str,
        entries: Sequence[Entry],
        in_degrees: bool = True,
        leaves_open: Sequence[str] = (),
    ) -> "Contents":
        points = {entry.location: entry.point for entry in entries}
        return cls(
            kind,
            np.array([points[number] for number in sorted(points)], float),
            lambda location: [entry for entry in entries if entry.location == location],
            in_degrees,
            leaves_open,
        )
