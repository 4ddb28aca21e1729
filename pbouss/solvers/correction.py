"""The system for a correction to a solution, which single precision is enough for."""

from collections.abc import Sequence

import numpy as np

from pbouss.arrays import Array, aligned_zeros
from pbouss.fem.compiled import load_kernels
from pbouss.kernels import conjugate_gradients as kernels
from pbouss.kernels.sparse import PIECE
from pbouss.solvers.rows import Rows

Fields = Sequence[Array]


class Correction:
    """Of one field of one or two components, or of two fields of one, which it interleaves."""

    def __init__(self, matrix: Rows, fixed: Array, fields: int = 1) -> None:
        space, self.halo = matrix.space, matrix.space.halo
        self.matrix, self.fields = matrix.scaled, fields
        self.width = width = fields * fixed.shape[1]
        self.scales = (matrix.diagonal[:, None] ** -0.5 * ~fixed).ravel()
        self.now = tuple(aligned_zeros(width * (space.size + PIECE), np.float32) for _ in range(5))
        self.now[4][: width * space.owned] = (matrix.diagonal[:, None] * ~fixed).repeat(fields)
        self.pieces, self.has_ghosts = -(-space.size // PIECE), False
        self.channel = channel = self.halo.summing_channel(4 * width, 10)
        self.sent = self.halo.shared, channel.outgoing.view(np.float32)
        self.received = self.halo.ghosts, channel.incoming.view(np.float32)
        self._multiply, self._known_step, self._step, self._enter, self._leave = load_kernels(
            space.comm,
            kernels.product_and_sums(width),
            kernels.known_step(width),
            kernels.step(width),
            kernels.entering(fields),
            kernels.leaving(fields),
        )

    def begin(
        self, loads: Fields, images: Fields, units: Sequence[float], floor: float = 0.0
    ) -> None:
        """From each field's residual, `load - image`, counted in its unit."""
        self.units = first, last = units[0], units[-1]
        self.has_ghosts = False
        factors = first and 1 / first, last and 1 / last
        self._enter(
            (loads[0], loads[-1]), (images[0], images[-1]), factors, self.scales, floor, self.now
        )

    def end(self, solutions: Fields, residuals: Fields) -> None:
        ends = (solutions[0], solutions[-1]), (residuals[0], residuals[-1])
        self._leave(self.now, self.units, self.scales, *ends)

    def multiply(self) -> list[float]:
        """q = A p. Returns the sums of `kernels.product_and_sums`, over all ranks.

        The ghosts of q travel while the sums do. Each rank then steps its own ghosts of r and p, so
        an iteration waits once.
        """
        if not self.has_ghosts:
            self.halo.refresh_each(self.now[1:3], self.width)
            self.has_ghosts = True
        self._multiply(self.matrix, self.now, self.channel.own, self.sent)
        return self.channel.trade()

    def step(self, alpha: float, beta: float) -> None:
        self._step(self.pieces, alpha, beta, self.now, self.received)

    def known_step(self, alpha: float, beta: float) -> None:
        """`multiply` and `step`, with no reduction."""
        x, r, p, q, weights = self.now
        if not self.has_ghosts:
            self.halo.refresh(p, self.width)
        self.has_ghosts = False
        self._known_step(self.matrix, alpha, beta, self.now)
        self.now = x, r, q, p, weights

    def squared_residual(self, sums: Sequence[float], alpha: float) -> float:
        """Of r - αq, in the field where it is largest. Rounding hides a fall beyond 10⁻⁵."""
        _, _, _, _, r_r, r_q, q_q, odd_r_r, odd_r_q, odd_q_q = sums
        even = max(r_r - alpha * (2 * r_q - alpha * q_q), 1e-5 * r_r)
        odd = max(odd_r_r - alpha * (2 * odd_r_q - alpha * odd_q_q), 1e-5 * odd_r_r)
        return max(even, odd) if self.fields == 2 else even + odd
