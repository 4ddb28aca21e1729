"""Initial guesses by projection on earlier solutions.

This is a variant of the method of Fischer (1998), doi:10.1016/S0045-7825(98)00012-7, which PETSc
has as KSPGUESSFISCHER. The option -ksp_guess_type turns it off in favour of PETSc's own.
"""

import math
from collections.abc import Sequence

import numpy as np

from pbouss.arrays import Array
from pbouss.kernels import guesses
from pbouss.kernels.guesses import BUCKETS
from pbouss.kernels.vectors import combine
from pbouss.system.libraries import MPI

DEPTH = 24  # the number of earlier solutions that are kept
DEPTH_IF_CHANGING = 8  # older ones solved too different a matrix to be worth reading
# Only this many are kept once the guesses are near the tolerance, because more would then cost more
# time than they save.
SPREAD = 12
NEAR = 10  # a guess is "near" if its residual is within this multiple of the tolerance
_NOTHING = np.zeros(0)


class ProjectedGuess:
    """Guesses the linear combination of a field's earlier solutions that minimises the residual.

    To make that cheap, each long vector is compressed to a short one, called its sketch. Every
    entry is given a random sign and added into one of a few buckets. Sketches have roughly the same
    norms and inner products as the full vectors.

    The least-squares problem is solved for short random sketches of the vectors (CountSketch), not
    for the vectors themselves. That costs one small reduction. The sketches are also short enough
    for a QR factorisation. Successive solutions are nearly linearly dependent, so the normal
    equations would be too ill-conditioned.
    """

    def __init__(
        self,
        comm: MPI.Comm,
        fields: int,
        length: int,
        with_ghosts: int,
        rtol: float,
        depth: int = DEPTH,
    ) -> None:
        self.comm, self.rtol = comm, rtol
        self.is_near = False
        """Whether the last guess was near the tolerance."""
        self.signs = np.random.default_rng(comm.rank).integers(0, 2, length, np.int8) * 2 - 1
        self.solutions = list(np.zeros((fields, depth, with_ghosts)))
        # For each field, these are the sketches of the latest right-hand side and of the last
        # solve's residual. Each is followed by the vector's squared norm.
        self.sketches = np.zeros((fields, 2, BUCKETS + 1))
        self.fits = [
            guesses.Fit(
                np.zeros((depth, BUCKETS)),
                np.full(depth, -1),
                np.zeros((depth + 2, BUCKETS)),
                np.zeros((depth, depth + 1)),
                np.zeros(depth),
                sketches,
            )
            for sketches in self.sketches
        ]

    def peek(self, loads: Sequence[Array], outs: Sequence[Array]) -> None:
        """Guess without changing the history. Do not call `remember` for the solve that follows."""
        changed = [array for fit in self.fits for array in fit]
        saved, was_near = [array.copy() for array in changed], self.is_near
        self.guess(loads, outs)
        for array, before in zip(changed, saved, strict=True):
            array[:] = before
        self.is_near = was_near

    def guess(self, loads: Sequence[Array], outs: Sequence[Array]) -> list[float]:
        """Set `outs` to the guesses, ghosts included. Return the norms of the right-hand sides."""
        for load, sketches in zip(loads, self.sketches, strict=True):
            guesses.sketch(load, self.signs, sketches[0])
        self.comm.Allreduce(MPI.IN_PLACE, self.sketches)
        norms = list(map(math.sqrt, self.sketches[:, 0, -1].tolist()))
        self.is_near = True
        for fit, solutions, norm, out in zip(self.fits, self.solutions, norms, outs, strict=True):
            self.is_near &= math.sqrt(guesses.find_weights(fit)) <= NEAR * self.rtol * norm
            combine(fit.weights, solutions, _NOTHING, out)
        return norms

    def remember(self, field: int, solution: Array, residual: Array) -> None:
        """Add to the history the solution of the system that `guess` was last called for."""
        slot = guesses.make_room(self.fits[field], SPREAD if self.is_near else 0)
        self.solutions[field][slot] = solution
        guesses.sketch(residual, self.signs, self.sketches[field, 1])
