"""The base class of the forms whose unknowns are η and a potential φ."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.fem.batches import Batches, batches, working_degree
from pbouss.fem.matrices import assemble
from pbouss.fem.patches import patches
from pbouss.fem.quadrature import triangle_rule
from pbouss.kernels.cells import LANES
from pbouss.models.layout import PointRows
from pbouss.models.potential_flow.kernels import Flow, Layer
from pbouss.models.setting import Setting
from pbouss.models.wet import WetModel
from pbouss.solvers import Solver, Solvers
from pbouss.system.collective import together
from pbouss.system.profiling import Timings


class Region(NamedTuple):
    """Cells that are all inside sponge layers and relaxation zones, or all outside them."""

    cells: Batches
    damping: Array  # the relaxation rate σ[batch, point, lane]; empty outside the sponge layers
    where: slice

    def absorbed(self, state: Array) -> Array:
        return state[self.where].reshape(*self.damping.shape[:2], 2, LANES)


class PotentialFlow(WetModel):
    """Irrotational flow over a variable bottom, between slip walls of any shape.

    A sponge layer must damp the velocity v, and not φ. A passing wave leaves φ at a new constant
    value, and relaxing that back would drive a current. So in a sponge layer v = ∇φ - q, where the
    absorbed velocity q is stored at each quadrature point, and obeys q_t = σ(v - target).
    """

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        space = self.space
        unit = self.depth_scale * self.speed_scale
        self.phi = self.layout.add_field("phi", unit, is_potential=True)
        self.constants["current"] = [0.0, 0.0]
        self.in_layer = self.forcing.damping[space.cell_dofs].any(axis=1)
        self.regions = [
            self._region(cells, is_damped)
            for is_damped in (False, True)
            for cells in batches(space, np.flatnonzero(self.in_layer == is_damped))
        ]
        self.in_walls = self.layout.reserve(
            self.forcing.partial.size if self.forcing.partial else 0
        )
        self._require_water_between_nodes()

    def _region(self, cells: Batches, is_damped: bool) -> Region:
        damped_cells = cells.cells if is_damped else cells.cells[:0]
        dofs = self.space.cell_dofs[damped_cells]
        at_points = self.forcing.damping[dofs] @ cells.arrays.basis[:, 0].T
        damping = cells.pack(np.maximum(at_points, 0))
        return Region(cells, damping, self.layout.reserve(2 * damping.size))

    def _require_water_between_nodes(self) -> None:
        space = self.space
        if space.degree == 1 or isinstance(self.case.model.depth, float):
            return  # A linear or constant depth that is positive at the nodes is so between them.
        with together(space.comm):
            for patch in patches(space, working_degree(space)):
                if (dry := patch.value(self.depth) <= 0).any():
                    raise InputError(
                        f"model.depth: it changes too abruptly for the cell at "
                        f"{self.space.place(patch.xy[:, dry][:, 0])}; smooth it, or make the mesh "
                        "finer"
                    )

    def flow(self, region: Region, state: Array) -> Flow:
        return Flow(state[self.phi], tuple(self.constants["current"]), region.absorbed(state))

    @property
    def current(self) -> Array:
        return np.array(self.constants["current"], float)

    def layer_parts(self, time: float, rate: Array) -> list[Layer]:
        """Return the sponge layers' arguments to the element loop, for each region."""
        target = self.forcing.target("phi", time)
        return [Layer(region.damping, target, region.absorbed(rate)) for region in self.regions]

    @cached_property
    def _projection(self) -> Solver:
        """A mass solver kept apart from the run's, so that snapshots stay out of its statistics."""
        solvers = Solvers(self.space, self.case.solver, Timings())
        free = np.zeros((self.space.owned, 2), bool)
        return solvers.make(
            "the velocity", assemble(self.space, 1.0), free, is_mass=True, guesses=False
        )

    def projected(self, load: Array) -> Array:
        """Return the velocity as [node, (u, v)], given the right-hand side (v, χ)."""
        velocity = np.zeros_like(load)
        self._projection.solve(load, velocity)
        return velocity.reshape(-1, 2)

    def point_fields(self) -> dict[str, PointRows]:
        fields = {}
        if self.forcing.strongest > 0:
            fields["absorbed"] = self._absorbed_rows()
        if self.forcing.partial:
            fields["walls"] = PointRows.of_walls(self.space, self.forcing.partial, self.in_walls)
        return fields

    def _absorbed_rows(self) -> PointRows:
        space, indices = self.space, np.arange(self.layout.size)
        points = len(triangle_rule(working_degree(space))[1])
        cells, places = [np.zeros(0, int)], [np.zeros((0, points, 2), int)]
        for region in self.regions:
            if len(region.damping):
                cells.append(region.cells.cells)
                places.append(region.cells.unpack(region.absorbed(indices)))
        in_layers = np.concatenate(cells)
        return PointRows(
            np.concatenate(places),
            space.mesh.cells["id"][in_layers],
            in_layers < space.own_cells,
            space.info.cell_count,
        )
