"""The CFL limit of a model whose stable step changes with the flow."""

import math

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import SolutionError
from pbouss.models.base import Eigenvalue, Model
from pbouss.runner.cfl.base import CflLimit
from pbouss.steppers.runge_kutta import RungeKutta, State, Tableau
from pbouss.system.log import log

# A step is rejected if the largest eigenvalue grows to this multiple of its value at the start of
# the run, because the solution is then blowing up.
RUNAWAY = 1000
# A step is rejected as unstable if it exceeds this multiple of the CFL limit of its final state.
OVERSTEP = 2.0
# The run stops if a retry would be shorter than this fraction of the usual step.
SHORTEST = 1 / 50
# After a retry, each step is this much longer than the last, until the usual length is reached.
RECOVERY = 2 ** (1 / 8)


class FlowLimit(CflLimit):
    """Keeps each step within the CFL limit of the state that it starts from.

    The limit can fall within a single step. So a step that fails is rejected, and is taken again
    at half its length.
    """

    def __init__(self, model: Model, tableau: Tableau, at_rest: Eigenvalue) -> None:
        super().__init__(model, tableau)
        self.at_rest, self.usual_rate = at_rest, at_rest.rate
        self.before = np.zeros(model.layout.size)
        # The log reports shortened steps once, or never if the CFL limit always sets the step.
        self.has_spoken = model.is_step_set_by_cfl
        # The largest eigenvalue at the end of the last step is kept, for the next step to reuse.
        self._latest: Eigenvalue | None = None

    def _largest(self, values: Array) -> Eigenvalue:
        largest = self.model.largest_eigenvalue(values)
        assert largest
        return largest

    def _longest(self, largest: Eigenvalue) -> float:
        return self.tableau.stable_radius / largest.rate

    def at(self, values: Array) -> float:
        return self._longest(self._largest(values))

    def judge(self, step: float, duration: float) -> None:
        longest = self._longest(self.at_rest)
        if step > longest and not self.has_spoken:
            self.has_spoken = True
            log.warning(
                f"time.step: {step:.4g} is too long for {self._cell(self.at_rest)}; to be stable, "
                f"steps are shortened to {longest:.3g} or less"
            )

    def report(self) -> list[str]:
        at_rest = self.at_rest
        lines = [f"up to {self._longest(at_rest):.3g} in still water, set by {self._cell(at_rest)}"]
        if worst := self.model.eigenvalue_when_breaking():
            lines.append(
                f"down to {self._longest(worst):.3g} if waves break in {self._cell(worst)}"
            )
        return lines

    def advance(self, stepper: RungeKutta, state: State, stop: float) -> None:
        """Take one step, and retry it at half the length for as long as it fails.

        If even the shortest step fails, this raises its error and leaves the state as it was.
        """
        self.before[:] = state.values
        time, steps, memory = state.time, state.steps, stepper.memory
        stable = self._next_limit(state, stepper.step)
        limit = min(stable, memory.get("retry_limit", math.inf))
        usual = min(stable, stepper.step)
        while True:
            stepper.limit = limit
            try:
                stepper.advance(state, stop)
                self.model.require_sound(state.values)
                self._require_stable(state, state.time - time)
                break
            except SolutionError as error:
                state.values[:], state.time, state.steps = self.before, time, steps
                limit = min(limit, stepper.step, stop - time) / 2
                if limit < SHORTEST * usual:
                    raise
                if not memory.get("retries"):
                    log.info(f"at t = {time:.6g}, a step is taken again, shorter: {error}")
                memory["retries"] = memory.get("retries", 0) + 1
        memory.pop("retry_limit", None)
        if RECOVERY * limit < usual:
            memory["retry_limit"] = RECOVERY * limit

    def _next_limit(self, state: State, step: float) -> float:
        """Return the CFL limit for the next step, rounded down to `step` times a power of 2^(1/16).

        With such coarse values, rounding errors in the state seldom change the length of a step.
        """
        largest = self._latest or self._largest(state.values)
        if not self._latest:
            self.usual_rate = max(self.usual_rate, largest.rate)
        self._latest = None
        longest = self._longest(largest)
        if longest < step and not self.has_spoken:
            self.has_spoken = True
            cause = "breaking" if largest.is_breaking else "high waves"
            log.info(
                f"from t = {state.time:.4g}, steps are shortened as needed: first for {cause} "
                f"in {self._cell(largest)}"
            )
        return step * 2 ** (math.floor(16 * math.log2(longest / step)) / 16)

    def _require_stable(self, state: State, taken: float) -> None:
        """Raise a `SolutionError` if the step just taken, of length `taken`, was unstable."""
        largest = self._largest(state.values)
        if not largest.rate < RUNAWAY * self.usual_rate:
            raise SolutionError(
                f"the flow has grown too fast for any step, in {self._cell(largest)}"
            )
        if not self.tableau.adapts and taken > OVERSTEP * self._longest(largest):
            raise SolutionError(f"the CFL limit fell far below the step, in {self._cell(largest)}")
        self._latest = largest

    def _cell(self, largest: Eigenvalue) -> str:
        where = self.model.space.place(largest.point)
        return f"the cell at {where}, which is {largest.size:.3g} across"
