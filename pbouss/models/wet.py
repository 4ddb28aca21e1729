"""The base of the models whose water covers the whole mesh at all times."""

from collections.abc import Mapping

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import SolutionError
from pbouss.kernels import vectors
from pbouss.models.base import Finding, Model
from pbouss.models.setting import Setting

BARED = 0.8  # A trough deeper than this fraction of the still depth is blamed for a failure.


class WetModel(Model):
    """A model whose unknowns are the form's variables. A subclass adds all but η to `layout`."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.eta = self.layout.add_field("eta", unit=self.depth_scale)

    def state_from(self, variables: Mapping[str, Array]) -> Array:
        state = np.zeros(self.layout.size)
        for name, values in variables.items():
            state[self.layout.slices[name]] = values
        return state

    def starting_state(self) -> Array:
        state = self.initial_state()
        if self.moving_bed:
            state[self.eta] += self.moving_bed.at(0.0)
        return state

    def after_step(self, time: float, dt: float, values: Array) -> None:
        """A moving bed lifts the surface. The depth in the equations stays as it was."""
        if self.moving_bed and not self.moving_bed.is_still_after(time - dt):
            values[self.eta] -= self.moving_bed.at(time - dt)
            values[self.eta] += self.moving_bed.at(time)

    def variables(self, state: Array) -> dict[str, Array]:
        """These are views of the state."""
        return {name: state[self.layout.slices[name]] for name in self.case.form.variables}

    def elevation(self, state: Array) -> Array:
        return state[self.eta]

    def wet_elevation(self, state: Array) -> Array:
        return state[self.eta]

    def water_depth(self, state: Array) -> Array:
        return self.depth + state[self.eta]

    def judge_amplitude(self, amplitude: Array) -> Finding:
        valid = self.waves.valid_range
        ratio, point = self.space.argmax(amplitude / self.depth)
        text = f"amplitude over depth reaches {ratio:.2g} at {self.space.place(point)}"
        if self.has_breaking:
            return Finding(f"{text}, if nothing breaks on the way", True)
        text += f"; the model holds up to about {valid.steepness}"
        if ratio > valid.steepness:
            return Finding(text + valid.beyond_steepness, False)
        return Finding(text, True)

    def judge_state(self, state: Array) -> Finding:
        return self.judge_amplitude(np.abs(state[self.eta]))

    def must_stay_wet(self, is_initial: bool) -> bool:
        """Whether a total depth that is not positive stops the run."""
        case = self.case
        if case.model.stop_when_dry is not None:
            return case.model.stop_when_dry
        is_manufactured = case.exact and case.exact.derive_sources  # and need not be physical
        return not is_manufactured

    def require_sound(self, state: Array, is_initial: bool = False) -> None:
        eta = state[self.eta]
        watched = eta if self.must_stay_wet(is_initial) else eta[:0]
        if self.space.sum([vectors.count_unsound(self.depth, watched, state)])[0] == 0:
            return
        self.layout.require_finite(state)
        deficit, point = self.space.argmax(-self.water_depth(state))
        raise SolutionError(
            f"the total depth is {-deficit:.3g}, not positive, at {self.space.place(point)}"
        )

    def deepest_trough(self, state: Array) -> tuple[float, list[float]]:
        """Return the largest ratio of a trough's depth to the still depth, and its position."""
        return self.space.argmax(np.nan_to_num(-state[self.eta] / self.depth))

    def advice_on_failure(self, state: Array) -> str:
        share, _ = self.deepest_trough(state)
        return self.waves.valid_range.beyond_steepness if share > BARED else ""
