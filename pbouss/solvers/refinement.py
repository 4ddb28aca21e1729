"""The inner solve of mixed-precision iterative refinement: A e = b - A x, in single precision."""

import math
from collections.abc import Sequence

import numpy as np

from pbouss.arrays import Array, aligned_zeros
from pbouss.fem.compiled import load_kernels
from pbouss.kernels import conjugate_gradients as kernels
from pbouss.kernels.jit import bound
from pbouss.kernels.sparse import PIECE
from pbouss.solvers.ellpack import SlicedEllpack

Fields = Sequence[Array]


class CorrectionSystem:
    """The work vectors and the steps of CG or Chebyshev iteration for the correction e.

    Call `begin`, then iterate, then call `end`. The system is scaled symmetrically to a unit
    diagonal, which is equivalent to Jacobi preconditioning. It holds either one field of one or two
    components, or two scalar fields. Two fields are interleaved and iterated as a single system, so
    they share CG's step length α and direction coefficient β.
    """

    def __init__(self, matrix: SlicedEllpack, fixed: Array, fields: int = 1) -> None:
        space, self.halo = matrix.space, matrix.space.halo
        self.matrix, self.fields = matrix.scaled, fields
        self.width = width = fields * fixed.shape[1]
        length = width * (space.size + PIECE)
        x, r, p, q, weights = (aligned_zeros(length, np.float32) for _ in range(5))
        self.now = kernels.Iterates(x, r, p, q, weights, matrix.is_coupled)
        self.shape, self.fixed = fixed.shape, np.flatnonzero(fixed)
        self.scales = np.zeros(fixed.size)
        self.rescale(matrix)
        self.has_ghosts = False
        self.channel = channel = self.halo.summing_channel(4 * width, kernels.SUMS)
        self.sent = self.halo.shared, channel.outgoing.view(np.float32)
        self.received = self.halo.ghosts, channel.incoming.view(np.float32)
        by_width = kernels.product_and_sums, kernels.step, kernels.known_step, kernels.cg_iteration
        loops = [make(width) for make in by_width]
        self._multiply, self._step, self._known_step, iterate, self._enter, self._leave = (
            load_kernels(space.comm, *loops, kernels.entering(fields), kernels.leaving(fields))
        )
        borders = self.sent, self.received
        self._iterate = bound(
            iterate, self.matrix, self.now, channel.terms, channel.own, *borders, fields
        )

    def rescale(self, matrix: SlicedEllpack) -> None:
        """Update the Jacobi scaling from the matrix's diagonal. Fixed entries get a zero scale."""
        owned, components = self.shape
        self.scales.reshape(owned, components)[:] = matrix.scales[:owned, None]
        weights = self.now.weights[: self.width * owned].reshape(owned, components, self.fields)
        weights[:] = matrix.diagonal[:, None, None]
        self.scales[self.fixed] = weights.reshape(-1, self.fields)[self.fixed] = 0

    def clear(self) -> None:
        for vector in (self.now.x, self.now.r, self.now.p, self.now.q):
            vector.fill(0)

    def begin(
        self, loads: Fields, images: Fields, units: Sequence[float], floor: float = 0.0
    ) -> None:
        """Start from a zero correction, with the residual `load - image` for each field.

        An image is the product A x. Each residual is divided by its field's entry of `units`, which
        is usually the absolute tolerance, and `floor` is then added to its entries.
        """
        self.units = first, last = units[0], units[-1]
        self.has_ghosts = False
        factors = (1 / first if first else 0.0), (1 / last if last else 0.0)
        self._enter(
            (loads[0], loads[-1]), (images[0], images[-1]), factors, self.scales, floor, self.now
        )

    def end(self, solutions: Fields, residuals: Fields) -> None:
        """Add the corrections to `solutions`, and write the new residuals to `residuals`.

        A caller that does not need the residuals passes arrays of length zero.
        """
        ends = (solutions[0], solutions[-1]), (residuals[0], residuals[-1])
        self._leave(self.now, self.units, self.scales, *ends)

    def multiply(self) -> list[float]:
        """Compute q = A p, and return the global inner products that `kernels._multiply` lists.

        The ghost exchange of q overlaps the reduction. Each rank then updates its own ghosts of r
        and p, so an iteration has only one synchronisation point.
        """
        if not self.has_ghosts:
            self.halo.refresh_each((self.now.r, self.now.p), self.width)
            self.has_ghosts = True
        self._multiply(self.matrix, self.now, self.channel.own, self.sent)
        self.channel.trade()
        return self.channel.sums()

    def converge(self, goal: float, most: int) -> tuple[int, float]:
        """Run CG until the squared residual reaches `goal`, for `most` iterations at most.

        Return the iteration count and the squared residual. Call `multiply` first. This cannot
        follow a `known_step`, which swaps two of the arrays that the CG kernel is bound to.
        """
        count, square = 1, self._iterate(goal)
        while goal < square < math.inf and count < most:
            self.channel.trade()
            count, square = count + 1, self._iterate(goal)
        return count, square

    def step(self, alpha: float, beta: float) -> None:
        """After a `multiply`, do the updates x += α p, r -= α q and p = r + β p."""
        self._step(alpha, beta, self.now, self.received)

    def known_step(self, alpha: float, beta: float) -> None:
        """Do `multiply` and `step` with no reduction, for coefficients that are already known."""
        p, q = self.now.p, self.now.q
        if not self.has_ghosts:
            self.halo.refresh(p, self.width)
        self.has_ghosts = False
        self._known_step(self.matrix, alpha, beta, self.now)
        self.now = self.now._replace(p=q, q=p)

    def squared_residual(self, sums: Sequence[float], alpha: float) -> float:
        """Predict the squared residual after a step of length α, from the sums of `multiply`."""
        return kernels.squared_residual.py_func(sums, alpha, self.fields)
