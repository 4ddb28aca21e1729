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
