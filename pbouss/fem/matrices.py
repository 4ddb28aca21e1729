"""Parallel PETSc matrices. Each rank assembles the rows that it owns."""

from collections.abc import Callable, Iterable

import numpy as np

from pbouss.arrays import Array
from pbouss.fem.batches import working_degree
from pbouss.fem.patches import Patch, boundary_patches, patches
from pbouss.fem.space import Space
from pbouss.kernels.assembly import add_element_matrices
from pbouss.kernels.walls import WallPoints
from pbouss.system.libraries import PETSc


def assemble(
    space: Space,
    mass: float | Callable[[Patch], Array] = 0.0,
    stiffness: float | Callable[[Patch], Array] = 0.0,
    boundary: Iterable[tuple[int, float]] = (),
    at_points: tuple[WallPoints, Array] | None = None,
) -> PETSc.Mat:
    """Assemble the matrix of (mass p, q) + (stiffness ∇p, ∇q) + Σ weight ∮ pq.

    The sum runs over the (boundary group, weight) pairs in `boundary`. A weight that varies along a
    wall is given `at_points` of its quadrature.
    """
    starts, columns = space.pattern
    values = np.zeros(len(columns))
    for patch in patches(space, working_degree(space)):
        matrices = patch.matrices(*(w(patch) if callable(w) else w for w in (mass, stiffness)))
        add_element_matrices(patch.dofs, matrices, starts, columns, values)
    for group, weight in boundary:
        for patch in boundary_patches(space, [group]):
            add_element_matrices(patch.dofs, patch.matrices(weight, 0), starts, columns, values)
    if at_points:
        (dofs, basis, ds), weights = at_points
        matrices = (weights * ds)[:, None, None] * basis[:, :, None] * basis[:, None, :]
        add_element_matrices(dofs, matrices, starts, columns, values)
    return from_rows(space, starts, space.rows.astype(PETSc.IntType)[columns], values)


def from_rows(space: Space, starts: Array, columns: Array, values: Array) -> PETSc.Mat:
    """A square symmetric matrix from this rank's rows, in CSR form with global columns."""
    size = (len(starts) - 1, PETSc.DECIDE)
    csr = np.asarray(starts, PETSc.IntType), np.asarray(columns, PETSc.IntType), values
    matrix = PETSc.Mat().createAIJ((size, size), csr=csr, comm=space.comm)
    matrix.setOption(PETSc.Mat.Option.SYMMETRIC, True)
    return matrix
