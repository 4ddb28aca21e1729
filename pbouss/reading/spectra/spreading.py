"""Directional distributions, from the few moments that a buoy or a model gives at a frequency.

A missing moment is NaN.
"""

import numpy as np

from pbouss.arrays import Array
from pbouss.reading.spectra.spectrum import Spectrum
from pbouss.system.log import log

# A directional distribution that is given only by its moments is evaluated at these bearings.
BEARINGS = np.arange(1.0, 360, 2)
WORTH_A_WARNING = 0.01  # the share of the energy that may have no direction, unremarked


def _turns(means: Array) -> Array:
    return (BEARINGS - means[:, None] + 180) % 360 - 180


def spread_about(means: Array, deviations: Array) -> Array:
    """Return a normal distribution over BEARINGS for each mean direction and standard deviation."""
    shares = np.exp(-0.5 * (_turns(means) / np.maximum(deviations, 1)[:, None]) ** 2)
    return shares / shares.sum(axis=1, keepdims=True)


def cosine_power(means: Array, powers: Array) -> Array:
    """Return SWAN's distribution: cos^m within 90° of the mean direction, and 0 beyond."""
    cosines = np.maximum(np.cos(np.radians(_turns(means))), 0)
    shares = np.sign(cosines) * (cosines / cosines.max(axis=1, keepdims=True)) ** powers[:, None]
    return shares / shares.sum(axis=1, keepdims=True)


def from_circular_spread(means: Array, spreads: Array) -> Array:
    """Return a distribution with the circular spread √(2 - 2r₁) that buoys report, in degrees.

    This is the cos-2s distribution of Longuet-Higgins and others (1963), where r₁ = s/(s + 1).
    """
    s = np.maximum(2 / np.radians(np.maximum(spreads, 1)) ** 2 - 1, 0)
    shares = np.cos(np.radians(_turns(means)) / 2) ** (2 * s[:, None])
    shares[np.isnan(means)] = np.nan
    return shares / shares.sum(axis=1, keepdims=True)


def from_fourier(alphas: Array, rs: Array) -> Array:
    """Return the distribution that has these Fourier coefficients, indexed by [order, frequency].

    This is the maximum entropy method (MEM) of Lygre and Krogstad (1986),
    doi:10.1175/1520-0485(1986)016<2052:MEEOTD>2.0.CO;2. A normal distribution is used instead where
    only α₁ and r₁ are given, or where the coefficients are inconsistent.
    """
    rs = np.minimum(rs, 0.995)
    plain = spread_about(alphas[0], np.degrees(np.sqrt(-2 * np.log(np.maximum(rs[0], 1e-9)))))
    if len(rs) == 1:
        return plain
    with np.errstate(invalid="ignore"):
        c1, c2 = rs * np.exp(1j * np.radians(alphas) * [[1], [2]])
        second = (c2 - c1**2) / (1 - np.abs(c1) ** 2)
    first, turn = c1 - second * c1.conj(), np.exp(-1j * np.radians(BEARINGS))
    shares = np.abs(1 - first[:, None] * turn - second[:, None] * turn**2) ** -2.0
    is_possible = np.abs(second) < 0.95  # rounded coefficients may fit no distribution
    return np.where(is_possible[:, None], shares, plain)


def spread_out(frequencies: Array, density: Array, shares: Array) -> Spectrum:
    """Return a spectrum with these distributions over BEARINGS, one for each frequency.

    A frequency whose distribution is missing takes that of the nearest frequency that has one.
    """
    spectrum = Spectrum(frequencies, density, BEARINGS, shares)
    is_missing = np.isnan(shares).any(axis=1)
    if not is_missing.any() or len(frequencies) < 2:
        return spectrum
    energies = density * np.diff(spectrum.edges)
    if not energies[~is_missing].any():
        if energies.any():
            log.warning("a spectrum's directions are all missing, so it is read with none")
        return Spectrum(frequencies, density)
    if (share := energies[is_missing].sum() / energies.sum()) > WORTH_A_WARNING:
        log.warning(
            f"{share:.0%} of a spectrum's energy has no direction, and takes that of the nearest "
            "frequency that has one"
        )
    known = np.flatnonzero(~is_missing & (energies > 0))
    nearest = known[np.abs(frequencies[:, None] - frequencies[known]).argmin(axis=1)]
    filled = np.where(is_missing[:, None], shares[nearest], shares)
    return Spectrum(frequencies, density, BEARINGS, filled)
