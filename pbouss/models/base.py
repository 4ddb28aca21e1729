"""What the rest of the program may ask of a model."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from pbouss.arrays import Array, Function
from pbouss.bathymetry import depth_at_nodes
from pbouss.case import Case
from pbouss.errors import SolutionError, place
from pbouss.fem.batches import Batches
from pbouss.fem.patches import patches
from pbouss.fem.space import Space
from pbouss.forcing.layers import Layers
from pbouss.kernels import vectors
from pbouss.models.bona_smith import Physics
from pbouss.models.boundaries import Boundaries
from pbouss.solvers import Solvers
from pbouss.system.collective import together
from pbouss.system.profiling import Timings


class Model(ABC):
    """A state is one flat array, in which each field has a stretch, ghosts included."""

    places: dict[str, slice]  # of the scalar unknowns in a state, by their names in a case
    layers: Layers

    def __init__(self, case: Case, space: Space, boundaries: Boundaries, timings: Timings) -> None:
        self.case, self.space, self.boundaries = case, space, boundaries
        self.physics = Physics(case.model.theta2, case.model.gravity)
        self.timings = timings
        self.solvers = Solvers(space, case.solver, timings)
        self.stops_when_dry = case.model.stop_when_dry
        if self.stops_when_dry is None:
            self.stops_when_dry = not (case.exact and case.exact.derive_sources)
        self.depth = depth_at_nodes(case, space)
        self.constants: dict[str, Any] = {}  # found with the initial state, and kept in checkpoints
        self.size = 0
        self.widths: dict[str, int] = {}  # components of each nodal field
        self.stretches: dict[str, slice] = {}

    def add_field(self, name: str, width: int = 1) -> slice:
        self.widths[name], self.stretches[name] = width, self.add_stretch(width * self.space.size)
        return self.stretches[name]

    def add_stretch(self, length: int) -> slice:
        self.size += length
        return slice(self.size - length, self.size)

    @abstractmethod
    def initial_state(self) -> Array: ...

    @abstractmethod
    def rate(self, time: float, state: Array, out: Array) -> None:
        """Write the state's time derivative to `out`."""

    @abstractmethod
    def invariants(self, state: Array) -> Array:
        """The mass ∫η and the energy H."""

    @abstractmethod
    def velocity(self, state: Array) -> Array:
        """[node, (u, v)]"""

    def unknowns(self, state: Array) -> dict[str, Array]:
        return {name: state[place] for name, place in self.places.items()}

    def cell_fields(self, state: Array) -> dict[str, list[tuple[Batches, Array]]]:
        """The parts of the state that lie at quadrature points: views, as [batch, ..., lane]."""
        return {}

    def norm(self, state: Array) -> float:
        """The largest value, in units of depth and gravity. φ counts by its range."""
        depth, sizes = self.depth_scale, []
        speed = (self.physics.g * depth) ** 0.5
        for name, scale in {"eta": depth, "velocity": speed, "phi": depth * speed}.items():
            if name in self.stretches:
                field = state[self.stretches[name]]
                up, down = self.space.max(field), -self.space.min(field)
                sizes.append(((up + down) / 2 if name == "phi" else max(up, down)) / scale)
        return max(sizes)

    @cached_property
    def depth_scale(self) -> float:
        return self.space.max(self.depth)

    def elevation(self, state: Array) -> Array:
        return state[self.stretches["eta"]]

    def fastest_frequency(self, state: Array) -> float:
        """An estimate for waves that ride on this state, on this mesh."""
        space, physics = self.space, self.physics
        corners = space.cell_dofs[:, :3]
        depth = self.depth[corners].min(axis=1)
        height = np.abs(self.elevation(state))[corners].max(axis=1)
        speed = np.hypot(*self.velocity(state).T)[corners].max(axis=1)
        shortest_wave = 4 * space.degree**2 / np.sqrt(2 * space.mesh.areas())
        # Only where cells are much wider than the water is deep does the mesh set the limit.
        k = np.minimum(shortest_wave, 1 / (np.sqrt(physics.b) * depth))
        linear = np.where(
            k < shortest_wave, physics.highest_frequency(depth), physics.frequency(k, depth)
        )
        carried = speed * k / (1 + physics.b * (k * depth) ** 2)
        made = [2 * maker.waves.typical_frequency for maker in self.layers.makers]
        # A layer's decay must be stable, and need not be accurate.
        return max(
            space.max(linear * np.sqrt(1 + height / depth) + carried),
            self.layers.strongest / 4,
            *made,
        )

    def check(self, state: Array) -> None:
        """Stop, on every rank, at a value that is not finite or a depth that is not positive."""
        space, eta = self.space, self.elevation(state)
        watched = eta if self.stops_when_dry else eta[:0]
        if space.sum([vectors.count_unsound(self.depth, watched, state)])[0] == 0:
            return
        broken = np.zeros(space.size)
        for name, width in self.widths.items():
            broken += ~np.isfinite(state[self.stretches[name]].reshape(-1, width)).all(axis=1)
        count, point = space.argmax(broken)
        if count:
            raise SolutionError(f"a value is not finite at {place(point)}")
        deficit, point = space.argmax(-self.depth - eta)
        raise SolutionError(f"the total depth is {-deficit:.3g}, not positive, at {place(point)}")

    def elliptic_load(self, function: Function) -> Array:
        """(f, χ) + b(D²∇f, ∇χ): the right-hand side of f's elliptic projection."""
        space, load = self.space, np.zeros(self.space.size)
        with together(space.comm):
            for patch in patches(space, 2 * space.degree + 2):
                f, f_x, f_y = patch.sample(function)
                weight = self.physics.b * patch.value(self.depth) ** 2
                patch.add_load(load, f, (weight * f_x, weight * f_y))
        return load

    def interpolate(self, function: Function) -> Array:
        with together(self.space.comm):
            return np.array(function(*self.space.points.T))
