"""A sea's spectrum, whichever file it came from."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np

from pbouss.arrays import Array

BEARINGS = np.arange(1.0, 360, 2)  # on which a spread that is given by its moments is laid out


def edges_around(centres: Array) -> Array:
    """Of bins that meet half-way."""
    middles = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])


@dataclass(frozen=True)
class Spectrum:
    frequencies: Array
    """In Hz, ascending."""
    density: Array
    """Of variance, in m²/Hz."""
    bearings: Array | None = None
    """That waves come from, in degrees clockwise from north; ascending."""
    shares: Array | None = None
    """[frequency, bearing]: of each frequency's variance, up to a factor."""

    @property
    def edges(self) -> Array:
        return np.maximum(edges_around(self.frequencies), self.frequencies[0] / 2)

    @property
    def significant_height(self) -> float:
        return float(4 * np.sqrt(self.density @ np.diff(self.edges)))


def directional(frequencies: Array, bearings: Array, density: Array) -> Spectrum:
    """From m²/Hz a degree, as [frequency, bearing]. The bearings may be a sector, in any order."""
    bearings, order = np.unique(np.round(bearings % 360, 6), return_index=True)
    gaps = np.diff(bearings, append=bearings[0] + 360)
    first = (gaps.argmax() + 1) % len(gaps)  # so that a sector does not straddle its own gap
    bearings, order = np.unwrap(np.roll(bearings, -first), period=360), np.roll(order, -first)
    shares = density[:, order] * np.diff(edges_around(bearings))
    return Spectrum(frequencies, shares.sum(axis=1), bearings, shares)


def spread_about(means: Array, deviations: Array) -> Array:
    """Shares on BEARINGS, normally distributed."""
    turns = (BEARINGS - means[:, None] + 180) % 360 - 180
    shares = np.exp(-0.5 * (turns / np.maximum(deviations, 1)[:, None]) ** 2)
    return shares / shares.sum(axis=1, keepdims=True)


def jonswap_shape(ratio: Array, gamma: float) -> Array:
    """At these multiples of the peak's frequency, up to a factor."""
    sharpening = np.exp(-0.5 * ((ratio - 1) / np.where(ratio < 1, 0.07, 0.09)) ** 2)
    return ratio**-5 * np.exp(-1.25 * ratio**-4) * gamma**sharpening


class Entry(NamedTuple):
    """One of a file's spectra. It is read only if it is asked for."""

    time: datetime | None
    read: Callable[[], Spectrum]
    location: int = 1
    point: tuple[float, ...] = ()
