"""The choice between the built-in solvers and PETSc's KSP, for each linear system of a run."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from pbouss.arrays import Array
from pbouss.case import numerics
from pbouss.fem.space import Space
from pbouss.solvers.chebyshev import Chebyshev, Polynomial
from pbouss.solvers.ellpack import SlicedEllpack
from pbouss.solvers.fused import LARGEST_CONDITION, FusedCG
from pbouss.solvers.guess import DEPTH, DEPTH_IF_CHANGING
from pbouss.solvers.krylov import Krylov
from pbouss.solvers.matrix_free import FlexibleCG, Operator, ShellKsp
from pbouss.solvers.options import has_solver_options
from pbouss.solvers.sequence import Solver
from pbouss.system.libraries import PETSc
from pbouss.system.profiling import Timings

FUSED = {"cg": FusedCG, "chebyshev": Chebyshev}
DEFAULT_VERTICAL_RTOL = 1e-4  # docs/performance.md has the measurements behind this
LOOSEST = {"rtol": 1e-4, "vertical_rtol": 1e-3}  # looser tolerances than these get a warning


class Solvers:
    """Creates all of a run's linear solvers, and counts their solves and iterations."""

    def __init__(self, space: Space, settings: numerics.Solver, timings: Timings) -> None:
        self.space, self.settings, self.timings = space, settings, timings
        self.tally: Counter[str] = Counter()
        self.description = ""
        self._ellpacks: dict[int, tuple[PETSc.Mat, SlicedEllpack]] = {}

    def cautions(self) -> list[str]:
        return [
            f"solver.{name}: at {value:g}, the solves' errors will show in the waves; "
            f"take {loosest:g} or less"
            for name, loosest in LOOSEST.items()
            if (value := getattr(self.settings, name) or 0) > loosest
        ]

    def make(
        self,
        name: str | tuple[str, str],
        matrix: PETSc.Mat,
        fixed: Array | None = None,
        is_mass: bool = False,
        guesses: bool = True,
        places: Array | None = None,
        rtol: float | None = None,
    ) -> Solver:
        """Create a solver for this matrix. `name` is what error messages call the unknown.

        `fixed[unknown, component]` marks the owned entries that are held at zero. Two names make a
        solver for two fields at once. If `guesses` is false, every solve starts from zero. If the
        matrix changes, `places` says where each entry of `Space.pattern` lies among the values that
        `Solver.set_values` will be given. `rtol` replaces the case's tolerance.
        """
        names = [name] if isinstance(name, str) else name
        space, settings = self.space, self.settings
        if rtol:
            settings = settings.model_copy(update={"rtol": rtol})
        fixed = np.zeros((space.owned, 1), bool) if fixed is None else fixed
        # A mass matrix is well conditioned on any mesh, so multigrid has nothing to add.
        choice = "cg" if is_mass and settings.method == "multigrid" else settings.method
        method: FusedCG | Krylov
        if places is not None and choice == "chebyshev":
            choice = "cg"  # Chebyshev iteration needs eigenvalue bounds that do not change
        if self._is_fused(choice, matrix):
            method = FUSED[choice](self.ellpack(matrix), fixed, settings, len(names))
        else:
            method = Krylov(space, matrix, fixed, settings, choice, is_checked=has_solver_options())
        if places is not None:
            method.expect_values_at(places)
        self.description = self.description or method.description
        depth = DEPTH if places is None else DEPTH_IF_CHANGING
        if not guesses or PETSc.Options().hasName("ksp_guess_type"):
            depth = 0
        return Solver(names, space, method, fixed, depth, self.tally, self.timings)

    def matrix_free(
        self, prefix: str, fields: int, precondition: Operator, rtol: float
    ) -> FlexibleCG:
        """Create a solver for an operator that is never assembled.

        If any PETSc option begins with `prefix`, KSP does the solve, with shell objects.
        """
        arguments = self.space, fields, precondition, rtol, self.settings.max_iterations
        if any(name.startswith(prefix) for name in PETSc.Options().getAll()):
            return ShellKsp(*arguments, prefix)
        return FlexibleCG(*arguments)

    def vertical_rtol(self) -> float:
        """The tolerance for the solve that gives the flow's vertical structure."""
        settings = self.settings
        if settings.vertical_rtol:
            return settings.vertical_rtol
        is_tightened = settings.rtol < numerics.Solver().rtol
        return settings.rtol if is_tightened else DEFAULT_VERTICAL_RTOL

    def approximate(self, matrix: PETSc.Mat, reduction: float) -> Polynomial | Krylov:
        """Create an approximate inverse, which reduces the residual to the fraction `reduction`."""
        if self._is_fused(self.settings.method, matrix):
            return Polynomial(self.ellpack(matrix), reduction)
        free = np.zeros((self.space.owned, 1), bool)
        settings = self.settings.model_copy(update={"rtol": reduction})
        return Krylov(self.space, matrix, free, settings, settings.method)

    def _is_fused(self, choice: str, matrix: PETSc.Mat) -> bool:
        """Whether a built-in solver takes this system. If not, PETSc's KSP does."""
        is_ours = choice in FUSED and not has_solver_options()
        return is_ours and self.ellpack(matrix).condition() < LARGEST_CONDITION

    def ellpack(self, matrix: PETSc.Mat) -> SlicedEllpack:
        """Return the matrix in sliced ELLPACK format. Each matrix is converted only once."""
        if id(matrix) not in self._ellpacks:
            self._ellpacks[id(matrix)] = matrix, SlicedEllpack(self.space, matrix)
        _, ellpack = self._ellpacks[id(matrix)]  # holding the Mat keeps its id from being reused
        return ellpack

    def release_matrices(self) -> None:
        """Free the PETSc matrices that no KSP holds. Call this when set-up is over."""
        self._ellpacks.clear()
        self.space.release_pattern()
        PETSc.garbage_cleanup(self.space.comm)

    def counts(self) -> tuple[int, int]:
        """Return the total numbers of solves and of iterations."""
        return self.tally["solves"], self.tally["iterations"]

    def restart_counts(self, counts: Sequence[int] = (0, 0)) -> None:
        self.tally["solves"], self.tally["iterations"] = counts
