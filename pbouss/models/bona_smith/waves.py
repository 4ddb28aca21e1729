"""The coefficients of the Bona-Smith family, and its linear wave theory."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pbouss.case.fields import Wave
from pbouss.errors import InputError
from pbouss.forcing.linear_waves import LinearWaves, Outflow, ValidRange
from pbouss.models.initial import Profile, pulse, sech_squared


@dataclass
class BonaSmith(LinearWaves):
    theta2: float
    g: float
    valid_range = ValidRange(
        kd=1.5,
        steepness=0.4,
        beyond_kd='; model.form = "variational" holds for shorter waves',
        beyond_steepness='; model.form = "variational" holds for higher waves, and breaks them',
    )

    @property
    def b(self) -> float:
        return (3 * self.theta2 - 1) / 6

    @property
    def c(self) -> float:
        """The coefficient c, which is never positive, and is exactly zero for BBM-BBM."""
        return (2 - 3 * self.theta2) / 3 if self.theta2 > 2 / 3 + 1e-12 else 0.0

    def frequency(self, k: Any, depth: Any) -> Any:
        """The dispersion relation: ω² = gDk² (1 - c(kD)²) / (1 + b(kD)²)²."""
        kd2 = (k * depth) ** 2
        return k * np.sqrt(self.g * depth * (1 - self.c * kd2)) / (1 + self.b * kd2)

    def unit_wave(self, k: Any, depth: Any) -> dict[str, Any]:
        speed = self.frequency(k, depth) * (1 + self.b * (k * depth) ** 2) / (k * depth)
        return {"eta": 1, "u": speed, "phi": -1j * speed / k}

    def outflow(self, k: Any, depth: Any) -> Outflow:
        """Return the weights of the boundary terms in the equations of η and φ.

        The term in φ's equation keeps an absorbing wall from causing a spurious boundary layer.
        """
        speed, inertia = self.frequency(k, depth) / k, 1 + self.b * (k * depth) ** 2
        return Outflow(
            [speed, -self.g * depth**2 * (self.b + self.c) / (inertia * speed)], of_rate=(1,)
        )

    def highest_frequency(self, depth: Any) -> Any:
        """Return the bound on the frequency. It holds on any mesh, so the system is not stiff."""
        b, c = self.b, self.c
        # With s = (kD)², ω²D/g peaks at s = 1/(b + 2c), or else rises towards -c/b².
        return np.sqrt(self.g / depth * (1 / (4 * (b + c)) if b + 2 * c > 0 else -c / b**2))

    def useful_frequency(self, depth: float) -> float:
        """Return the highest frequency at which it is useful to make waves.

        It is below `highest_frequency`, where the group speed vanishes, and no higher than that of
        kD = π, where the water is deep.
        """
        peaks_early = self.b + 2 * self.c > 1 / np.pi**2
        cap = 0.97 * self.highest_frequency(depth)
        return float(cap if peaks_early else min(cap, super().useful_frequency(depth)))

    def wavenumber(self, omega: Any, depth: Any) -> Any:
        """Return the smallest wavenumber with this frequency, by solving a quadratic in (kD)²."""
        w = omega**2 * depth / self.g
        linear, leading = 1 - 2 * self.b * w, w * self.b**2 + self.c
        return np.sqrt(2 * w / (linear + np.sqrt(linear**2 - 4 * leading * w))) / depth

    def fastest_frequency(self, shortest: Any, depth: Any, height: Any, speed: Any) -> Any:
        # Only where cells are much wider than the water is deep does the mesh set the limit.
        k = np.minimum(shortest, 1 / (np.sqrt(self.b) * depth))
        linear = np.where(k < shortest, self.highest_frequency(depth), self.frequency(k, depth))
        return linear * np.sqrt(1 + height / depth) + speed * k / (1 + self.b * (k * depth) ** 2)

    def line_wave(self, wave: Wave, depth: float) -> dict[str, Profile]:
        """Return the profiles of `initial.wave`: an approximate or the exact solitary wave."""
        theta2 = self.theta2
        if wave.type == "pulse":
            return pulse(wave, depth, self.g)
        if not 7 / 9 < theta2 < 1:
            raise InputError("initial.wave: the exact solitary wave needs 7/9 < theta2 < 1")
        height = 9 / 2 * (theta2 - 7 / 9) / (1 - theta2)
        decay = np.sqrt(3 * (theta2 - 7 / 9) / ((theta2 - 2 / 3) * (theta2 - 1 / 3))) / 2
        speed_ratio = np.sqrt(2 * (1 - theta2) / (theta2 - 1 / 3))
        return sech_squared(depth, self.g, height, decay, speed_ratio)
