"""Solves through PETSc's KSP, which takes PETSc's options."""

import numpy as np
from scipy.sparse import csr_matrix, identity, kron

from pbouss.arrays import Array
from pbouss.errors import InputError, SolutionError
from pbouss.fem.matrices import Product, from_rows
from pbouss.fem.space import Space
from pbouss.stack import PETSc


def constrained(space: Space, matrix: PETSc.Mat, fixed: Array) -> PETSc.Mat:
    """The matrix for all of a field's components, with unit rows for the fixed entries."""
    width = fixed.shape[1]
    if width == 1 and space.sum([fixed.sum()]) == 0:
        return matrix
    starts, columns, values = matrix.getValuesCSR()
    rows = csr_matrix((values, columns, starts), shape=(space.owned, space.total))
    blocks = kron(rows, identity(width, format="csr"), format="csr")
    result = from_rows(space, blocks.indptr, blocks.indices, blocks.data)
    first, _ = result.getOwnershipRange()
    result.zeroRowsColumns((first + np.flatnonzero(fixed)).astype(PETSc.IntType), 1.0)
    return result


class Krylov:
    def __init__(
        self, space: Space, matrix: PETSc.Mat, fixed: Array, rtol: float, max_iterations: int
    ) -> None:
        operator = constrained(space, matrix, fixed)
        self.product = Product(operator)
        self.x, self.b = operator.createVecs()
        self.residual = np.zeros(fixed.size)
        self.ksp = ksp = PETSc.KSP().create(space.comm)
        ksp.setOperators(operator)
        ksp.setType("cg")
        ksp.pc.setType("jacobi")
        ksp.setTolerances(rtol=rtol, atol=1e-150, max_it=max_iterations)
        try:
            ksp.setFromOptions()
            if ksp.getType() == "cg" and not PETSc.Options().hasName("ksp_norm_type"):
                ksp.setNormType(PETSc.KSP.NormType.UNPRECONDITIONED)
            self.iterative = ksp.getType() != "preonly"
            ksp.setInitialGuessNonzero(self.iterative)
            ksp.setUp()
        except PETSc.Error as error:
            raise InputError(f"PETSc cannot set up this solver: {_cause(error)}") from None
        self.description = f"PETSc {ksp.getType()} with {ksp.pc.getType()}"

    def solve(self, load: Array, x: Array) -> int:
        """Improve the owned entries of `x` in place, and return the iterations taken."""
        self.b.placeArray(load)
        self.x.placeArray(x[: len(load)])
        self.ksp.solve(self.b, self.x)
        self.b.resetArray()
        self.x.resetArray()
        reason, iterations = self.ksp.getConvergedReason(), self.ksp.getIterationNumber()
        if reason < 0:
            name = next(n for n, code in vars(self.ksp.ConvergedReason).items() if code == reason)
            raise SolutionError(f"{name} after {iterations} iterations")
        return iterations

    def final_residual(self, load: Array, x: Array) -> Array:
        return np.subtract(load, self.product(x, self.residual), out=self.residual)


def _cause(error: PETSc.Error) -> str:
    """The last lines of PETSc's traceback say what is wrong."""
    lines = [line.split("] ", 1)[-1] for line in str(error).splitlines() if "() at " not in line]
    return " ".join(" ".join(lines[1:] or lines).split())
