"""A symmetric PETSc matrix's rows, laid out for the fused kernels."""

import numpy as np

from pbouss.arrays import Array
from pbouss.fem.space import Space
from pbouss.kernels import conjugate_gradients as kernels
from pbouss.system.libraries import PETSc

_NONE_FIXED = np.zeros(0, np.int64)


class SymmetricRows:
    """This rank's rows: the diagonal, what lies below it, and the couplings to ghosts."""

    def __init__(self, space: Space, matrix: PETSc.Mat) -> None:
        first, _ = matrix.getOwnershipRange()
        starts, columns, values = matrix.getValuesCSR()
        rows = np.repeat(np.arange(space.owned, dtype=np.int32), np.diff(starts))
        columns -= first
        outside = (columns < 0) | (columns >= space.owned)
        below = ~outside & (columns < rows)
        self.diagonal = values[columns == rows]
        counts = np.bincount(rows[below] + 1, minlength=space.owned + 1)
        self.half = (
            np.cumsum(counts, dtype=np.uint32),
            columns[below].astype(np.uint32),
            values[below],
            self.diagonal,
        )

        ghost_columns = space.rows[space.owned :] - first
        order = np.argsort(ghost_columns)
        ghosts = space.owned + order[np.searchsorted(ghost_columns[order], columns[outside])]
        self.to_ghosts = rows[outside].astype(np.int64), ghosts, values[outside]

    def multiply(self, x: Array, out: Array, width: int = 1, fixed: Array = _NONE_FIXED) -> Array:
        """Sets the owned entries of `out`, and returns them. The ghosts of `x` must be fresh."""
        kernels.product(width)(self.half, x, out)
        kernels.finish_product(width, self.to_ghosts, x, out, fixed)
        return out[: width * len(self.diagonal)]
