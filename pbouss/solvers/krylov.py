"""Linear solves by PETSc's KSP, which the usual options (-ksp_type, -pc_type, ...) configure."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix, identity, kron

from pbouss.arrays import Array
from pbouss.case import numerics
from pbouss.errors import InputError, SolutionError
from pbouss.fem.matrices import from_rows
from pbouss.fem.space import Space
from pbouss.solvers.fused import no_convergence
from pbouss.system.libraries import PETSc


def constrained(space: Space, matrix: PETSc.Mat, fixed: Array) -> PETSc.Mat:
    """Expand a scalar matrix to all of a field's components, and impose the fixed entries.

    The rows and columns of the fixed entries become those of the identity (MatZeroRowsColumns).
    """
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


def _of_chosen_type(matrix: PETSc.Mat) -> PETSc.Mat:
    """Convert the matrix to the type that PETSc's option -mat_type names, if that is given."""
    if not (kind := PETSc.Options().getString("mat_type", "")):
        return matrix
    try:
        # MatConvert would lose the ranks' shares of the rows, in some versions.
        copy = PETSc.Mat().create(matrix.comm)
        copy.setSizes(matrix.getSizes())
        copy.setType(kind)
        copy.setUp()
        copy.setValuesCSR(*matrix.getValuesCSR())
        copy.assemble()
        return copy
    except PETSc.Error as error:
        raise InputError(f"PETSc cannot make a matrix of type {kind}: {_cause(error)}") from None


def _configure(ksp: PETSc.KSP, choice: str) -> None:
    """Set the KSP and PC types for a value of `solver.method`. PETSc's options override them."""
    has = PETSc.Sys.hasExternalPackage
    ksp.setType({"cholesky": "preonly", "chebyshev": "chebyshev"}.get(choice, "cg"))
    if choice == "multigrid":
        ksp.pc.setType("hypre" if has("hypre") else "gamg")
    elif choice == "cholesky":
        ksp.pc.setType("cholesky")
        if ksp.comm.size == 1:
            ksp.pc.setFactorOrdering("nd")
        elif has("mumps"):
            ksp.pc.setFactorSolverType("mumps")
        elif not PETSc.Options().hasName("pc_factor_mat_solver_type"):
            raise InputError("solver.method: on several ranks, cholesky needs a PETSc with MUMPS")
    else:
        ksp.pc.setType("jacobi")


class Krylov:
    """A KSP behind the same interface as `FusedCG`. It solves for one field at a time."""

    def __init__(
        self,
        space: Space,
        matrix: PETSc.Mat,
        fixed: Array,
        settings: numerics.Solver,
        choice: str,
        is_checked: bool = False,
    ) -> None:
        """If `is_checked`, each solve is verified by computing its true residual."""
        self.space, self.comm, self.is_checked = space, space.comm, is_checked
        operator = _of_chosen_type(constrained(space, matrix, fixed))
        operator.setOption(PETSc.Mat.Option.SPD, True)
        self.operator = operator
        self.x, self.b = operator.createVecs()
        self.residual = np.zeros(fixed.size)
        self.ksp = ksp = PETSc.KSP().create(space.comm)
        ksp.setOperators(operator)
        _configure(ksp, choice)
        ksp.setTolerances(rtol=settings.rtol, atol=1e-150, max_it=settings.max_iterations)
        try:
            ksp.setFromOptions()
            if ksp.getType() in ("cg", "chebyshev") and not PETSc.Options().hasName(
                "ksp_norm_type"
            ):
                ksp.setNormType(PETSc.KSP.NormType.UNPRECONDITIONED)
            self.iterative = ksp.getType() != "preonly"
            ksp.setInitialGuessNonzero(self.iterative)
            ksp.setUp()
        except PETSc.Error as error:
            raise InputError(f"PETSc cannot set up this solver: {_cause(error)}") from None
        self.rtol = ksp.getTolerances()[0]
        self.max_iterations = settings.max_iterations  # which -ksp_max_it overrides
        self.description = f"PETSc {ksp.getType()} with {ksp.pc.getType()}"

    def expect_values_at(self, places: Array) -> None:
        self.places = places

    def set_values(self, values: Array) -> None:
        """Replace the matrix's entries. PETSc notices, and sets the preconditioner up again."""
        self.operator.setValuesCSR(*self._global_pattern, values[self.places])
        self.operator.assemble()

    @cached_property
    def _global_pattern(self) -> tuple[Array, Array]:
        starts, columns = self.space.pattern
        return starts.astype(PETSc.IntType), self.space.rows[columns].astype(PETSc.IntType)

    def solve(
        self, loads: Sequence[Array], norms: Sequence[float], xs: Sequence[Array], is_near: bool
    ) -> int:
        """Solve for each field in turn, and return the largest of their iteration counts."""
        return max(map(self.apply, loads, xs))

    def apply(self, load: Array, x: Array) -> int:
        """Improve the owned entries of `x` in place, and return the iterations taken."""
        with self._holding(load, x):
            self.ksp.solve(self.b, self.x)
            size = 0.0 if self.iterative else self.x.norm()
        iterations = converged_iterations(self.ksp, self.max_iterations)
        if not math.isfinite(size):  # a direct solver does not check for NaN or infinity
            raise SolutionError("its result is not finite")
        if self.is_checked:
            self._require_solved(load, x)
        return iterations

    def _require_solved(self, load: Array, x: Array) -> None:
        """Raise an error if the true residual is far above the tolerance.

        The margin is wide, because KSP may have tested a preconditioned norm.
        """
        residual = self.final_residual(0, load, x)
        left, whole = np.sqrt(self.comm.allreduce(np.array([residual @ residual, load @ load])))
        rtol = self.rtol
        if left > max(min(300 * rtol, 0.01), 3 * rtol, 1e-10) * whole + 1e-140:
            raise SolutionError(
                f"{self.description} leaves a residual of {left / max(whole, 1e-300):.2g}, not "
                f"{rtol:g}; these PETSc options do not solve the system"
            )

    def final_residual(self, field: int, load: Array, x: Array) -> Array:
        with self._holding(self.residual, x):
            self.operator.mult(self.x, self.b)
        return np.subtract(load, self.residual, out=self.residual)

    @contextmanager
    def _holding(self, b: Array, x: Array) -> Iterator[None]:
        """Make the PETSc vectors use these arrays for a while, without a copy (VecPlaceArray)."""
        self.b.placeArray(b)
        self.x.placeArray(x[: len(b)])
        try:
            yield
        finally:
            self.b.resetArray()
            self.x.resetArray()


def converged_iterations(ksp: PETSc.KSP, limit: int) -> int:
    """Return the last solve's iteration count, or raise a `SolutionError` if it diverged."""
    reason, iterations = ksp.getConvergedReason(), ksp.getIterationNumber()
    if reason == -3:  # DIVERGED_ITS, or DIVERGED_MAX_IT in some versions
        raise SolutionError(no_convergence(iterations, iterations == limit))
    if reason < 0:
        name = next(n for n, code in vars(ksp.ConvergedReason).items() if code == reason)
        raise SolutionError(f"{name} after {iterations} iterations")
    return iterations


def _cause(error: PETSc.Error) -> str:
    """Extract the lines of PETSc's traceback that say what is wrong."""
    lines = [line.split("] ", 1)[-1] for line in str(error).splitlines() if "() at " not in line]
    return " ".join(" ".join(lines[1:] or lines).split())
