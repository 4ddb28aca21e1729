"""Chebyshev iteration: CG's passes with coefficients known beforehand, so with no reductions."""

import math

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from pbouss.arrays import Array
from pbouss.case import schema
from pbouss.fem.compiled import load_kernels
from pbouss.fem.space import Space
from pbouss.kernels.conjugate_gradients import known_steps
from pbouss.kernels.vectors import combine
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
        self.decay = math.acosh(self.centre / self.radius)  # of the error, an iteration

    def _iterate(self, x: Array, excess: float, r_z: float) -> list[float]:
        count = (math.log(excess) / 2 if self.steps else math.acosh(excess**0.5)) / self.decay
        for _ in range(
            math.ceil(min(max(count, 1), self.settings.max_iterations - len(self.steps)))
        ):
            beta, alpha = self._coefficients()
            self._turn(beta, x)
            self._descend(beta, alpha)
        return self._total(2)

    def _coefficients(self) -> tuple[float, float]:
        """The next β and α."""
        if not self.steps:
            return 0.0, 1 / self.centre
        last = self.steps[-1][1]
        beta = (self.radius * last) ** 2 / (2 if len(self.steps) == 1 else 4)
        return beta, 1 / (self.centre - beta / last)


class Polynomial(Chebyshev):
    """A fixed number of iterations from zero: a linear operator, whatever the partition."""

    def __init__(self, space: Space, matrix: SymmetricRows, fixed: Array, settings: schema.Solver):
        super().__init__(space, matrix, fixed, settings)
        for _ in range(math.ceil(math.acosh(1 / settings.rtol) / self.decay)):
            self.steps.append(self._coefficients())
        beta, alpha = np.transpose(self.steps)
        steps, self.last_alpha = np.column_stack([alpha[:-1], beta[1:]]), alpha[-1:].copy()
        self.between_exchanges = [steps] if space.halo.alone else list(steps[:, None])
        (self.iterate,) = load_kernels(space.comm, known_steps())

    def solve(self, load: Array, x: Array) -> int:
        """`x` must come in as zero."""
        matrix, r, p = self.matrix, self.r, self.p
        r[:] = load
        np.multiply(load, self.inverse, out=p[: len(r)])
        for steps in self.between_exchanges:
            self.space.halo.refresh(p)
            self.iterate(matrix.half, matrix.to_ghosts, self.inverse, steps, (x, r, p, self.q))
        combine(self.last_alpha, p[None], x[: len(r)], x[: len(r)])
        return len(self.steps)


def spectrum(space: Space, matrix: SymmetricRows, fixed: Array) -> tuple[float, float]:
    """The extreme eigenvalues of the Jacobi-scaled matrix, from CG's coefficients (Lanczos)."""
    probe = FusedCG(space, matrix, fixed, schema.Solver(rtol=1e-10, max_iterations=100_000))
    # Noise by the global numbers, so that the estimates do not depend on the partition.
    entries = fixed.shape[1] * space.dof_ids[: space.owned, None] + np.arange(fixed.shape[1])
    scrambled = (entries.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    noise = ((scrambled ^ scrambled >> np.uint64(31)) * scrambled) / 2.0**64 - 0.5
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
