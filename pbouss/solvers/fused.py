"""The default solver: Jacobi-preconditioned CG inside mixed-precision iterative refinement.

The outer loop keeps the solution and its residual in double precision. The inner CG solves for a
correction in single precision, which halves the size of the values that it reads. For iterative
refinement, see Carson and Higham (2018), doi:10.1137/17M1140819.

The CG is "fused": one kernel does an iteration's vector updates, matrix-vector product and inner
products, for up to two fields at a time. An iteration needs only one global reduction.
"""

import math
from collections.abc import Sequence

import numpy as np

from pbouss.arrays import Array
from pbouss.case import numerics
from pbouss.errors import SolutionError
from pbouss.kernels.vectors import squared_distance
from pbouss.solvers.ellpack import SlicedEllpack
from pbouss.solvers.refinement import CorrectionSystem

LARGEST_CONDITION = 1e5  # the largest condition number that single precision copes with
# The constants below refer to squared residual norms, scaled so that the tolerance is 1.
# The inner solve aims just below the tolerance, to leave room for rounding.
GOAL = 0.95
# Even if the guess nearly meets the tolerance, the inner solve goes on until the squared residual
# is below SHALLOWEST × max(its initial value, 1). The extra accuracy is not needed for this solve,
# but it improves the next initial guesses.
SHALLOWEST = 0.04
# One correction never aims below this fraction of the initial squared residual, because it works
# in single precision.
DEEPEST = 1e-10
# If the initial squared residual times the square of the iteration count exceeds this, CG's
# recursively updated residual may have drifted from the true one, which is then recomputed.
TRUSTED = 4e10
# A guess is dropped if its squared residual is this many times that of zero.
WORST_GUESS = 1e4
# This is added to each entry of the scaled residual. It keeps the entries in calm water from
# becoming subnormal numbers, on which arithmetic is slow.
FLOOR = 1e-10


class FusedCG:
    """Iterates until ‖b - A x‖ ≤ rtol ‖b‖ for each field, in the unpreconditioned 2-norm.

    Solutions and their residuals are in double precision, and corrections in single. After a good
    initial guess, one correction is enough.
    """

    description = "CG with Jacobi"
    iterative = True

    def __init__(
        self, matrix: SlicedEllpack, fixed: Array, settings: numerics.Solver, fields: int = 1
    ):
        self.matrix, self.settings, self.width = matrix, settings, fixed.shape[1]
        self.correction = CorrectionSystem(matrix, fixed, fields)
        self.residuals = list(np.zeros((fields, fixed.size)))
        self.rtol = max(settings.rtol, 1e-15)
        self.fixed, self.iterations = np.flatnonzero(fixed), 0

    def expect_values_at(self, places: Array) -> None:
        self.matrix.expect_values_at(places)

    def set_values(self, values: Array) -> None:
        self.matrix.set_values(values)
        self.correction.rescale(self.matrix)

    def solve(
        self, loads: Sequence[Array], norms: Sequence[float], xs: Sequence[Array], is_near: bool
    ) -> int:
        """Improve the initial guesses `xs` in place, and return the number of iterations.

        The ghosts of `xs` must be up to date on entry, and only the owned entries are improved.
        `norms` holds ‖b‖ for each field. If `is_near`, the guesses may already meet the tolerance,
        so that is tested first.
        """
        correction, self.iterations, last = self.correction, 0, math.inf
        units = [self.rtol * norm for norm in norms]
        # `residuals` holds A x until `correction.end` replaces that by b - A x.
        self.matrix.multiply_each(xs, self.residuals, self.width)
        if is_near and self._is_solved(loads, units):
            return 0
        start = self._begin_correction(loads, units)
        if not start * self.rtol**2 <= WORST_GUESS:
            # A guess from nearly dependent solutions can be so bad that single precision overflows.
            correction.clear()
            for vector in (*xs, *self.residuals):
                vector.fill(0)
            start = self._begin_correction(loads, units)
        while True:
            count, end = 0, start
            if math.isfinite(start):
                most = self.settings.max_iterations - self.iterations
                count, end = correction.converge(goal_from(start), most)
            correction.end(xs, self.residuals)
            self.iterations += count
            is_trusted = start * count**2 < TRUSTED
            # Also stop if refinement has stagnated at the rounding error of double precision.
            is_rounding = start > last / 4 and start * self.rtol**2 < 1e-20
            if (end <= GOAL and is_trusted) or (is_rounding and math.isfinite(end)):
                return self.iterations
            self._require_progress(end)
            last = start
            correction.halo.refresh_each(xs, self.width)
            self.matrix.multiply_each(xs, self.residuals, self.width)
            start = self._begin_correction(loads, units)

    def _is_solved(self, loads: Sequence[Array], units: Sequence[float]) -> bool:
        """Test the true residuals against the tolerances. `self.residuals` must hold A x."""
        if len(self.fixed):
            for image in self.residuals:
                image[self.fixed] = 0
        squares = self.matrix.space.sum(list(map(squared_distance, loads, self.residuals)))
        return all(square <= unit**2 for square, unit in zip(squares, units, strict=True))

    def _begin_correction(self, loads: Sequence[Array], units: Sequence[float]) -> float:
        """Return the scaled squared residual. `self.residuals` must hold A x."""
        self.correction.begin(loads, self.residuals, units, FLOOR)
        return self.correction.squared_residual(self.correction.multiply(), 0.0)

    def _require_progress(self, square: float) -> None:
        is_at_limit = self.iterations >= self.settings.max_iterations
        if not math.isfinite(square):
            self.correction.clear()  # or the overflow stays in the padding, and spoils a retry
        if is_at_limit or not math.isfinite(square):
            raise SolutionError(no_convergence(self.iterations, is_at_limit))

    def final_residual(self, field: int, load: Array, x: Array) -> Array:
        """Return b - A x for one field, as the last correction left it."""
        return self.residuals[field]


def goal_from(start: float) -> float:
    """Return the scaled squared residual at which an inner solve that begins at `start` stops."""
    return max(min(GOAL, SHALLOWEST * max(start, 1.0)), DEEPEST * start)


def no_convergence(iterations: int, is_at_limit: bool) -> str:
    limit = ", which is solver.max_iterations" if is_at_limit else ""
    return f"no convergence after {iterations} iterations{limit}"
