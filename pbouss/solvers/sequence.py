"""The solver that models call: an initial guess, a solve, and a ghost update, for each load."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import SolutionError
from pbouss.fem.space import Space
from pbouss.solvers.fused import FusedCG
from pbouss.solvers.guess import ProjectedGuess
from pbouss.solvers.krylov import Krylov
from pbouss.system.profiling import Timings


class Solver:
    """Solves A x = b for a long sequence of right-hand sides b, which are called loads.

    x is a field of one or two components, and is zero at the `fixed` entries. The components share
    one residual norm, so that no result depends on the orientation of the axes. With two `names`,
    it solves for two scalar fields at once, and each must meet the tolerance in its own norm.
    """

    def __init__(
        self,
        names: Sequence[str],
        space: Space,
        method: FusedCG | Krylov,
        fixed: Array,
        depth: int,
        tally: Counter[str],
        timings: Timings,
    ) -> None:
        """Each guess is made from `depth` earlier solutions. With none, it is zero."""
        self.names, self.space, self.method = names, space, method
        self.width, self.length = fixed.shape[1], fixed.size
        self.fixed = np.flatnonzero(fixed)
        self.history = None
        if depth and method.iterative:
            self.history = ProjectedGuess(
                space.comm, len(names), self.length, self.width * space.size, method.rtol, depth
            )
        self.tally, self.timings = tally, timings
        self.norms = [0.0] * len(names)
        """Those of the last loads."""

    def set_values(self, values: Array) -> None:
        """Give the matrix new entries. The first of the `values` must be a spare 0. Collective.

        The solver must have been made with their `places`, for a scalar field with no fixed entry.
        """
        with self.timings.phase("solves"):
            self.method.set_values(values)

    def confine_to(self, is_coupled: Array) -> None:
        """Promise that the next matrices are diagonal outside this mask, which saves work."""
        if isinstance(self.method, FusedCG):
            self.method.matrix.confine_to(is_coupled)

    def solve(self, load: Array, out: Array, least_norm: float = 0.0) -> None:
        """Set `out` to the solution, ghosts included. This zeroes the fixed entries of `load`.

        The tolerance is relative to the load's norm, or to `least_norm` if that is larger.
        """
        self.solve_each([load], [out], least_norm)

    def solve_each(
        self, loads: Sequence[Array], outs: Sequence[Array], least_norm: float = 0.0
    ) -> None:
        with self.timings.phase("solves"):
            loads = [load[: self.length] for load in loads]
            self._zero_fixed(loads)
            self.norms = self._guess(loads, outs)
            norms = [max(norm, least_norm) for norm in self.norms]
            iterations = self._improve(loads, norms, outs) if any(norms) else 0
            self._zero_fixed(outs)  # multigrid leaves rounding errors there
            self.space.halo.refresh_each(outs, self.width)
            if self.history and iterations:
                for field, (load, out) in enumerate(zip(loads, outs, strict=True)):
                    self.history.remember(field, out, self.method.final_residual(field, load, out))
            self.tally["solves"] += len(outs)
            self.tally["iterations"] += len(outs) * iterations

    def _zero_fixed(self, fields: Sequence[Array]) -> None:
        if len(self.fixed):
            for field in fields:
                field[self.fixed] = 0

    def _guess(self, loads: Sequence[Array], outs: Sequence[Array]) -> list[float]:
        """Set `outs` to the initial guesses, and return the norms of the right-hand sides."""
        if self.history:
            return self.history.guess(loads, outs)
        for out in outs:
            out.fill(0)
        return np.sqrt(self.space.sum([load @ load for load in loads])).tolist()

    def _improve(self, loads: Sequence[Array], norms: list[float], outs: Sequence[Array]) -> int:
        try:
            if not math.isfinite(sum(norms)):
                raise SolutionError("no convergence after 0 iterations")
            return self.method.solve(
                loads, norms, outs, bool(self.history and self.history.is_near)
            )
        except SolutionError as error:
            field = 1 if math.isfinite(norms[0]) and not math.isfinite(norms[-1]) else 0
            name = " and ".join(self.names) if math.isfinite(sum(norms)) else self.names[field]
            where = self._worst_place(loads[field], norms[field], outs[field])
            raise SolutionError(f"the solve for {name} failed ({error}); {where}") from None

    def _worst_place(self, load: Array, norm: float, out: Array) -> str:
        """Describe where in the domain a failed solve went wrong, for the error message."""
        not_finite = np.where(np.isfinite(load), 0.0, 1.0)
        if self.space.max(not_finite) > 0:
            what, badness = "a value is not finite", not_finite
        else:
            left = self.method.final_residual(0, load, out) if math.isfinite(norm) else load
            what, badness = "the residual is largest", np.nan_to_num(np.abs(left))
        _, point = self.space.argmax(badness.reshape(-1, self.width).max(axis=1))
        return f"{what} at {self.space.place(point)}"
