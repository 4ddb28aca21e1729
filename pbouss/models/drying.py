"""The base of the models with wetting and drying."""

from collections.abc import Mapping

import numpy as np

from pbouss.arrays import Array
from pbouss.bathymetry.surface import Surface
from pbouss.case.formula import Formula
from pbouss.errors import SolutionError
from pbouss.fem.connectivity import reachable
from pbouss.fem.projection import interpolate
from pbouss.kernels.nodal import set_velocity
from pbouss.models.base import Finding, Model, Quantity
from pbouss.models.initial import LineWave, initial_fields
from pbouss.models.setting import Setting
from pbouss.system.collective import together

DRY_SHARE = 1e-4  # the default dry depth, over the greatest depth
THICKEST_FILM = 1e-3  # the most that this default is, in a case that has units


class DryingModel(Model):
    """A model whose unknowns are the total depth h ≥ 0 and the discharge q = h (u, v).

    Its form's variables are eta, u and v, and the form must declare `has_dry_land`.
    """

    is_step_set_by_cfl = True
    is_level_at_walls = False
    quantities: Mapping[str, Quantity] = {
        "water_depth": Quantity("water depth", "length", in_snapshots=True),
        "wet": Quantity("wet (1) or dry (0)", None, in_snapshots=True),
        "depth": Quantity("water depth", "length", statistics=("max",)),
        "speed": Quantity("speed", "speed", statistics=("max",)),
        "momentum_flux": Quantity("momentum flux h u²", "momentum_flux", statistics=("max",)),
        "eta": Quantity("water level", "length", statistics=("mean",)),
        "u": Quantity("velocity along x", "speed", statistics=("mean",)),
        "v": Quantity("velocity along y", "speed", statistics=("mean",)),
    }

    def __init__(self, setting: Setting, line_wave: LineWave) -> None:
        """`line_wave` gives the model's named waves."""
        super().__init__(setting)
        self.h = self.layout.add_field("water_depth")
        self.q_x = self.layout.add_field("discharge_x")
        self.q_y = self.layout.add_field("discharge_y")
        self.bed_rise = self.layout.add_field("bed_rise") if self.moving_bed else None
        with together(self.space.comm):
            fields = initial_fields(self.case, self.space.info.projection, line_wave)
        self.initial = {
            name: interpolate(self.space, function) for name, function in fields.items()
        }
        if isinstance(self.case.initial.eta, Surface):  # A file's uplift runs on over the land.
            self.initial["eta"] *= self.forcing.is_sea
        self.set_scales()

    def set_scales(self, deepest_inflow: float = 0.0) -> None:
        """Collective. The scale of depth is the sea's, or that of any water on land."""
        if (deepest := self.space.max(self.depth)) <= 0:
            deepest = self.space.max(self.depth + self.initial.get("eta", 0.0))
        self.depth_scale = max(deepest, deepest_inflow, 0.0) or 1.0
        default = DRY_SHARE * self.depth_scale
        if self.g != 1:
            default = min(default, THICKEST_FILM)
        self.dry_depth = getattr(self.case.model, "dry_depth", None) or default

    def initial_state(self) -> Array:
        """Low ground that is cut off from the sea stays dry, unless a formula puts water there."""
        variables, is_sea = dict(self.initial), self.forcing.is_sea
        if self.moving_bed:
            variables["eta"] = variables.get("eta", 0.0) - self.moving_bed.at_rest
        state = self.state_from(variables)
        seeds, formula = is_sea.copy(), self.case.initial.eta
        is_level = isinstance(formula, Formula) and formula.constant is not None
        if self.case.exact or not is_level or not self.space.count(is_sea):
            seeds |= np.abs(self.initial.get("eta", 0.0)) > self.dry_depth
        is_filled = reachable(self.space, state[self.h] > 0, seeds)
        for where in (self.h, self.q_x, self.q_y):
            state[where] *= is_filled
        self._move_bed(0.0, state)
        return state

    def after_step(self, time: float, dt: float, values: Array) -> None:
        self._move_bed(time, values)

    def _move_bed(self, time: float, state: Array) -> None:
        """The water rides on the bed, so its depth does not change."""
        if self.moving_bed:
            state[self.bed_rise] = self.moving_bed.at(time)

    def bed(self, state: Array) -> Array:
        return state[self.bed_rise] - self.depth if self.bed_rise else -self.depth

    def state_of_rest(self) -> Array:
        return self.state_from({"eta": np.where(self.forcing.is_sea, 0.0, -self.depth)})

    def state_from(self, variables: Mapping[str, Array]) -> Array:
        """Wherever η lies below the bed, the node is dry."""
        state = np.zeros(self.layout.size)
        state[self.h] = h = np.maximum(self.depth + variables.get("eta", 0.0), 0)
        state[self.q_x], state[self.q_y] = (h * variables.get(name, 0.0) for name in "uv")
        return state

    def variables(self, state: Array) -> dict[str, Array]:
        u, v = self.velocity(state).T
        return {"eta": self.elevation(state), "u": u, "v": v}

    def water_depth(self, state: Array) -> Array:
        return state[self.h]

    def elevation(self, state: Array) -> Array:
        return self.bed(state) + state[self.h]

    def wet_elevation(self, state: Array) -> Array:
        return np.where(state[self.h] > self.dry_depth, self.elevation(state), np.nan)

    def velocity(self, state: Array) -> Array:
        """q/h, which is brought smoothly to 0 in water thinner than `dry_depth`."""
        velocity = np.empty((2, self.space.size))
        set_velocity(state[self.h], state[self.q_x], state[self.q_y], self.dry_depth, velocity)
        return velocity.T

    def velocity_at(self, nodes: Array, state: Array) -> Array:
        velocity, parts = np.empty((2, len(nodes))), (self.h, self.q_x, self.q_y)
        set_velocity(*(state[part][nodes] for part in parts), self.dry_depth, velocity)
        return velocity.T

    def quantity(self, name: str, state: Array) -> Array:
        h = state[self.h]
        if name in ("water_depth", "depth"):
            return h
        if name == "wet":
            return (h > self.dry_depth).astype(float)
        if name == "eta":
            return self.elevation(state)
        u, v = self.velocity(state).T
        if name in ("u", "v"):
            return u if name == "u" else v
        squared_speed = u * u + v * v
        return np.sqrt(squared_speed) if name == "speed" else h * squared_speed

    def unbroken_nodes(self, amplitude: float) -> Array:
        """Towards the shoreline a wave's length tends to 0, but by then it has become a bore."""
        shallows = min(self.depth_scale / 20, 100 * amplitude)  # an ocean's shelf is no surf zone
        is_deep_enough = self.depth > min(max(3 * amplitude, shallows), self.depth_scale / 2)
        return np.flatnonzero(is_deep_enough & self.forcing.is_sea)

    def judge_amplitude(self, amplitude: Array) -> Finding:
        return Finding("waves may run up on land, and leave the bed dry", True)

    def judge_state(self, state: Array) -> Finding:
        return self.judge_amplitude(state[self.h])

    def require_sound(self, state: Array, is_initial: bool = False) -> None:
        is_sound = np.isfinite(state.sum()) and state[self.h].min(initial=0) >= 0
        if self.space.sum([not is_sound])[0] == 0:
            return
        self.layout.require_finite(state)
        deficit, point = self.space.argmax(-state[self.h])
        raise SolutionError(
            f"the water's depth is negative, {-deficit:.3g}, at {self.space.place(point)}"
        )
