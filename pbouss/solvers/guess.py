"""Initial guesses from earlier solutions."""

import numpy as np

from pbouss.arrays import Array
from pbouss.kernels import vectors
from pbouss.system.libraries import MPI

DEPTH = 16  # solutions kept
ALWAYS_KEPT = 3  # of the newest
BUCKETS = 128
_NOTHING = np.zeros(0)


class History:
    """Guesses the combination of earlier solutions that leaves the least residual.

    The fit is made on short random sketches of the vectors, not on the vectors. That costs one
    small reduction, and allows a QR factorisation, which such nearly dependent vectors need.
    """

    def __init__(self, comm: MPI.Comm, length: int) -> None:
        self.comm = comm
        self.signs = np.random.default_rng(comm.rank).integers(0, 2, length, np.int8) * 2 - 1
        self.solutions = np.zeros((DEPTH, length))
        self.images = np.zeros((DEPTH, BUCKETS))  # sketches of A x
        self.newest_first: list[int] = []
        # The latest right-hand side and the last solve's residual, summed over ranks together.
        self.sketches = np.zeros((2, BUCKETS))
        self.weights = np.zeros(DEPTH)
        self.triangle = np.zeros((DEPTH, DEPTH + 1))

    def guess(self, load: Array, out: Array) -> None:
        vectors.sketch(load, self.signs, self.sketches[0])
        self.comm.Allreduce(MPI.IN_PLACE, self.sketches)
        slots = self.newest_first
        self.images[slots[:1]] -= self.sketches[1]
        self.sketches[1] = 0
        fit = np.empty(len(slots))
        vectors.least_squares(np.vstack([self.images[slots], self.sketches[0]]), self.triangle, fit)
        self.weights[slots] = fit
        vectors.combine(self.weights, self.solutions, _NOTHING, out)

    def remember(self, solution: Array, residual: Array) -> None:
        """The outcome of the solve that the last guess began."""
        slots = self.newest_first
        if len(slots) < DEPTH:
            slots.insert(0, len(slots))
        else:  # this spreads those kept over a longer time, and their fit amplifies less noise
            weights = self.weights[slots]
            slots.insert(
                0,
                slots.pop(
                    vectors.least_useful(self.triangle, weights, ALWAYS_KEPT, np.empty(DEPTH))
                ),
            )
        self.solutions[slots[0]] = solution
        self.images[slots[0]] = self.sketches[0]
        vectors.sketch(residual, self.signs, self.sketches[1])
