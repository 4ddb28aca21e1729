"""The coefficients of the Bona-Smith family, and its small waves."""

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Physics:
    theta2: float
    g: float

    @property
    def b(self) -> float:
        return (3 * self.theta2 - 1) / 6

    @property
    def c(self) -> float:
        """Never positive, and exactly zero for BBM-BBM."""
        return (2 - 3 * self.theta2) / 3 if self.theta2 > 2 / 3 + 1e-12 else 0.0

    def frequency(self, k: Any, depth: Any) -> Any:
        """The dispersion relation: ω² = gDk² (1 - c(kD)²) / (1 + b(kD)²)²."""
        kd2 = (k * depth) ** 2
        return k * np.sqrt(self.g * depth * (1 - self.c * kd2)) / (1 + self.b * kd2)

    def highest_frequency(self, depth: Any) -> Any:
        """No wave is faster than this, on any mesh, which is why the system is not stiff."""
        b, c = self.b, self.c
        # With s = (kD)², ω²D/g peaks at s = 1/(b + 2c), or else rises towards -c/b².
        return np.sqrt(self.g / depth * (1 / (4 * (b + c)) if b + 2 * c > 0 else -c / b**2))

    def useful_frequency(self, depth: float) -> float:
        """Short of the highest, where waves stall, and of kD = π, where water is deep."""
        peaks_early = self.b + 2 * self.c > 1 / np.pi**2
        cap = 0.97 * self.highest_frequency(depth)
        return float(cap if peaks_early else min(cap, self.frequency(np.pi / depth, depth)))

    def wavenumber(self, omega: Any, depth: Any) -> Any:
        """Of the long wave with this frequency: a quadratic in (kD)²."""
        w = omega**2 * depth / self.g
        linear, leading = 1 - 2 * self.b * w, w * self.b**2 + self.c
        return np.sqrt(2 * w / (linear + np.sqrt(linear**2 - 4 * leading * w))) / depth


def airy_frequency(k: Any, g: float, depth: Any) -> Any:
    """Of real water."""
    return np.sqrt(g * k * np.tanh(k * depth))


def airy_wavenumber(omega: Any, g: float, depth: float) -> Any:
    deep = omega**2 * depth / g
    kd = deep / np.sqrt(np.tanh(deep))
    for _ in range(5):  # Newton's method
        tanh = np.tanh(kd)
        kd = kd - (kd * tanh - deep) / (tanh + kd * (1 - tanh**2))
    return kd / depth
