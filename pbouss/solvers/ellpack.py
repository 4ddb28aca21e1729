"""A copy of a symmetric PETSc matrix in sliced ELLPACK format, for SIMD matrix-vector products.

The format is SELL-C-σ (Kreutzer et al. 2014, doi:10.1137/130930352), like PETSc's MATSELL.
`pbouss.kernels.sparse` describes the layout.
"""

from collections.abc import Sequence

import numpy as np

from pbouss.arrays import Array, aligned_zeros
from pbouss.fem.compiled import load_kernels
from pbouss.fem.space import Space
from pbouss.kernels import sparse
from pbouss.kernels.sparse import PIECE
from pbouss.system.libraries import PETSc


class SlicedEllpack:
    """The rows that this rank owns, with local column numbers, in two precisions.

    `diagonal` holds the diagonal D of A, and `doubles` its other entries, in double precision.
    `scaled` holds the off-diagonal entries of the Jacobi-scaled matrix D^(-1/2) A D^(-1/2), in
    single precision. That matrix has a unit diagonal, which is not stored.
    """

    def __init__(self, space: Space, matrix: PETSc.Mat) -> None:
        self.space, self.diagonal = space, matrix.getDiagonal().array.copy()
        starts, columns, values = matrix.getValuesCSR()
        pattern = (
            np.asarray(starts, np.int32),
            _local(space, columns, matrix.getOwnershipRange()[0]),
        )
        lengths = np.pad(np.diff(starts) - 1, (0, -space.owned % PIECE)).reshape(-1, PIECE)
        slots = np.append(0, np.cumsum(lengths.max(axis=1), dtype=np.int64))
        columns, doubles, singles = (
            aligned_zeros(PIECE * slots[-1], kind) for kind in (np.uint32, float, np.float32)
        )
        self.doubles, self.scaled = (slots, columns, doubles), (slots, columns, singles)
        self.scales = np.zeros(space.size + PIECE)[: space.size]  # the last piece may overhang
        """The diagonal of D^(-1/2), including the ghost entries."""
        self.is_coupled = np.ones(space.size // PIECE + 1, np.uint8)
        """Whether each piece of rows may have entries off the diagonal."""
        self._find_scales()
        sparse.fill(pattern, values, self.scales, self.doubles, singles)
        self._products = load_kernels(space.comm, sparse.product(1), sparse.product(2))

    def _find_scales(self) -> None:
        sparse.inverse_roots(self.diagonal, self.scales)
        self.space.halo.refresh(self.scales)

    def expect_values_at(self, places: Array) -> None:
        """`places` has the index into `set_values`' argument of each entry of `Space.pattern`."""
        (starts, columns), (slots, own_columns, doubles) = self.space.pattern, self.doubles
        is_diagonal = columns == np.arange(self.space.owned).repeat(np.diff(starts))
        self._diagonal_places = places[is_diagonal].astype(np.intp)  # or `take` would copy them
        numbered = slots, own_columns, np.zeros(len(doubles))
        sparse.fill((starts, columns), 1.0 * places, self.scales, numbered, 0 * self.scaled[2])
        self._places = aligned_zeros(len(doubles), np.uint32)
        self._places[:] = numbered[2]
        (self._refill,) = load_kernels(self.space.comm, sparse.refill())

    def confine_to(self, is_coupled: Array) -> None:
        """From now on, only the rows of this mask have entries off the diagonal."""
        whole = self.space.owned // PIECE
        self.is_coupled[:whole] = is_coupled[: whole * PIECE].reshape(-1, PIECE).any(axis=1)
        self.is_coupled[self.space.halo.shared // PIECE] = True  # other ranks iterate on these

    def set_values(self, values: Array) -> None:
        """Collective. The first of the `values` is a 0, for the padding."""
        values.take(self._diagonal_places, out=self.diagonal, mode="clip")
        self._find_scales()
        self._refill(
            self.is_coupled, self._places, values, self.scales, self.doubles, self.scaled[2]
        )

    def multiply(self, x: Array, out: Array, width: int = 1) -> Array:
        """Set the owned entries of `out` to A x, and return them.

        Unlike MatMult, this does not communicate: the ghosts of `x` must be up to date.
        """
        self.multiply_each([x], [out], width)
        return out[: width * len(self.diagonal)]

    def multiply_each(self, xs: Sequence[Array], outs: Sequence[Array], width: int) -> None:
        """Do the same for one or two vectors, in a single pass over the matrix."""
        ends = (xs[0], xs[-1]), (outs[0], outs[-1])
        self._products[width - 1](self.doubles, self.is_coupled, self.diagonal, len(xs), *ends)

    def condition(self) -> float:
        """Estimate the condition number of the Jacobi-scaled matrix. Collective.

        The largest eigenvalue is taken as 2. The lowest mode is nearly a constant field, so the
        Rayleigh quotient of a constant stands for the smallest.
        """
        _, _, off_diagonal = self.doubles
        diagonal, rest = self.space.sum([self.diagonal.sum(), off_diagonal.sum()])
        return 2 * diagonal / max(diagonal + rest, 1e-16 * diagonal)


def _local(space: Space, columns: Array, first: int) -> Array:
    """Convert global column numbers to local ones. This overwrites `columns`."""
    columns -= first
    outside = np.flatnonzero((columns < 0) | (columns >= space.owned))
    ghosts = space.rows[space.owned :] - first
    order = np.argsort(ghosts)
    columns[outside] = space.owned + order[np.searchsorted(ghosts[order], columns[outside])]
    return np.asarray(columns, np.int32)
