"""The coastal form's equations, and one stage of its scheme."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from pbouss.arrays import Array
from pbouss.case import Case
from pbouss.fem.compiled import load_kernels
from pbouss.fem.lines import Pieces
from pbouss.models.base import Eigenvalue, Finding
from pbouss.models.coastal import doubts
from pbouss.models.coastal.boundaries import CoastalBoundaries
from pbouss.models.coastal.dual import MedianDual
from pbouss.models.coastal.ground import Ground
from pbouss.models.coastal.kernels import fluxes, nodes, reconstruction
from pbouss.models.coastal.kernels.layout import Budget, Flow, State
from pbouss.models.coastal.pressure import NonHydrostaticPressure
from pbouss.models.coastal.rotation import Rotation
from pbouss.models.coastal.roughness import roughness
from pbouss.models.coastal.sections import SectionFlows
from pbouss.models.coastal.sources import CoastalSources
from pbouss.models.coastal.viscosity import EddyViscosity
from pbouss.models.coastal.waves import CoastalWaves
from pbouss.models.drying import DryingModel
from pbouss.models.layout import PointRows
from pbouss.models.setting import Setting
from pbouss.steppers.hooks import Step
from pbouss.steppers.ssp import SSP3

# Courant numbers, for the length 4 × area / perimeter of a node's control volume. In the second,
# the perimeter also has the faces on the boundary, counted twice.
COURANT, COURANT_AT_WALLS = 1.0, 1.4
# On very obtuse triangles, the fourth-order divergence is far from the gradient's transpose, and
# noise would grow without some of the limiter's damping.
THETA_IF_OBTUSE = 0.2
FLOODED = 10  # dry depths of water on land, beyond which the lack of friction draws a warning


class CoastalForm(DryingModel):
    """The shallow-water equations, with a non-hydrostatic pressure π and Manning's friction:

        h_t + ∇·q = 0
        q_t + ∇·(q ⊗ u) + gh∇η = -Gπ - g n² |u| u / h^(1/3)

    They are solved by finite volumes on the median dual, with the unknowns at the vertices. Where
    a wave breaks, π is switched off, so that its front becomes a bore.

    A stage works on four rings of ghosts, and each pass over the edges spoils one of them. So the
    fluxes need no exchange, and the rates need one. The pressure adds a second, and its solve.
    """

    @staticmethod
    def linear_waves(case: Case) -> CoastalWaves:
        return CoastalWaves(case.model.gravity, bool(case.model.dispersion))

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting, self.linear_waves(setting.case).line_wave)
        space, settings, forcing = self.space, self.case.model, self.forcing
        self.has_breaking = bool(settings.breaking)
        self.breaking = self.layout.add_field("breaking")
        self.exchanged = self.layout.reserve(2)  # the volumes that this rank has let in and out
        self.dual = dual = MedianDual(space, self.map_scale)
        has_long_waves = all(maker.sea.type == "series" for maker in forcing.makers)
        doubts.require_no_maker_on_held_sides(self)
        self.rim = CoastalBoundaries(self, dual, has_long_waves)
        self.set_scales(self.rim.deepest_inflow())
        self.given_levels = [each.samples.clip(each.lowest_bed) for each in self.rim.levels]

        self.ground, self.own_masses = Ground(self), dual.masses[: space.owned]
        self.viscosity = EddyViscosity(dual, settings.smagorinsky) if settings.smagorinsky else None
        self.rotation = Rotation.of(self, dual.masses)
        self.roughness = roughness(self.case, space, self.crs)
        self.has_friction = space.max(self.roughness) > 0
        self.pressure = (
            NonHydrostaticPressure(self, dual, self.rim) if settings.dispersion else None
        )
        self.sources = (
            CoastalSources(self, dual.masses, self.roughness) if self.case.has_sources else None
        )
        self.sponge = nodes.Sponge(
            forcing.nodes[forcing.nodes < space.owned],
            forcing.damping,
            self.ground.still_depths,
            forcing.targets,
            int(has_long_waves),
        )
        values, slopes = np.zeros((space.size, 4)), np.zeros((2 * space.size, 4))
        theta, least_theta = np.zeros(space.size), THETA_IF_OBTUSE * dual.obtuseness()
        self.flow = Flow(values, slopes, theta, least_theta, self.g, self.dry_depth)
        self.budget = Budget(
            np.zeros((space.size, 4)), np.zeros((space.size, 2)), np.zeros(len(dual.edges.i))
        )
        self.scratch, self.dt = np.zeros(space.size), 0.0
        self.sections: SectionFlows | None = None
        self._prepare_cfl_limit()
        self._load_kernels()

    def _load_kernels(self) -> None:
        comm = self.space.comm
        self.find_gradients, self.find_theta, self.add_fluxes, self.limit_outflow = load_kernels(
            comm,
            reconstruction.values_and_gradients(),
            reconstruction.limiter_weights(int(bool(self.pressure))),
            fluxes.face_fluxes(),
            fluxes.outflow_limiter(),
        )
        self.find_rates, self.apply_friction, self.find_crossing_rates = load_kernels(
            comm, nodes.rates(), nodes.friction(int(self.has_friction)), nodes.crossing_rates()
        )
        self.update_breaking, self.spread_breaking = load_kernels(
            comm, nodes.onset_of_breaking(), nodes.spread_of_breaking()
        )

    def _unknowns(self, state: Array) -> State:
        return State(state[self.h], state[self.q_x], state[self.q_y])

    def initial_state(self) -> Array:
        state = super().initial_state()
        self.rim.fill_walls(state)
        return state

    # One step

    def before_step(self, step: Step) -> None:
        super().before_step(step)
        self.dt = step.length
        if self.sections:
            self.sections.begin_step()

    def rate(self, time: float, state: Array, out: Array) -> None:
        dual, flow, budget = self.dual, self.flow, self.budget
        unknowns, breaking, rates = self._unknowns(state), state[self.breaking], self._unknowns(out)
        if self.ground.move_to(time):
            self.rim.follow(self.ground.still_depths)
        with self.timings.phase("elements"):
            budget.sums.fill(0)
            budget.exchanged.fill(0)
            self.find_gradients(dual.edges, unknowns, self.ground.height, flow)
            self.rim.correct_gradients(flow)
            self.find_theta(dual.edges, breaking, flow)
            self.add_fluxes(dual.edges, flow, budget)
        self.rim.add_to(time, state, flow, budget, out)
        if self.sources:
            self.sources.add_to(time, flow, budget)
        if self.viscosity:
            self.viscosity.add_to(flow, budget)
        if self.rotation:
            self.rotation.add_to(flow, budget)
        self.limit_outflow(
            dual.edges, dual.neighbours, flow, dual.masses, self.forcing.damping, self.dt, budget
        )
        if self.pressure:
            self.space.halo.refresh(budget.sums.reshape(-1), 4)
            self.pressure.load.fill(0)
            self.rim.add_to_pressure(flow, unknowns.h, budget, self.pressure.load)
            if self.sources:
                self.sources.add_to_pressure(time, self.pressure.load)
            self.pressure.apply(flow, breaking, budget)
        self.forcing.move_to(time)
        self.find_rates(budget, self.own_masses, self.sponge, unknowns, rates, out[self.exchanged])
        self.space.halo.refresh_each(rates)
        out[self.breaking] = 0
        if self.bed_rise:
            out[self.bed_rise] = 0  # it is set after each step

    def after_stage(self, time: float, dt: float, values: Array) -> None:
        if self.sections:
            self.sections.add_stage(self.budget.mass_fluxes)
        self.apply_friction(self.roughness, dt, self.dry_depth, self._unknowns(values))

    def after_step(self, time: float, dt: float, values: Array) -> None:
        super().after_step(time, dt, values)
        if not self.has_breaking:
            return
        h, breaking = values[self.h], values[self.breaking]
        self.update_breaking(self.budget, self.own_masses, h, self.g, self.dry_depth, dt, breaking)
        self.space.halo.refresh(breaking)
        for _ in range(2):
            self.spread_breaking(self.dual.edges, self.dual.neighbours, h, self.scratch, breaking)

    # The CFL limit

    def _prepare_cfl_limit(self) -> None:
        dual, owned, conditions = self.dual, self.space.owned, self.boundaries.conditions
        faces = dual.faces([g for g, wall in enumerate(conditions) if wall.type != "periodic"])
        with_walls = dual.perimeters + 2 * dual.sum_at_nodes(faces, faces.lengths)
        perimeters = np.maximum(dual.perimeters / COURANT, with_walls / COURANT_AT_WALLS)
        inverse_lengths = perimeters / (4 * dual.masses)
        floors = 2 * self.forcing.damping
        if walls := self.forcing.partial:
            floors = np.maximum(floors, 2 * self.space.max(walls.frequency))
        inflows = self.rim.hydrostatic_nodes  # which may be dry until water is let in
        floors[inflows] = np.maximum(floors, self.speed_scale * inverse_lengths)[inflows]
        self.inverse_lengths, self.least_rates = inverse_lengths[:owned], floors[:owned]

    def largest_eigenvalue(self, state: Array) -> Eigenvalue:
        rates, worst = self.scratch[: self.space.owned], Eigenvalue(0.0, [], 0.0, False)
        self.find_crossing_rates(
            self._unknowns(state),
            self.g,
            self.dry_depth,
            self.inverse_lengths,
            self.least_rates,
            rates,
        )
        if len(rates):
            node = rates.argmax()
            rate, size = SSP3.stable_radius * rates[node], np.sqrt(self.dual.masses[node])
            worst = Eigenvalue(float(rate), self.space.points[node].tolist(), float(size), False)
        return self.space.comm.allreduce(worst, op=max)

    def damping_of(self, cells: Array, cells_a_wavelength: Array) -> Array:
        """That of third-order upwinding, c (kΔ)⁴ / 12Δ, times the share of it that is kept."""
        depths = np.maximum(self.depth[self.space.cell_dofs[cells]].mean(axis=1), 0)
        crossing = np.sqrt(self.g * depths / (2 * self.space.mesh.areas()[cells]))
        k_times_size = 2 * np.pi / cells_a_wavelength
        return fluxes.SMOOTH_UPWINDING * crossing[:, None] * k_times_size**4 / 12

    # What is measured

    def breaking_intensity(self, state: Array) -> Array:
        return state[self.breaking]

    def invariants(self, state: Array) -> Array:
        """The water's volume, and its energy over that of still water, without the part of π."""
        h, eta, (u, v) = state[self.h], self.elevation(state), self.velocity(state).T
        bed = self.bed(state)
        at_rest = np.where(self.forcing.is_sea, np.maximum(bed, 0), bed)
        energy = h * (u * u + v * v) + self.g * (eta * eta - at_rest * at_rest)
        owned = self.space.owned
        return self.space.sum([self.own_masses @ h[:owned], self.own_masses @ energy[:owned] / 2])

    def exchanged_volumes(self, state: Array) -> Array:
        return self.space.sum(state[self.exchanged])

    def flow_meter(self, lines: Sequence[Pieces]) -> Callable[[], Array]:
        self.sections = SectionFlows(self.dual, lines)
        return self.sections.of_last_step

    def point_fields(self) -> Mapping[str, PointRows]:
        walls = self.forcing.partial
        return {"walls": PointRows.of_walls(self.space, walls, self.rim.in_walls)} if walls else {}

    def judge_state(self, state: Array) -> Finding:
        depth, point = self.space.argmax(np.where(self.depth < 0, state[self.h], 0))
        is_smooth = self.case.model.manning is None and depth > FLOODED * self.dry_depth
        return Finding(
            f"water is on land at {self.space.place(point)}, and model.manning is left out, so "
            "nothing slows it and it will run too far; give Manning's n, or 0 if that is meant",
            not is_smooth,
        )

    def cautions(self) -> Iterator[str]:
        yield from doubts.stretched_makers(self)
        yield from doubts.sudden_starts(self, self.rim)
        yield from doubts.drained_levels(self, self.rim)
        for name in ("minimum_depth", "stop_when_dry"):
            if getattr(self.case.model, name):
                yield f"model.{name} is meant for forms that cannot dry; leave it out in this one"

    def advice_on_failure(self, state: Array) -> str:
        return (
            ". Shorter steps failed too; a larger model.dry_depth or model.manning calms thin, "
            "fast water"
        )
