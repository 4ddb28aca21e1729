"""Jacobi-CG in fused passes, with one reduction an iteration and two fields at a time."""

import math
from collections.abc import Sequence

import numpy as np

from pbouss.arrays import Array
from pbouss.case import schema
from pbouss.errors import SolutionError
from pbouss.kernels.vectors import squared_distance
from pbouss.solvers.correction import Correction
from pbouss.solvers.rows import Rows

LARGEST_CONDITION = 1e5  # that single precision copes with
# The rest are squares of residuals, in units of the tolerance.
GOAL = 0.95  # leaves room for rounding
SHALLOWEST = 0.04  # the least fall that is worth a correction: it serves the next guesses too
DEEPEST = 1e-10  # the fall that one correction tries for
TRUSTED = 4e10  # beyond this fall times the iterations squared, the true residual may differ
FLOOR = 1e-10  # added to each entry, since arithmetic on subnormal numbers is slow


class FusedCG:
    """Stops when ‖b - A x‖ ≤ rtol ‖b‖ for each field, in the plain Euclidean norm.

    Solutions and their residuals are in double precision, and corrections in single. After a good
    guess one correction is enough.
    """

    description = "CG with Jacobi"
    iterative = True

    def __init__(self, matrix: Rows, fixed: Array, settings: schema.Solver, fields: int = 1):
        self.matrix, self.settings, self.width = matrix, settings, fixed.shape[1]
        self.correction = Correction(matrix, fixed, fields)
        self.residuals = list(np.zeros((fields, fixed.size)))
        self.rtol = max(settings.rtol, 1e-15)
        self.fixed, self.iterations = np.flatnonzero(fixed), 0

    def solve(
        self, loads: Sequence[Array], norms: Sequence[float], xs: Sequence[Array], is_near: bool
    ) -> int:
        """Improve the owned entries of `xs`, whose ghosts must be fresh. Returns the iterations.

        If they may be near enough already, that is tested first.
        """
        correction, self.iterations, last = self.correction, 0, math.inf
        units = [self.rtol * norm for norm in norms]
        self.matrix.multiply_each(xs, self.residuals, self.width)
        if is_near and self._is_solved(loads, units):
            return 0
        while True:
            correction.begin(loads, self.residuals, units, FLOOR)
            before = self.iterations
            try:
                start, end = self._correct()
            finally:  # a failure is placed by its residual
                correction.end(xs, self.residuals)
            is_trusted = start * (self.iterations - before) ** 2 < TRUSTED
            is_rounding = start > last / 4 and start * self.rtol**2 < 1e-20
            if end <= GOAL and is_trusted or is_rounding:
                return self.iterations
            last = start
            correction.halo.refresh_each(xs, self.width)
            self.matrix.multiply_each(xs, self.residuals, self.width)

    def _is_solved(self, loads: Sequence[Array], units: Sequence[float]) -> bool:
        for image in self.residuals if len(self.fixed) else ():
            image[self.fixed] = 0
        squares = self.matrix.space.sum(list(map(squared_distance, loads, self.residuals)))
        return all(square <= unit**2 for square, unit in zip(squares, units, strict=True))

    def _correct(self) -> tuple[float, float]:
        """Returns the squared residual before and after."""
        correction = self.correction
        sums = correction.multiply()
        start = correction.squared_residual(sums, 0.0)
        goal = goal_from(start)
        while True:
            alpha, beta = cg_coefficients(sums)
            correction.step(alpha, beta)
            end = correction.squared_residual(sums, alpha)
            self._count(1, sums)
            if self._is_enough(end, goal):
                return start, end
            sums = correction.multiply()

    def _is_enough(self, square: float, goal: float) -> bool:
        return square <= (goal if self.iterations < self.settings.max_iterations else GOAL)

    def _count(self, iterations: int, sums: Sequence[float]) -> None:
        if self.iterations >= self.settings.max_iterations or not math.isfinite(sum(sums)):
            raise SolutionError(f"no convergence after {self.iterations} iterations")
        self.iterations += iterations

    def final_residual(self, field: int, load: Array, x: Array) -> Array:
        return self.residuals[field]


def goal_from(start: float) -> float:
    return max(min(GOAL, SHALLOWEST * max(start, 1.0)), DEEPEST * start)


def cg_coefficients(sums: Sequence[float]) -> tuple[float, float]:
    """α and β. The next r·r is expanded in this one's sums, which saves a reduction."""
    p_q, r_r, r_q, q_q = sums[:4]
    if not (p_q > 0 and r_r > 0):
        return 0.0, 0.0
    alpha = r_r / p_q
    return alpha, max(1 - alpha * (2 * r_q - alpha * q_q) / r_r, 0.0)
