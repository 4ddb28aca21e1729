"""Irrotational flow over a variable bottom, between slip walls of any shape."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pbouss.arrays import Array
from pbouss.case import Case
from pbouss.errors import InputError, place
from pbouss.fem.batches import Batches, batches, working_degree
from pbouss.fem.compiled import load_kernels
from pbouss.fem.matrices import assemble
from pbouss.fem.patches import patches
from pbouss.fem.projection import elliptic_load, interpolate
from pbouss.fem.space import Space
from pbouss.kernels import potential as kernels
from pbouss.kernels.bona_smith import Coefficients
from pbouss.kernels.cells import LANES
from pbouss.kernels.flow import Flow, Layer
from pbouss.models.base import Model
from pbouss.models.bona_smith import BonaSmith
from pbouss.models.boundaries import Boundaries
from pbouss.models.initial import initial_fields
from pbouss.models.irrotational import nearest_potential
from pbouss.models.sources import Sources
from pbouss.solvers import Solver, Solvers
from pbouss.system.collective import together
from pbouss.system.profiling import Timings


class _Group(NamedTuple):
    cells: Batches
    damping: Array  # σ[batch, point, lane]; no batches outside the layers
    where: slice

    def absorbed(self, state: Array) -> Array:
        return state[self.where].reshape(*self.damping.shape[:2], 2, LANES)


class PotentialForm(Model):
    """With v = ∇φ and m(p, q) = (p, q) + b(D²∇p, ∇q):

        m(η_t, χ) = ((D+η)v, ∇χ)
        m(φ_t, χ) = -(gη + |v|²/2, χ) + cg(D²∇η, ∇χ)

    These conserve the mass ∫η and the energy H = ½∫ gη² + (D+η)|v|² - cgD²|∇η|² exactly.

    A layer must damp v and not φ, which a passing wave leaves at a new constant: pulling that
    back would drive a current. So there v = ∇φ - q, where q_t = σ(v - target) at each
    quadrature point.
    """

    def __init__(self, case: Case, space: Space, boundaries: Boundaries, timings: Timings) -> None:
        self.system = BonaSmith(case.model.theta2, case.model.gravity)
        super().__init__(case, space, boundaries, timings, self.system)
        unit = self.depth_scale * self.speed_scale
        self.phi = self.layout.add_field("phi", unit, is_potential=True)
        self.constants["current"] = [0.0, 0.0]
        damped = self.layers.damping[space.cell_dofs].any(axis=1)
        self.groups = [
            self._group(cells, is_damped)
            for is_damped in (False, True)
            for cells in batches(space, np.flatnonzero(damped == is_damped))
        ]
        self._require_water_between_nodes()
        self.coefficients = Coefficients(self.g, self.system.c)
        loops = kernels.loads, kernels.invariants, kernels.velocity_loads
        self.add_loads, self.integrate, self.add_velocity_loads = load_kernels(
            space.comm, *(make(space.degree) for make in loops)
        )

        m = assemble(space, 1.0, lambda patch: self.system.b * patch.value(self.depth) ** 2)
        self.eta_solver, self.phi_solver = self.solvers.make("η", m), self.solvers.make("φ", m)
        self.loads = np.zeros(2 * space.size)
        self.sources = Sources(self, len(self.loads), self._residuals)

    def _group(self, cells: Batches, is_damped: bool) -> _Group:
        values = cells.arrays.basis[:, 0]
        nodal = self.layers.damping[
            self.space.cell_dofs[cells.cells[: len(cells.cells) * is_damped]]
        ]
        damping = cells.pack(np.maximum(nodal @ values.T, 0))
        return _Group(cells, damping, self.layout.reserve(2 * damping.size))

    def _require_water_between_nodes(self) -> None:
        space = self.space
        varies = space.degree > 1 and not isinstance(self.case.model.depth, float)
        with together(space.comm):
            for patch in patches(space, working_degree(space)) if varies else ():
                if (dry := patch.value(self.depth) <= 0).any():
                    raise InputError(
                        f"model.depth: it changes too abruptly for the cell at "
                        f"{place(patch.xy[:, dry][:, 0])}; smooth it, or make the mesh finer"
                    )

    def _flow(self, group: _Group, state: Array) -> Flow:
        return Flow(state[self.phi], tuple(self.constants["current"]), group.absorbed(state))

    def _water(self, group: _Group, state: Array) -> kernels.Water:
        return kernels.Water(self.depth, state[self.eta], self._flow(group, state))

    def rate(self, time: float, state: Array, out: Array) -> None:
        eta, loads = state[self.eta], self.loads
        sums = kernels.Loads(loads[self.eta], loads[self.phi])
        target = self.layers.target("phi", time)
        loads.fill(0)
        with self.timings.phase("elements"):
            for group in self.groups:
                water, layer = (
                    self._water(group, state),
                    Layer(group.damping, target, group.absorbed(out)),
                )
                self.add_loads(group.cells.arrays, self.coefficients, water, layer, sums)
        self.sources.add_to(loads, time)
        self.eta_solver.solve(loads[self.eta], out[self.eta])
        self.phi_solver.solve(loads[self.phi], out[self.phi])
        self.layers.relax("eta", time, eta, out[self.eta])

    def initial_state(self) -> Array:
        state, space = np.zeros(self.layout.size), self.space
        fields = initial_fields(self.case, space.info.projection, self.system.line_wave)
        for name, solver in (("eta", self.eta_solver), ("phi", self.phi_solver)):
            if name in fields and self.case.initial.projection == "interpolation":
                state[self.layout.slices[name]] = interpolate(space, fields[name])
            elif name in fields:
                load = elliptic_load(space, fields[name], self.system.b, self.depth)
                solver.solve(load, state[self.layout.slices[name]])
        if "u" in fields or "v" in fields:
            phi, current = nearest_potential(self.space, fields)
            state[self.phi] += phi
            self.constants["current"] = current.tolist()
        return state

    def invariants(self, state: Array) -> Array:
        totals = np.zeros(2)
        for group in self.groups:
            if group.cells.own:
                water = self._water(group, state)
                totals += self.integrate(group.cells.arrays, self.coefficients, water)
        return self.space.sum(totals)

    @cached_property
    def _projection(self) -> Solver:
        """Apart from the run's solvers, so that snapshots do not count in their statistics."""
        solvers = Solvers(self.space, self.case.solver, Timings())
        free = np.zeros((self.space.owned, 2), bool)
        return solvers.make(
            "the velocity", assemble(self.space, 1.0), free, is_mass=True, guesses=False
        )

    def velocity(self, state: Array) -> Array:
        """The L² projection of v onto the space."""
        load, velocity = np.zeros((2, 2 * self.space.size))
        for group in self.groups:
            self.add_velocity_loads(group.cells.arrays, self._flow(group, state), load)
        self._projection.solve(load, velocity)
        return velocity.reshape(-1, 2)

    def cell_fields(self, state: Array) -> dict[str, list[tuple[Batches, Array]]]:
        damped = [
            (group.cells, group.absorbed(state)) for group in self.groups if len(group.damping)
        ]
        return {"absorbed": damped} if self.layers.strongest > 0 else {}

    def _residuals(self, calculus: Any, eta: Any, phi: Any) -> dict[str, Any]:
        """What the differential equations leave over, for symbolic fields."""
        depth = calculus.expression("model.depth", self.case.model.depth)
        g, b, c = self.g, self.system.b, self.system.c
        u, v = phi.diff(calculus.x), phi.diff(calculus.y)
        head = g * eta + (u**2 + v**2) / 2 + calculus.diffusion(c * g * depth**2, eta)
        return {
            "eta": calculus.inertia(b * depth**2, eta) + calculus.diffusion(depth + eta, phi),
            "phi": calculus.inertia(b * depth**2, phi) + head,
        }
