"""Chebyshev iteration: CG's passes with coefficients known beforehand, so with no reductions."""

import math

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from pbouss.arrays import Array
from pbouss.case import schema
from pbouss.fem.space import Space
from pbouss.solvers.fused import FusedCG
from pbouss.solvers.symmetric import SymmetricRows


class Chebyshev(FusedCG):
    """Takes as many iterations as theory asks for, and only then tests the residual as CG does."""

    description = "Chebyshev with Jacobi"

    def __init__(self, space: Space, matrix: SymmetricRows, fixed: Array, settings: schema.Solver):
        super().__init__(space, matrix, fixed, settings)
        low, high = spectrum(space, matrix, fixed)
        low, high = 0.95 * low, 1.03 * high  # the estimates lie inside the spectrum
        self.centre, self.radius = (high + low) / 2, (high - low) / 2

    def _iterate(self, x: Array, excess: float, r_z: float) -> list[float]:
        decay = math.acosh(self.centre / self.radius)
        count = (math.log(excess) / 2 if self.steps else math.acosh(excess**0.5)) / decay
        for _ in range(
            math.ceil(min(max(count, 1), self.settings.max_iterations - len(self.steps)))
        ):
            beta, alpha = 0.0, 1 / self.centre
            if self.steps:
                last = self.steps[-1][1]
                beta = (self.radius * last) ** 2 / (2 if len(self.steps) == 1 else 4)
                alpha = 1 / (self.centre - beta / last)
            self._turn(beta, x)
            self._descend(beta, alpha)
        return self._total(2)


def spectrum(space: Space, matrix: SymmetricRows, fixed: Array) -> tuple[float, float]:
    """The extreme eigenvalues of the Jacobi-scaled matrix, from CG's coefficients (Lanczos)."""
    probe = FusedCG(space, matrix, fixed, schema.Solver(rtol=1e-10, max_iterations=100_000))
    noise = np.random.default_rng(space.comm.rank).standard_normal(fixed.shape)
    load = (noise * ~fixed * np.sqrt(matrix.diagonal)[:, None]).ravel()
    if probe.solve(load, np.zeros(len(probe.p))) == 0:
        return 1.0, 1.0
    beta, alpha = np.array(probe.steps).T
    diagonal = 1 / alpha + np.append(0, beta[1:] / alpha[:-1])
    values = (
        eigvalsh_tridiagonal(diagonal, np.sqrt(beta[1:]) / alpha[:-1])
        if len(alpha) > 1
        else diagonal
    )
    return values[0], values[-1]
