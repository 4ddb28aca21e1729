"""The coastal form's equations, and what the rest of the program asks of them."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from pbouss.arrays import Array
from pbouss.case import Case
from pbouss.fem.compiled import load_kernels
from pbouss.fem.lines import Pieces
from pbouss.kernels.jit import bound
from pbouss.models.base import Eigenvalue, Finding
from pbouss.models.coastal import cfl, doubts, levels
from pbouss.models.coastal.boundaries import CoastalBoundaries
from pbouss.models.coastal.dual import MedianDual
from pbouss.models.coastal.kernels import breaking, fluxes
from pbouss.models.coastal.local_steps import LocalStepping
from pbouss.models.coastal.regions import Regions
from pbouss.models.coastal.sections import SectionFlows
from pbouss.models.coastal.stage import Stage, unknowns_of
from pbouss.models.coastal.stepping import Stepping
from pbouss.models.coastal.waves import CoastalWaves
from pbouss.models.drying import DryingModel
from pbouss.models.layout import PointRows
from pbouss.models.setting import Setting
from pbouss.steppers.ssp import SSP3
from pbouss.system.log import log

AT_GAUGES = 4  # the most times that a wave may cross the cell of a gauge between its records
FLOODED = 10  # dry depths of water on land, beyond which the lack of friction draws a warning


class CoastalForm(DryingModel):
    """The shallow-water equations, with a non-hydrostatic pressure π and Manning's friction:

        h_t + ∇·q = 0
        q_t + ∇·(q ⊗ u) + gh∇η = -Gπ - g n² |u| u / h^(1/3)

    They are solved by finite volumes on the median dual, with the unknowns at the vertices. Where
    a wave breaks, π is switched off, so that its front becomes a bore.
    """

    @staticmethod
    def linear_waves(case: Case) -> CoastalWaves:
        return CoastalWaves(case.model.gravity, bool(case.model.dispersion))

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting, self.linear_waves(setting.case).line_wave)
        space, self.has_breaking = self.space, bool(self.case.model.breaking)
        self.breaking = self.layout.add_field("breaking")
        self.dual = dual = MedianDual(space, self.map_scale)
        self.own_masses = dual.masses[: space.owned]
        has_long_waves = all(maker.sea.type == "series" for maker in self.forcing.makers)
        doubts.require_no_maker_on_held_sides(self)
        self.rim = CoastalBoundaries(self, dual, has_long_waves)
        self.set_scales(self.rim.deepest_inflow())
        self.given_levels = [each.samples.clip(each.lowest_bed) for each in self.rim.levels]

        forced = self._forced_nodes()
        self.regions = Regions(dual, cfl.limits(self, dual, self.rim), forced)
        halvings = self._halvings()
        self.stage = Stage(self, dual, self.rim, self.breaking, forced, has_levels=halvings > 0)
        parts = self.stage, dual, self.regions
        self.stepping = (
            LocalStepping(*parts, halvings) if halvings else Stepping(*parts, self.time_method)
        )
        self.longest_steps = np.full(space.size, 2.0**self.stepping.halvings)
        """The length that each node allows the run's step, over that of its own CFL limit."""
        self.ssp_stages = self.stepping.advance
        onset, spread = load_kernels(space.comm, breaking.onset(), breaking.spreading())
        self.update_breaking = bound(onset, self.g, self.dry_depth)
        room = np.zeros(space.size, np.uint32), np.zeros(space.size)
        self.spread_breaking = bound(spread, dual.edges, dual.neighbours, *room)

    def default_method(self) -> str:
        """Short waves last for many periods, so they need the method that damps them less."""
        return "ssp54" if self.case.model.dispersion else "ssp3"

    def _forced_nodes(self) -> Array:
        """Those at which water may enter or leave the mesh."""
        is_forced = np.full(self.space.size, float(self.case.has_sources))
        for nodes in (self.forcing.nodes, *(faces.nodes for faces in self.rim.passable)):
            is_forced[nodes] = 1
        self.space.halo.refresh(is_forced)
        return np.flatnonzero(is_forced).astype(np.uint32)

    def _halvings(self) -> int:
        """π ties all nodes to one time. So do a partial wall's oscillators, and any formula."""
        case = self.case
        is_tied = case.model.dispersion or self.forcing.partial or self.time_method == "ssp54"
        if is_tied or case.has_sources or case.source.loads() or not case.model.local_steps:
            return 0
        at_rest = unknowns_of(self, self.state_of_rest())
        if halvings := levels.best_halvings(self.regions, at_rest, self.depth_scale):
            log.info(f"local time steps: the finest cells take {2**halvings} in each step")
        return halvings

    def initial_state(self) -> Array:
        state = super().initial_state()
        self.rim.fill_walls(state)
        return state

    def rate(self, time: float, state: Array, out: Array) -> None:
        """Without friction, and with no limit on the outflow. Steps do not go through this."""
        stage, region, stepping = self.stage, self.regions.everywhere(), self.stepping
        stage.find_budget(time, 0.0, state, region, stepping.trend, stepping.lags(time), True)
        out.fill(0)
        stage.count_exchanges(region, 1.0, out[stepping.exchanged])
        for rate, sums in zip(rates := unknowns_of(self, out), stage.budget.sums.T, strict=False):
            rate[:] = sums / self.dual.masses
        self.space.halo.refresh_each(rates)
        out[self.rim.in_walls] = self.rim.wall_rates

    def after_step(self, time: float, dt: float, values: Array) -> None:
        super().after_step(time, dt, values)
        if not self.has_breaking:
            return
        h, intensity, awake = values[self.h], values[self.breaking], self.stepping.awake
        self.update_breaking(self.stepping.rising, awake, h, dt, intensity)
        self.space.halo.refresh(intensity)
        for _ in range(2):
            self.spread_breaking(awake, h, intensity)

    def largest_eigenvalue(self, state: Array) -> Eigenvalue:
        """With local steps, it is that of a level which takes the run's step whole."""
        space, worst = self.space, Eigenvalue(0.0, [], 0.0, False)
        if space.owned:
            self.regions.largest_rate(self.regions.all_nodes, unknowns_of(self, state))
            rates = self.regions.rates
            if self.stepping.halvings:
                rates = rates / self.longest_steps
            node = rates.argmax()
            rate, size = SSP3.stable_radius * rates[node], np.sqrt(self.dual.masses[node])
            worst = Eigenvalue(float(rate), space.points[node].tolist(), float(size), False)
        return space.comm.allreduce(worst, op=max)

    def step_of_deepest_water(self, step: float) -> float:
        if not self.stepping.halvings:
            return step
        return min(step, 1 / self._rate_of_deepest_water())

    def _rate_of_deepest_water(self) -> float:
        """Collective. How often in unit time a wave crosses the largest cells there."""
        is_deep = self.depth > 0.9 * self.depth_scale
        return self.speed_scale * self.space.min(self.regions.limits.inverse_lengths[is_deep])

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

    def peaks_within_step(self) -> Mapping[str, Array]:
        if not isinstance(self.stepping, LocalStepping):
            return {}
        depth, squared_speed, flux, _ = self.stepping.peaks.T
        return {"depth": depth, "speed": np.sqrt(squared_speed), "momentum_flux": flux}

    def watch(self, nodes: Array) -> None:
        """The open sea's cells may barely resolve a wave, so records there miss none of its steps.

        Only cells that a wave crosses faster may take several steps between two records.
        """
        speeds = np.sqrt(self.g * np.maximum(self.depth[nodes], 0))
        faster = speeds * self.regions.limits.inverse_lengths[nodes] / self._rate_of_deepest_water()
        crossings = np.where(speeds > 0, np.clip(faster, 1, AT_GAUGES), AT_GAUGES)
        self.longest_steps[nodes] = np.minimum(2**self.stepping.halvings, crossings)

    def exchanged_volumes(self, state: Array) -> Array:
        return self.space.sum(state[self.stepping.exchanged])

    def flow_meter(self, lines: Sequence[Pieces]) -> Callable[[], Array]:
        self.stepping.sections = SectionFlows(self.dual, lines)
        return self.stepping.sections.of_last_step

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
        """Collective. Only supercritical flow can be the cause that this names."""
        h = state[self.h]
        squared_speeds = (self.velocity(state) ** 2).sum(axis=1)
        if not self.space.count((h > self.dry_depth) & (squared_speeds > self.g * h)):
            return ""
        return (
            ". Shorter steps failed too; a larger model.dry_depth or model.manning calms thin, "
            "fast water"
        )
