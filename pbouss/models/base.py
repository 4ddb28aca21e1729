"""What the rest of the program may ask of a model."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from pbouss.arrays import Array, Function
from pbouss.case import Case
from pbouss.errors import SolutionError, place
from pbouss.fem.patches import patches
from pbouss.fem.space import Space
from pbouss.kernels import vectors
from pbouss.models.boundaries import Boundaries
from pbouss.models.physics import Physics
from pbouss.parallel import together
from pbouss.solvers import Solvers
from pbouss.timing import Timings


class Model(ABC):
    """A state is one flat array, in which each field has a stretch, ghosts included."""

    depth: Array  # of the still water, at the nodes

    def __init__(self, case: Case, space: Space, boundaries: Boundaries, timings: Timings) -> None:
        self.case, self.space, self.boundaries = case, space, boundaries
        self.physics = Physics(case.model.theta2, case.model.gravity)
        self.timings = timings
        self.solvers = Solvers(space, case.solver, timings)
        self.stops_when_dry = case.model.stop_when_dry
        if self.stops_when_dry is None:
            self.stops_when_dry = not (case.exact and case.exact.derive_sources)
        self.size = 0
        self.widths: dict[str, int] = {}  # components of each nodal field
        self.stretches: dict[str, slice] = {}

    def add_field(self, name: str, width: int = 1) -> slice:
        self.widths[name] = width
        return self.add_stretch(name, width * self.space.size)

    def add_stretch(self, name: str, length: int) -> slice:
        self.stretches[name] = slice(self.size, self.size + length)
        self.size += length
        return self.stretches[name]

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

    @abstractmethod
    def unknowns(self, state: Array) -> dict[str, Array]:
        """The scalar fields that the equations are written for, by their names in a case."""

    def norm(self, state: Array) -> float:
        """The largest value, in units of depth and gravity."""
        depth, g = self.depth_scale, self.physics.g
        speed = (g * depth) ** 0.5
        scales = {"eta": depth, "velocity": speed, "phi": depth * speed}
        fields = [(state[self.stretches[n]], scales[n]) for n in scales if n in self.stretches]
        sizes = [
            max(field.max(initial=0), -field.min(initial=0)) / scale for field, scale in fields
        ]
        return self.space.max(np.nan_to_num(sizes, nan=np.inf))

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
        return space.max(linear * np.sqrt(1 + height / depth) + carried)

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
            values = np.array(function(*self.space.points.T))
        self.space.halo.refresh(values)  # across a periodic seam, a ghost may lie elsewhere
        return values
