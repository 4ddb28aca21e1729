"""A symmetric PETSc matrix's rows, laid out for vector instructions."""

from collections.abc import Sequence

import numpy as np

from pbouss.arrays import Array, aligned_zeros
from pbouss.fem.compiled import load_kernels
from pbouss.fem.space import Space
from pbouss.kernels import sparse
from pbouss.kernels.sparse import BLOCK, PIECE
from pbouss.system.libraries import PETSc


class Rows:
    """This rank's: as they are, and `scaled` to a unit diagonal in single precision."""

    def __init__(self, space: Space, matrix: PETSc.Mat) -> None:
        self.space, self.in_blocks = space, int(space.degree > 1)
        self.diagonal = matrix.getDiagonal().array.copy()
        starts, columns, values = matrix.getValuesCSR()
        pattern = (
            np.asarray(starts, np.int32),
            _local(space, columns, matrix.getOwnershipRange()[0]),
        )
        places = np.empty(len(values), np.int32)
        slots, columns, length = (_blocks if self.in_blocks else _slices)(space, pattern, places)
        doubles, singles = (aligned_zeros(length, kind) for kind in (float, np.float32))
        scales = np.zeros(space.size)
        scales[: space.owned] = np.abs(self.diagonal) ** -0.5
        space.halo.refresh(scales)
        sparse.fill(pattern, values, places, scales, (doubles, singles))
        self.doubles, self.scaled = (slots, columns, doubles), (slots, columns, singles)
        self._products = load_kernels(
            space.comm, *(sparse.product(w, self.in_blocks) for w in (1, 2))
        )

    def multiply(self, x: Array, out: Array, width: int = 1) -> Array:
        """Sets the owned entries of `out`, and returns them. The ghosts of `x` must be fresh."""
        self.multiply_each([x], [out], width)
        return out[: width * len(self.diagonal)]

    def multiply_each(self, xs: Sequence[Array], outs: Sequence[Array], width: int) -> None:
        ends = (xs[0], xs[-1]), (outs[0], outs[-1])
        self._products[width - 1](self.doubles, self.diagonal, len(xs), *ends)

    def condition(self) -> float:
        """Collective. An estimate for the scaled matrix, whose weakest vector is about constant."""
        diagonal, rest = self.space.sum([self.diagonal.sum(), self.doubles[2].sum()])
        return 2 * diagonal / max(diagonal + rest, 1e-16 * diagonal)


def _local(space: Space, columns: Array, first: int) -> Array:
    columns -= first
    outside = np.flatnonzero((columns < 0) | (columns >= space.owned))
    ghosts = space.rows[space.owned :] - first
    order = np.argsort(ghosts)
    columns[outside] = space.owned + order[np.searchsorted(ghosts[order], columns[outside])]
    return np.asarray(columns, np.int32)


def _slices(space: Space, pattern: sparse.Pattern, places: Array) -> tuple[Array, Array, int]:
    lengths = np.pad(np.diff(pattern[0]) - 1, (0, -space.owned % PIECE)).reshape(-1, PIECE)
    slots = np.append(0, np.cumsum(lengths.max(axis=1), dtype=np.int64))
    columns = aligned_zeros(PIECE * slots[-1], np.uint32)
    sparse.place_in_slices(pattern, slots, columns, places)
    return slots, columns, len(columns)


def _blocks(space: Space, pattern: sparse.Pattern, places: Array) -> tuple[Array, Array, int]:
    slots = np.zeros(-(-space.owned // PIECE) * (PIECE // BLOCK) + 1, np.int64)
    columns, slot_of = np.empty(len(places), np.uint32), np.full(space.size // BLOCK + 1, -1)
    sparse.place_in_blocks(pattern, space.size, slot_of, slots, columns, places)
    return slots, columns[: slots[-1]].copy(), BLOCK**2 * slots[-1]
