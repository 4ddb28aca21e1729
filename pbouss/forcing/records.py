"""Wave components that reproduce a measured time series of η."""

import math
from dataclasses import fields, replace

import numpy as np

from pbouss.arrays import Array
from pbouss.case.forcing import Sea
from pbouss.errors import InputError
from pbouss.forcing.components import Components, Site, judge_loss
from pbouss.reading.records import Record, finest_step, read_record
from pbouss.reading.series import Reading
from pbouss.system.log import log


def record_of(sea: Sea, gravity: float) -> Record:
    assert sea.file
    return read_record(
        sea.file, gravity, Reading(**{key.name: getattr(sea, key.name) for key in fields(Reading)})
    )


def played(sea: Sea, site: Site) -> Components:
    """Return the record's Fourier components, zero-padded so that it does not wrap round."""
    theory, depth, crossing = site.theory, site.depth, site.crossing
    times, eta = record_of(sea, theory.g)
    if np.abs(eta).max() > depth and not sea.units:
        raise InputError(
            f"its η reaches {np.abs(eta).max():.3g}, in water {depth:.3g} deep; `units` says what "
            "unit it is in"
        )
    step, times = finest_step(times), times + sea.delay
    if np.sum(eta[times < crossing] ** 2) > 0.01 * np.sum(eta**2):
        log.warning(
            f"{sea.file}: its first waves would have left the boundary before t = 0, and are made "
            f"too small; a `delay` of {crossing:.3g} mends that"
        )
    lag = 3 * crossing + 20 * np.sqrt(depth / theory.g)
    if times[-1] + 3 * lag > step * (100 * len(times) + 1e6):
        raise InputError(f"it spans {times[-1]:g} in steps of {step:g}; is a time mistyped?")
    even = step * np.arange(int((times[-1] + 3 * lag) / step))
    signal = np.interp(even, times, eta, left=0, right=0)
    if not signal.any():
        raise InputError("the record is zero throughout")
    omega, amplitudes = _fourier_series(signal, step)

    top, energy = theory.useful_frequency(depth), np.abs(amplitudes) ** 2
    kept = omega <= top
    left_out = energy[~kept].sum() / energy.sum()
    judge_loss(theory, left_out, top, "the record is smoothed")
    typical = np.sqrt(np.average(omega[kept] ** 2, weights=energy[kept]))
    whole = Components(
        omega[kept],
        amplitudes[kept],
        0 * omega[kept],
        typical,
        np.abs(eta).max(),
        times[-1] + lag,
        left_out=left_out,
        record=Record(times, eta),
    )
    slowest = max(
        theory.group_speed(theory.wavenumber(top, depth), depth) / np.sqrt(theory.g * depth), 1 / 8
    )
    reach = max(crossing / slowest + 20 * np.sqrt(depth / theory.g), 16 * step)
    return _in_windows(
        whole, len(signal), step, math.ceil(reach / step), theory.highest_frequency(depth)
    )


def _fourier_series(signal: Array, step: float) -> tuple[Array, Array]:
    """Return the frequencies and complex amplitudes of a signal.

    The frequencies are shifted by half a bin to avoid ω = 0, which has no velocity potential.
    """
    count = signal.shape[-1]
    half_bin = np.pi / count
    amplitudes = 2 * np.fft.ifft(signal * np.exp(1j * half_bin * np.arange(count)))
    return half_bin / step * (2 * np.arange(count // 2) + 1), amplitudes[..., : count // 2]


def _in_windows(
    whole: Components, count: int, step: float, reach: int, highest: float
) -> Components:
    """Split a long record into windows with a Fourier series each, to bound the component count.

    The waves in a relaxation zone depend only on the record within `reach` samples of the present.
    So each series covers a window of two reaches, one more on each side, and a taper beyond that.
    """
    if count <= 8 * reach:
        return whole
    smoothed = np.fft.fft(whole.amplitudes, count) * np.exp(-1j * np.pi * np.arange(count) / count)
    padded = np.pad(smoothed.real, (2 * reach, 6 * reach))
    starts = np.arange(0, count, 2 * reach)
    rise = np.sin(np.pi / 2 * (np.arange(reach) + 0.5) / reach) ** 2
    taper = np.concatenate([rise, np.ones(4 * reach), rise[::-1]])
    omega, amplitudes = _fourier_series(
        padded[starts[:, None] + np.arange(6 * reach)] * taper, step
    )
    amplitudes *= np.exp(1j * np.outer(step * (starts - 2 * reach), omega))
    # The taper leaks energy to nearby frequencies, so keep a few more than the whole record has.
    kept = omega < min(whole.frequencies[-1] + 16 * omega[0], 0.99 * highest)
    return replace(
        whole,
        frequencies=omega[kept],
        amplitudes=amplitudes[:, kept],
        turns=0 * omega[kept],
        window=2 * reach * step,
    )
