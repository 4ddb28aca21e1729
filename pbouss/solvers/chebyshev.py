"""Jacobi-preconditioned Chebyshev iteration, the counterpart of PETSc's KSPCHEBYSHEV.

It uses the same recurrences as CG, but its coefficients follow from bounds on the eigenvalues. So
an iteration needs no inner products, and no global reduction.
"""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from pbouss.arrays import Array
from pbouss.case import numerics
from pbouss.kernels.conjugate_gradients import coefficients
from pbouss.solvers.ellpack import SlicedEllpack
from pbouss.solvers.fused import FusedCG, goal_from
from pbouss.solvers.refinement import CorrectionSystem


class Spectrum:
    """Bounds on the eigenvalues of the Jacobi-scaled matrix, by the Lanczos method.

    CG is run on a pseudo-random right-hand side. Its coefficients give the Lanczos tridiagonal
    matrix, whose extreme eigenvalues are then widened by a safety margin.
    """

    def __init__(self, matrix: SlicedEllpack, fixed: Array) -> None:
        space, probe = matrix.space, CorrectionSystem(matrix, fixed)
        # The noise is a hash of the global node numbers, so that the estimates do not depend on the
        # partition.
        entries = fixed.shape[1] * space.dof_ids[: space.owned, None] + np.arange(fixed.shape[1])
        scrambled = (entries.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        noise = ((scrambled ^ scrambled >> np.uint64(31)) * scrambled) / 2.0**64 - 0.5
        load = (noise * np.sqrt(matrix.diagonal)[:, None]).ravel()
        probe.begin([load], [np.zeros_like(load)], [1.0])
        steps = []
        while True:
            sums = probe.multiply()
            p_q, r_r = sums[:2]
            if not (r_r > 1e-20 * space.total and p_q > 0):
                break
            steps.append(coefficients.py_func(sums))
            probe.step(*steps[-1])
        alpha, beta = np.transpose(steps or [(1.0, 0.0)])
        values = 1 / alpha + np.append(0, (beta / alpha)[:-1])
        if len(values) > 1:
            values = eigvalsh_tridiagonal(values, (np.sqrt(beta) / alpha)[:-1])
        low, high = 0.95 * values[0], 1.03 * values[-1]  # the estimates lie inside the spectrum
        self.centre, self.radius = (high + low) / 2, (high - low) / 2
        # Each iteration reduces the error by a factor of about exp(decay).
        self.decay = math.acosh(self.centre / self.radius)

    def steps(self) -> Iterator[tuple[float, float]]:
        """Yield each iteration's step length α, and the β that forms the next search direction."""
        alpha, share = 1 / self.centre, 1 / 2
        while True:
            beta = share * (self.radius * alpha) ** 2
            yield alpha, beta
            alpha, share = 1 / (self.centre - beta / alpha), 1 / 4

    def steps_to_fall(self, factor: float) -> int:
        """Return the number of iterations that reduce the error by this factor."""
        return math.ceil(math.acosh(max(factor, 1.0)) / self.decay)


class Chebyshev(FusedCG):
    """Iterative refinement as in `FusedCG`, with Chebyshev iteration as the inner solver.

    It takes as many iterations as the convergence theory predicts, and only then tests the
    residual, which needs a reduction.
    """

    description = "Chebyshev with Jacobi"

    def __init__(
        self, matrix: SlicedEllpack, fixed: Array, settings: numerics.Solver, fields: int = 1
    ):
        super().__init__(matrix, fixed, settings, fields)
        self.spectrum = Spectrum(matrix, fixed)

    def _correct(self) -> tuple[float, float]:
        correction, steps = self.correction, self.spectrum.steps()
        sums = correction.multiply()
        start = correction.squared_residual(sums, 0.0)
        goal, most = goal_from(start), self.settings.max_iterations
        self._require_progress(start)
        self.iterations += 1
        wanted = self.spectrum.steps_to_fall(math.sqrt(start / goal))
        while True:
            alpha, beta = next(steps)
            correction.step(alpha, beta)
            end, wanted = correction.squared_residual(sums, alpha), wanted - 1
            if not goal < end < math.inf or self.iterations >= most:
                return start, end
            if wanted < 1:
                wanted = math.ceil(math.log(end / goal) / 2 / self.spectrum.decay)
            wanted = min(wanted, most - self.iterations)
            for alpha, beta in islice(steps, wanted - 1):
                correction.known_step(alpha, beta)
            sums = correction.multiply()
            self.iterations += wanted
            wanted = 1


class Polynomial:
    """A Chebyshev polynomial preconditioner: a fixed number of iterations from a zero guess.

    It is a linear operator, and does not depend on the partition.
    """

    def __init__(self, matrix: SlicedEllpack, reduction: float) -> None:
        free = np.zeros((matrix.space.owned, 1), bool)
        self.correction, spectrum = CorrectionSystem(matrix, free), Spectrum(matrix, free)
        self.steps = list(islice(spectrum.steps(), spectrum.steps_to_fall(1 / reduction)))
        self.zero = np.zeros(len(free))

    def apply(self, load: Array, x: Array) -> None:
        """Set x to an approximation of A⁻¹ load. `x` must be zero on entry."""
        correction = self.correction
        correction.begin([load], [self.zero], [1.0])
        for alpha, beta in self.steps[:-1]:
            correction.known_step(alpha, beta)
        # The last step only has to update x, which needs no matrix-vector product.
        last_alpha, _ = self.steps[-1]
        correction.step(last_alpha, 0.0)
        correction.end([x], [self.zero[:0]])
