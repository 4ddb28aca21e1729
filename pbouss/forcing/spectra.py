"""What a wave maker sends in, as a sum of small sine waves."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.special import ndtr, ndtri

from pbouss.arrays import Array
from pbouss.case.forcing import WaveMaker
from pbouss.errors import InputError, blame
from pbouss.forcing.airy import airy_wavenumber
from pbouss.forcing.small_waves import SmallWaves
from pbouss.reading.tables import Table
from pbouss.system.log import log

WIDEST_ANGLE = 80.0  # degrees from a sea's mean direction; waves beyond would run back out
GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Components:
    """η = Re Σ amplitude exp(i(k·x - ωt)), until `duration`."""

    frequencies: Array
    amplitudes: Array  # complex
    turns: Array  # radians from the mean direction
    typical_frequency: float
    typical_amplitude: float
    duration: float = np.inf


def components(maker: WaveMaker, theory: SmallWaves, depth: float, crossing: float) -> Components:
    """`crossing` is the time that a long wave takes from the boundary to the maker's point."""
    if maker.file:
        with blame(maker.file):
            return _record(maker.file, maker.delay, theory, depth, crossing)
    assert maker.period
    omega, limit = 2 * np.pi / maker.period, theory.highest_frequency(depth)
    if omega >= limit:
        raise InputError(
            f"the model carries no wave with a period of {maker.period:g} at a depth of "
            f"{depth:.4g}; the period must exceed {2 * np.pi / limit:.4g}"
            f"{theory.valid_range.beyond_kd}"
        )
    if maker.amplitude:
        return Components(
            np.array([omega]), np.array([maker.amplitude + 0j]), np.zeros(1), omega, maker.amplitude
        )
    return _sea(maker, omega, theory, depth)


def _density(maker: WaveMaker, omega: Array, peak: float, g: float, depth: float) -> Array:
    """JONSWAP, up to a factor; TMA multiplies it by Kitaigorodskii's factor for finite depth."""
    ratio = omega / peak
    sharpening = np.exp(-0.5 * ((ratio - 1) / np.where(ratio < 1, 0.07, 0.09)) ** 2)
    density = ratio**-5 * np.exp(-1.25 * ratio**-4) * maker.gamma**sharpening
    if maker.type == "tma":
        kd = np.minimum(airy_wavenumber(omega, g, depth) * depth, 100)
        density *= np.tanh(kd) ** 2 / (1 + 2 * kd / np.sinh(2 * kd))
    return density


def _sea(maker: WaveMaker, peak: float, theory: SmallWaves, depth: float) -> Components:
    assert maker.height
    top = min(3 * peak, theory.useful_frequency(depth))
    everything = peak * np.linspace(0.5, 8, 3000)
    energy = _density(maker, everything, peak, theory.g, depth)
    _judge_loss(
        theory, energy[everything > top].sum() / energy.sum(), top, "the others are scaled up"
    )

    chance = np.random.RandomState(maker.seed)  # whose stream NumPy promises never to change
    count = maker.components
    # Jitter keeps the sea from repeating.
    shares = (np.arange(count) + chance.uniform(0.25, 0.75, count)) / count
    omega = 0.55 * peak + (top - 0.55 * peak) * shares
    density = _density(maker, omega, peak, theory.g, depth)
    sizes = maker.height / 4 * np.sqrt(2 * density / density.sum())
    phases = np.exp(2j * np.pi * chance.uniform(size=count))

    # The golden ratio spreads any few neighbouring frequencies evenly over the directions.
    quantiles = (chance.uniform() + GOLDEN * np.arange(count)) % 1
    tail = ndtr(-WIDEST_ANGLE / max(maker.spreading, 1))
    turns = np.radians(maker.spreading) * ndtri(tail + (1 - 2 * tail) * quantiles)
    return Components(omega, sizes * phases, turns, peak, maker.height / 2)


def _judge_loss(theory: SmallWaves, share: float, top: float, remark: str) -> None:
    advice = theory.valid_range.beyond_kd
    what = f"{share:.0%} of the waves' energy lies at periods below {2 * np.pi / top:.3g}"
    if share > 0.35:
        raise InputError(f"{what}, which the model cannot carry at this depth{advice}")
    if share > 0.05:
        log.warning(f"{what}, and is left out; {remark}{advice}")


def read_record(path: Path) -> tuple[Array, Array]:
    table = Table.read(path, 2)
    heights = ("η", "elevation", "height", "level", "surface", "z")
    times, eta = table.numbers(table.find({"t": ("time",), "eta": heights})).T
    if len(times) < 4:
        raise InputError("a record needs at least four rows")
    if (backwards := np.diff(times) <= 0).any():
        raise InputError(
            f"line {table.rows[backwards.argmax() + 1][0]}: the time does not increase"
        )
    return times - times[0], eta


def _record(
    path: Path, delay: float, theory: SmallWaves, depth: float, crossing: float
) -> Components:
    """Its Fourier series, after padding with still water so that it does not wrap round."""
    times, eta = read_record(path)
    step = float(np.median(np.diff(times)))
    times = times + delay
    if np.sum(eta[times < crossing] ** 2) > 0.01 * np.sum(eta**2):
        log.warning(
            f"{path}: its first waves would have left the boundary before t = 0, and are made "
            f"too small; a `delay` of {crossing:.3g} mends that"
        )
    lag = 3 * crossing + 20 * np.sqrt(depth / theory.g)
    if times[-1] + 3 * lag > step * (100 * len(times) + 1e6):
        raise InputError(f"it spans {times[-1]:g} in steps of {step:g}; is a time mistyped?")
    even = step * np.arange(int((times[-1] + 3 * lag) / step))
    signal = np.interp(even, times, eta, left=0, right=0)
    if not signal.any():
        raise InputError("the record is zero throughout")
    # Frequencies half a bin off the usual ones include none that is zero, which has no potential.
    half_bin = np.pi / (len(even) * step)
    amplitudes = 2 * np.fft.ifft(signal * np.exp(1j * half_bin * even))[: len(even) // 2]
    omega = half_bin * (2 * np.arange(len(amplitudes)) + 1)

    top, energy = theory.useful_frequency(depth), np.abs(amplitudes) ** 2
    kept = omega <= top
    _judge_loss(theory, energy[~kept].sum() / energy.sum(), top, "the record is smoothed")
    typical = np.sqrt(np.average(omega[kept] ** 2, weights=energy[kept]))
    return Components(
        omega[kept], amplitudes[kept], 0 * omega[kept], typical, np.abs(eta).max(), times[-1] + lag
    )
