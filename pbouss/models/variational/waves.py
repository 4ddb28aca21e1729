"""The variational form's linear wave theory, and its steady nonlinear waves in the case's units."""

from operator import add, mul
from typing import Any

import numpy as np

from pbouss.arrays import Array
from pbouss.case.fields import Wave
from pbouss.errors import blame
from pbouss.forcing.linear_waves import Harmonics, LinearWaves, Outflow, ValidRange
from pbouss.models.initial import Profile, pulse
from pbouss.models.variational.kernels.modes import integrals
from pbouss.models.variational.steady import periodic_wave, solitary_wave
from pbouss.system.log import log

# By the number of modes: the kD up to which the group speed is within 2% of Airy's, and that at
# which the phase speed is 3% off.
_VALID_KD = {1: 1.67, 2: 4.3, 3: 8.2}
_USEFUL_KD = {1: 3.2, 2: 8.0, 3: 15.0}
LARGEST_URSELL = 200  # Above this Ursell number, a steady wave is a train of solitary waves.


class VariationalWaves(LinearWaves):
    def __init__(self, modes: int, g: float) -> None:
        self.modes, self.g = modes, g
        more_modes = f"; model.modes = {modes + 1} holds for shorter waves" if modes < 3 else ""
        self.valid_range = ValidRange(
            kd=_VALID_KD[modes],
            steepness=0.8,
            beyond_kd=more_modes,
            beyond_steepness="; higher waves need model.breaking",
        )

    def frequency(self, k: Any, depth: Any) -> Any:
        """The dispersion relation: ω² = gDk² (1 + Σ ∫Fₘ ψₘ/φ)."""
        means = integrals(self.modes).a[0, 1:]
        return k * np.sqrt(
            self.g * depth * (1 + sum(map(mul, means, self._modes_over_phi(k * depth))))
        )

    def _modes_over_phi(self, kd: Any) -> list[Any]:
        over = integrals(self.modes)
        return [-over.a[0, m] * kd**2 / (kd**2 + over.c0[m, m]) for m in range(1, self.modes + 1)]

    def outflow(self, k: Any, depth: Any) -> Outflow:
        """Return the weights of the boundary terms in the equations of η and of each ψₘ.

        Each is the velocity of a linear wave, integrated over the depth against that mode.
        """
        speed, means = self.frequency(k, depth) / k, integrals(self.modes).a[0, 1:]
        against = map(add, means, self._modes_over_phi(k * depth))
        return Outflow([speed, *(self.g * depth / speed * overlap for overlap in against)])

    def carried_out(self, k: Array, depth: Array) -> Array:
        """Return the flux of ∂K/∂η through a boundary for unit ψₘ and Q, as [mode, point].

        That is h ∫σwU dσ divided by ψₘQ, where U is the velocity of a linear wave with the flow Q.
        """
        profile = np.array([np.ones_like(k), *self._modes_over_phi(k * depth)])
        return (
            (integrals(self.modes).b1.T @ profile)[1:]
            * self.g
            * (k / self.frequency(k, depth)) ** 2
        )

    def unit_wave(self, k: Any, depth: Any) -> dict[str, Any]:
        return {"eta": 1, "phi": -1j * self.g / self.frequency(k, depth)}

    def useful_frequency(self, depth: float) -> float:
        return float(self.frequency(_USEFUL_KD[self.modes] / depth, depth))

    def regular_wave(self, amplitude: float, omega: float, depth: float) -> Harmonics:
        """Return the harmonics of the steady nonlinear wave.

        A wave maker that includes these bound harmonics releases no spurious free ones.
        """
        kd, speed = float(self.wavenumber(omega, depth)) * depth, np.sqrt(self.g * depth)
        if (ursell := 2 * amplitude / depth * (2 * np.pi / kd) ** 2) > LARGEST_URSELL:
            log.warning(
                f"regular waves this long and high (Ursell number {ursell:.3g}) are made as sine "
                "waves, and will steepen as they go"
            )
            return super().regular_wave(amplitude, omega, depth)
        wave = periodic_wave(self.modes, 2 * amplitude / depth, kd, omega * depth / speed)
        x = np.abs(np.fft.fftfreq(256)) * wave.length
        eta, u = (np.fft.rfft(curve(x)).real[1:] / 128 for curve in (wave.eta, wave.slope_of_phi))
        count = 1 + np.flatnonzero(np.abs(eta) > 1e-4 * eta[0]).max()
        k = 2 * np.pi / (wave.length * depth)
        phi = -1j * speed * u[:count] / (k * np.arange(1, count + 1))
        return Harmonics(k, {"eta": depth * eta[:count], "phi": phi})

    def line_wave(self, wave: Wave, depth: float) -> dict[str, Profile]:
        """Return the profiles of the wave that `initial.wave` names.

        A steady wave gives `phi_x`, the derivative of φ in its direction of travel.
        """
        if wave.type == "pulse":
            return pulse(wave, depth, self.g)
        speed = np.sqrt(self.g * depth)
        with blame("initial.wave"):
            if wave.amplitude:
                steady = solitary_wave(self.modes, wave.amplitude / depth)
            else:
                assert wave.height
                omega = 2 * np.pi / wave.period if wave.period else None
                k = (
                    2 * np.pi / wave.wavelength
                    if wave.wavelength
                    else self.wavenumber(omega, depth)
                )
                steady = periodic_wave(
                    self.modes,
                    wave.height / depth,
                    float(k) * depth,
                    omega * depth / speed if omega else None,
                )

        def from_crest(s: Array) -> Array:
            half = steady.length / 2
            if wave.type == "solitary":
                return np.minimum(np.abs(s / depth), half)
            return np.abs((s / depth + half) % steady.length - half)

        return {
            "eta": lambda s: depth * steady.eta(from_crest(s)),
            "phi_x": lambda s: speed * steady.slope_of_phi(from_crest(s)),
        }
