"""What a wave maker sends in, as a sum of sine waves."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.forcing.linear_waves import LinearWaves
from pbouss.reading.compass import Compass
from pbouss.reading.records import Record
from pbouss.system.log import log


class Site(NamedTuple):
    """The conditions at the place where a wave maker generates its waves."""

    theory: LinearWaves
    depth: float
    crossing: float = 0.0
    """The time that a long wave takes from the boundary to the maker's point."""
    heading: float = 0.0
    """The direction that `turns` are measured from, in radians anticlockwise from the x axis."""
    inwards: float | None = None
    """The direction of the inward normal, or None if the maker surrounds the water."""
    shortest: float = np.inf
    """The largest wavenumber that the mesh resolves there."""
    compass: Compass = Compass()
    crs: str | None = None
    """The reference system of the mesh's plane."""


@dataclass(frozen=True)
class Components:
    """η = Re Σ amplitude exp(i(k·x - ωt)), until `duration`."""

    frequencies: Array
    amplitudes: Array
    """The complex amplitudes. A long record has a row of them for each `window` of time."""
    turns: Array  # each component's direction, in radians from the site's heading
    typical_frequency: float
    typical_amplitude: float
    duration: float = np.inf
    window: float = np.inf
    left_out: float = 0.0
    """The fraction of the requested energy that is not generated."""
    record: Record | None = None
    """The time series of η that these components reproduce, if they come from one."""

    def amplitudes_at(self, time: float) -> Array:
        if self.amplitudes.ndim == 1:
            return self.amplitudes
        return self.amplitudes[min(int(time / self.window), len(self.amplitudes) - 1)]

    @property
    def energies(self) -> Array:
        """Each component's contribution to the variance of η."""
        return np.abs(np.atleast_2d(self.amplitudes) ** 2).mean(axis=0) / 2


def judge_loss(theory: LinearWaves, share: float, top: float, remark: str) -> None:
    """Warn or raise an error if too large a `share` of the energy is above the frequency `top`."""
    what = f"{share:.0%} of the waves' energy lies at periods below {2 * np.pi / top:.3g}"
    advice = theory.valid_range.beyond_kd
    if share > 0.35:
        raise InputError(f"{what}, which the model cannot carry at this depth{advice}")
    if share > 0.05:
        log.warning(f"{what}, and is left out; {remark}{advice}")
