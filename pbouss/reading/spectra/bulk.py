"""Build spectra from bulk wave parameters: height, period and direction."""

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.reading.numerals import compass_bearing
from pbouss.reading.spectra.spectrum import Spectrum, jonswap_shape
from pbouss.reading.spectra.spreading import BEARINGS
from pbouss.reading.spectra.words import numbers

GAMMA, SPREAD = 3.3, 25.0
MEAN_OVER_PEAK = 0.834  # Tm01/Tp of a JONSWAP spectrum with this γ
ASSUMED = f"taken as JONSWAP with γ = {GAMMA}"
ASSUMED_WITH_SPREAD = f"{ASSUMED} and, by default, {SPREAD:g}° of directional spreading"


class Row:
    """A line of parameters, by their headings in lower case."""

    def __init__(self, header: list[str], number: int, words: list[str]) -> None:
        if len(words) != len(header):
            raise InputError(f"line {number} has {len(words)} values under {len(header)} headings")
        self.number = number
        self.cells = {name.lower(): word for name, word in zip(header, words, strict=True)}

    def size(self, name: str) -> float:
        """Return a height, a period or a spread."""
        value = self._value(name)
        return self._present(name, value, value >= 0 and value not in (99, 999))

    def direction(self, name: str) -> float:
        if (bearing := compass_bearing(self.cells.get(name, ""))) is not None:
            return bearing
        value = self._value(name)
        return self._present(name, value, abs(value) <= 360)

    def _value(self, name: str) -> float:
        if name not in self.cells:
            raise InputError(f"it has no column {name}")
        word = self.cells[name]
        return np.nan if word.upper() in ("MM", "N/A") else float(numbers(self.number, [word])[0])

    def _present(self, name: str, value: float, is_present: bool) -> float:
        if not is_present:
            raise InputError(
                f"line {self.number}: {name} is missing; set `time` to choose another line"
            )
        return value


def jonswaps(height: float, heights: list[float], periods: list[float], shares: Array) -> Spectrum:
    """Return a sum of JONSWAP spectra, scaled to the significant wave height `height`.

    Each part has a height, a peak period, and a distribution over BEARINGS.
    """
    if not periods or not all(periods):
        raise InputError("this line has no waves")
    frequencies = np.linspace(0.55 / max(periods), 3 / min(periods), 400)
    shapes = jonswap_shape(np.outer(frequencies, periods), GAMMA)
    shares = (shapes * np.square(heights) / shapes.sum(axis=0)) @ shares
    density = shares.sum(axis=1)
    scale = (height / Spectrum(frequencies, density).significant_height) ** 2
    return Spectrum(frequencies, scale * density, BEARINGS, shares)
