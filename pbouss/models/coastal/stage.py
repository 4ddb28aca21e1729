"""One stage of the coastal form's scheme: from a state to each control volume's budget."""

import numpy as np

from pbouss.arrays import Array, aligned_rows
from pbouss.fem.compiled import load_kernels
from pbouss.kernels.jit import bound
from pbouss.models.coastal.boundaries import CoastalBoundaries
from pbouss.models.coastal.cfl import firmness
from pbouss.models.coastal.dual import MedianDual
from pbouss.models.coastal.ground import Ground
from pbouss.models.coastal.kernels import fluxes, nodes, positivity, reconstruction
from pbouss.models.coastal.kernels.layout import Budget, Flow, Region, State
from pbouss.models.coastal.pressure import NonHydrostaticPressure
from pbouss.models.coastal.rotation import Rotation
from pbouss.models.coastal.roughness import roughness
from pbouss.models.coastal.sources import CoastalSources
from pbouss.models.coastal.viscosity import EddyViscosity
from pbouss.models.drying import DryingModel

# On very obtuse triangles, the fourth-order divergence is far from the gradient's transpose, and
# noise would grow without some of the limiter's damping.
THETA_IF_OBTUSE = 0.2


def unknowns_of(model: DryingModel, state: Array) -> State:
    return State(state[model.h], state[model.q_x], state[model.q_y])


class Stage:
    """It works on four rings of ghosts, and each pass over the edges spoils one of them.

    So the fluxes need no exchange, and the new state needs one. The pressure adds a second, and
    its solve.
    """

    def __init__(
        self,
        model: DryingModel,
        dual: MedianDual,
        rim: CoastalBoundaries,
        breaking: slice,
        forced: Array,
        has_levels: bool,
    ) -> None:
        """Water may enter or leave the mesh at the `forced` nodes."""
        self.model, self.rim, self.breaking = model, rim, breaking
        space, settings, forcing = model.space, model.case.model, model.forcing
        size = space.size
        self.flow = flow = Flow(
            values=aligned_rows(size),
            by_x=aligned_rows(size),
            by_y=aligned_rows(size),
            theta=np.zeros(size),
            least_theta=THETA_IF_OBTUSE * dual.obtuseness(),
            firmness=firmness(dual, rim),
            shallowest=np.zeros(size),
            g=model.g,
            dry_depth=model.dry_depth,
        )
        self.budget = budget = Budget(
            sums=aligned_rows(size),
            exchanged=np.zeros((size, 2)),
            mass_fluxes=np.zeros(len(dual.edges.i)),
            at_seams=aligned_rows(len(dual.edges.i) if has_levels else 0),
        )
        self.reserves = np.full(size, np.inf)
        self.ground, self.roughness = Ground(model), roughness(model.case, space, model.crs)
        self.viscosity = EddyViscosity(dual, settings.smagorinsky) if settings.smagorinsky else None
        self.rotation = Rotation.of(model, dual.masses)
        self.pressure = self.sources = None
        if settings.dispersion:
            self.pressure = NonHydrostaticPressure(model, dual, rim, flow, budget)
        if model.case.has_sources:
            self.sources = CoastalSources(model, dual.masses, self.roughness)

        values, gradients, weights, sort, face_fluxes, limiter, relax, count = load_kernels(
            space.comm,
            reconstruction.values(),
            reconstruction.gradients(),
            reconstruction.limiter_weights(int(bool(self.pressure))),
            fluxes.sorting(),
            fluxes.face_fluxes(),
            positivity.outflow_limiter(),
            nodes.relaxation(),
            nodes.exchanged_volumes(),
        )
        holdings = positivity.Holdings(dual.masses, forcing.damping, self.reserves)
        self.sponge = nodes.Sponge(
            forcing.nodes[forcing.nodes < space.owned],
            forcing.damping,
            self.ground.still_depths,
            forcing.targets,
            rim.is_long,
        )
        self.find_values = bound(values, flow, self.ground.height)
        self.find_gradients = bound(gradients, dual.neighbours, flow, budget)
        self.find_theta = bound(weights, dual.edges, flow)
        wet, *self.lists = np.zeros((3, len(dual.edges.i)), np.uint32)
        self.sort_edges = bound(sort, dual.edges, flow, *self.lists)
        self.add_fluxes = bound(face_fluxes, dual.edges, flow, budget, wet)
        self.limit_outflow = bound(limiter, dual.edges, dual.neighbours, flow, budget, holdings)
        self.relax = bound(relax, self.sponge, dual.masses, budget)
        self.count_exchanges = bound(count, forced, space.owned, budget)
        """Call this once after each stage."""

    def find_budget(
        self,
        time: float,
        dt: float,
        state: Array,
        region: Region,
        trend: State,
        lags: Array,
        senses: bool,
    ) -> None:
        """Collective. For the owned nodes of the region, such that a step of `dt` leaves h ≥ 0.

        The nodes of another level are behind by `lags[level]`, and are brought up by their `trend`.
        The limiter's weight is found afresh if the stage `senses`.
        """
        model, flow, budget, rim = self.model, self.flow, self.budget, self.rim
        unknowns, breaking = unknowns_of(model, state), state[self.breaking]
        if self.ground.move_to(time):
            rim.follow(self.ground.still_depths)
        with model.timings.phase("elements"):
            self.find_values(region, unknowns, trend, lags)
            has_theta_changed = self.find_gradients(region, breaking, int(senses))
            rim.correct_gradients(flow)
            if senses:
                self.find_theta(region)
            if has_theta_changed:
                count, (smooth, rough) = self.sort_edges(region), self.lists
                self.sorted = smooth[:count], rough[: len(region.edges) - count]
            self.add_fluxes(region.levels, *self.sorted)
        rim.add_to(time, state, flow, budget)
        if self.sources:
            self.sources.add_to(time, flow, budget)
        if self.viscosity:
            self.viscosity.add_to(flow, budget, region)
        if self.rotation:
            self.rotation.add_to(flow, budget, region)
        self.limit_outflow(region, dt)
        if self.pressure:
            model.space.halo.refresh(budget.sums.reshape(-1), 4)
            self.pressure.load.fill(0)
            rim.add_to_pressure(flow, unknowns.h, budget, self.pressure.load)
            if self.sources:
                self.sources.add_to_pressure(time, self.pressure.load)
            self.pressure.apply(region, breaking)
        if len(self.sponge.nodes):
            model.forcing.move_to(time)
            self.relax(region, unknowns)
