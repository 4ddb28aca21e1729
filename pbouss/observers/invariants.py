"""Mass and energy over time."""

from typing import Any

from pbouss import formats
from pbouss.observers.series import Series
from pbouss.steppers.runge_kutta import State

EVERY = 10  # steps


class Invariants(Series):
    file_name = formats.INVARIANTS
    columns = ("mass", "energy")

    def observe(self, state: State) -> None:
        if state.steps % EVERY == 0 or state.time == self.run.schedule.end:
            self._measure(state)
            self.append(state.time, self.memory["final"])

    def save(self, state: State) -> None:
        self._measure(state)
        super().save(state)

    def _measure(self, state: State) -> None:
        self.memory["final"] = self.model.invariants(state.values).tolist()
        self.memory.setdefault("initial", self.memory["final"])

    def summary(self) -> dict[str, Any]:
        known = [when for when in ("initial", "final") if when in self.memory]
        return {
            name: {when: self.memory[when][column] for when in known}
            for column, name in enumerate(self.columns)
        }
