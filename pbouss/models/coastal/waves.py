"""The coastal form's linear wave theory, and its named waves."""

from typing import Any

import numpy as np

from pbouss.arrays import Array
from pbouss.case.fields import Wave
from pbouss.errors import InputError
from pbouss.forcing.linear_waves import LinearWaves, Outflow, ValidRange
from pbouss.models.coastal.kernels.pressure import ALPHA
from pbouss.models.initial import Profile, pulse, sech_squared

HIGHEST = 0.8  # of the depth: a named wave that is higher would break at once


class CoastalWaves(LinearWaves):
    def __init__(self, g: float, has_dispersion: bool) -> None:
        self.g, self.has_dispersion = g, has_dispersion
        if has_dispersion:
            advice = '; model.form = "variational" holds for shorter waves'
            self.valid_range = ValidRange(3.0, np.inf, advice)
        else:
            advice = "; model.dispersion = true holds for shorter waves"
            self.valid_range = ValidRange(0.3, np.inf, advice)

    def _relief(self, k: Any, depth: Any) -> Any:
        """The share of a wave's hydrostatic pressure that π takes away."""
        third = (k * depth) ** 2 / 3
        return third / (1 + ALPHA * third) if self.has_dispersion else 0 * third

    def frequency(self, k: Any, depth: Any) -> Any:
        """ω² = gDk² (1 + (α - 1)(kD)²/3) / (1 + α(kD)²/3)"""
        return k * np.sqrt(self.g * depth * (1 - self._relief(k, depth)))

    def unit_wave(self, k: Any, depth: Any) -> dict[str, Any]:
        return {"eta": 1, "u": self.frequency(k, depth) / (k * depth)}

    def outflow(self, k: Any, depth: Any) -> Outflow:
        """For the equations of h and of π."""
        speed, relief = self.frequency(k, depth) / k, self._relief(k, depth)
        return Outflow([speed, speed * (1 - ALPHA * relief) / (1 - relief)], of_rate=(1,))

    def useful_frequency(self, depth: float) -> float:
        """At kD = 4.5 the phase speed is still only 4% above Airy's."""
        return float(self.frequency(4.5 / depth, depth))

    def line_wave(self, wave: Wave, depth: float) -> dict[str, Profile]:
        """The steady waves are those of the Serre-Green-Naghdi equations, which have α = 1."""
        if wave.type == "pulse":
            return pulse(wave, depth, self.g)
        height = (wave.amplitude or wave.height or 0.0) / depth
        if height > HIGHEST:
            raise InputError(f"initial.wave: no steady wave is over {HIGHEST:g} of the depth high")
        if wave.type == "solitary":
            decay, speed = np.sqrt(3 * height / (4 + 4 * height)), np.sqrt(1 + height)
            eta = sech_squared(depth, self.g, height, decay, 0.0)["eta"]
        else:
            eta, speed = self._cnoidal(wave, height, depth)
        speed *= np.sqrt(self.g * depth)
        return {"eta": eta, "u": lambda s: speed * eta(s) / (depth + eta(s))}

    def _cnoidal(self, wave: Wave, height: float, depth: float) -> tuple[Profile, float]:
        """η, and the speed in √(gD). In depths, h = base + (height/m) dn²(κs | m)."""
        from scipy.optimize import brentq  # which is slow to load
        from scipy.special import ellipe, ellipj, ellipk

        length = wave.wavelength or 2 * np.pi / self.wavenumber(
            2 * np.pi / (wave.period or 0), depth
        )

        def shape(m: float) -> tuple[float, float, float]:
            base = 1 - height / m * ellipe(m) / ellipk(m)
            speed = np.sqrt(max(base * (base + height / m) * (base + height / m - height), 1e-300))
            return base, speed, np.sqrt(3 * height / m) / (2 * speed)

        def excess_length(m: float) -> float:
            return 2 * ellipk(m) / shape(m)[2] - length / depth

        lowest, highest = height / 2, 1 - 1e-14
        if excess_length(highest) < 0:
            raise InputError('initial.wave: a wave this long and high is a "solitary" one')
        m = brentq(excess_length, lowest, highest, xtol=1e-15)
        base, speed, kappa = shape(m)

        def eta(s: Array) -> Array:
            from_crest = (s + length / 2) % length - length / 2
            return depth * (base - 1 + height / m * ellipj(kappa * from_crest / depth, m)[2] ** 2)

        return eta, speed
