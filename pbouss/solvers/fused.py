"""Jacobi-CG in fused passes over a PETSc matrix's rows: the same iterates as KSP's, sooner."""

import math

import numpy as np

from pbouss.arrays import Array
from pbouss.case import schema
from pbouss.errors import SolutionError
from pbouss.fem.space import Space
from pbouss.kernels import conjugate_gradients as kernels
from pbouss.kernels.vectors import combine
from pbouss.solvers.symmetric import SymmetricRows
from pbouss.system.libraries import MPI

SMALLEST = 1e-300  # a squared residual that counts as zero


class FusedCG:
    """Stops when ‖b - A x‖ ≤ rtol ‖b‖, in the plain Euclidean norm."""

    description = "CG with Jacobi"
    iterative = True

    def __init__(self, space: Space, matrix: SymmetricRows, fixed: Array, settings: schema.Solver):
        self.space, self.matrix, self.settings = space, matrix, settings
        self.width, self.fixed = fixed.shape[1], np.flatnonzero(fixed)
        self.new_direction = kernels.new_direction(self.width)
        self.new_residual = kernels.new_residual(self.width)
        self.inverse = 1 / matrix.diagonal
        self.r, self.q = np.zeros(fixed.size), np.zeros(fixed.size)
        self.p = np.zeros(self.width * space.size)
        self.sums = np.zeros(3)
        self.steps: list[tuple[float, float]] = []  # the last solve's β and α

    def solve(self, load: Array, x: Array) -> int:
        """Improve the owned entries of `x` in place, and return the iterations taken."""
        r_r, r_z, b_b = self._begin(load, x)
        goal = max(self.settings.rtol**2 * b_b, SMALLEST)
        while not self._converged(r_r, goal):
            r_r, r_z = self._iterate(x, r_r / goal, r_z)
        if self.steps:  # x takes each step in the next iteration's pass, so one is owed
            owned = x[: len(self.r)]
            combine(np.array([self.steps[-1][1]]), self.p[None], owned, owned)
        return len(self.steps)

    def _begin(self, load: Array, x: Array) -> list[float]:
        self.steps, self.last_r_z = [], math.inf
        self.space.halo.refresh(x, self.width)
        self.matrix.multiply(x, self.q, self.width, self.fixed)
        kernels.first_residual(self.width)(self.inverse, load, self.q, self.r, self.sums)
        return self._total(3)

    def _converged(self, r_r: float, goal: float) -> bool:
        if r_r <= goal < math.inf:
            return True
        if not math.isfinite(r_r + goal) or len(self.steps) >= self.settings.max_iterations:
            raise SolutionError(f"no convergence after {len(self.steps)} iterations")
        return False

    def _iterate(self, x: Array, excess: float, r_z: float) -> list[float]:
        """Returns r·r and r·z, where z is r over the diagonal."""
        beta, self.last_r_z = r_z / self.last_r_z, r_z
        self.sums[0] = self._turn(beta, x)
        (p_q,) = self._total(1)
        self._descend(beta, r_z / p_q if p_q > 0 else math.nan)
        return self._total(2)

    def _turn(self, beta: float, x: Array) -> float:
        """p = z + βp and q = Ap. Returns this rank's share of p·q."""
        matrix, width, p, q = self.matrix, self.width, self.p, self.q
        owed = self.steps[-1][1] if self.steps else 0.0
        p_q = self.new_direction(matrix.half, self.inverse, owed, beta, (x, self.r, p, q))
        self.space.halo.refresh(p, width)
        return p_q + kernels.finish_product(width, matrix.to_ghosts, p, q, self.fixed)

    def _descend(self, beta: float, alpha: float) -> None:
        self.new_residual(self.inverse, alpha, self.q, self.r, self.sums)
        self.steps.append((beta, alpha))

    def _total(self, count: int) -> list[float]:
        self.space.comm.Allreduce(MPI.IN_PLACE, (self.sums, count, MPI.DOUBLE))
        return self.sums.tolist()[:count]

    def final_residual(self, load: Array, x: Array) -> Array:
        return self.r
