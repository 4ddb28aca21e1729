"""A solver for one field."""

from collections import Counter

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import SolutionError, place
from pbouss.fem.space import Space
from pbouss.solvers.fused import FusedCG
from pbouss.solvers.guess import History
from pbouss.solvers.krylov import Krylov
from pbouss.system.profiling import Timings


class Solver:
    """Solves A x = load for a field of one or two components, zero where `fixed` says.

    The components share one residual norm, so that no result depends on the axes' directions.
    """

    def __init__(
        self,
        name: str,
        space: Space,
        method: FusedCG | Krylov,
        fixed: Array,
        guesses: bool,
        tally: Counter[str],
        timings: Timings,
    ) -> None:
        self.name, self.space, self.method = name, space, method
        self.width, self.length = fixed.shape[1], fixed.size
        self.fixed = np.flatnonzero(fixed)
        self.history = History(space.comm, self.length) if guesses and method.iterative else None
        self.tally, self.timings = tally, timings

    def solve(self, load: Array, out: Array) -> None:
        """Sets all of `out`, ghosts too. Zeroes the fixed entries of `load`."""
        with self.timings.phase("solves"):
            self._solve(load, out)

    def _solve(self, load: Array, out: Array) -> None:
        load, owned = load[: self.length], out[: self.length]
        load[self.fixed] = 0
        if self.history:
            self.history.guess(load, owned)
        try:
            iterations = self.method.solve(load, out)
        except SolutionError as error:
            where = self._worst_place(self.method.final_residual(load, out), load)
            raise SolutionError(f"the solve for {self.name} failed ({error}); {where}") from None
        owned[self.fixed] = 0  # multigrid leaves rounding errors there
        if self.history and iterations:
            self.history.remember(owned, self.method.final_residual(load, out))
        self.space.halo.refresh(out, self.width)
        self.tally["solves"] += 1
        self.tally["iterations"] += iterations

    def _worst_place(self, residual: Array, load: Array) -> str:
        if self.space.max(~np.isfinite(load) * 1.0) > 0:
            what, badness = "a value is not finite", ~np.isfinite(load) * 1.0
        else:
            what, badness = "the residual is largest", np.nan_to_num(np.abs(residual))
        _, point = self.space.argmax(badness.reshape(-1, self.width).max(axis=1))
        return f"{what} at {place(point)}"
