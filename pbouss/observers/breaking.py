"""When and where waves first break."""

from typing import Any

from pbouss.observers.base import Observer
from pbouss.steppers.runge_kutta import State
from pbouss.system.log import log

BROKEN = 0.05  # the intensity that counts as breaking: about where heights begin to fall


class FirstBreaking(Observer):
    def observe(self, state: State) -> None:
        if self.model.has_breaking and not self.memory:
            intensity = self.model.breaking_intensity(state.values)
            if self.space.max(intensity[: self.space.owned]) > BROKEN:
                _, point = self.space.argmax(intensity)
                self.memory.update(time=state.time, point=point)
                log.info(f"waves first break at t = {state.time:.4g}, at {self.space.place(point)}")

    def summary(self) -> dict[str, Any]:
        return {"first_breaking": self.memory or None} if self.model.has_breaking else {}
