"""The variational Boussinesq model: its equations, and how their terms are put together.

See Klopman, van Groesen and Dingemans (2010), "A variational approach to Boussinesq modelling of
fully nonlinear water waves", Journal of Fluid Mechanics.
"""

from collections.abc import Iterator

import numpy as np

from pbouss.arrays import Array
from pbouss.case import Case
from pbouss.case.model import ModelSection
from pbouss.fem.compiled import load_kernels
from pbouss.fem.matrices import assemble
from pbouss.fem.projection import interpolate
from pbouss.fem.resolution import typical_wavenumber
from pbouss.kernels.cells import Cells
from pbouss.models.base import Eigenvalue, Finding
from pbouss.models.initial import initial_fields
from pbouss.models.potential_flow.kernels import Loads
from pbouss.models.potential_flow.model import PotentialFlow, Region
from pbouss.models.setting import Setting
from pbouss.models.sources import Sources
from pbouss.models.variational.breaking import Breaking
from pbouss.models.variational.initial import initial_state
from pbouss.models.variational.interior_penalty import InteriorPenalty, share_of_damping
from pbouss.models.variational.kernels import equations as kernels
from pbouss.models.variational.shortest import ShortestWaves
from pbouss.models.variational.vertical import VerticalStructure
from pbouss.models.variational.walls import OpenTerms, PartialTerms
from pbouss.models.variational.waves import VariationalWaves
from pbouss.models.wet import BARED
from pbouss.system.collective import together
from pbouss.system.log import log


class VariationalForm(PotentialFlow):
    """Hamilton's equations for the surface elevation η and the surface potential φ.

    The velocity potential is φ + Σ ψₘ Fₘ(σ), where σ runs from 0 at the bed to 1 at the surface,
    and the vertical modes Fₘ vanish at the surface. With the kinetic energy K of that potential,
    and the total energy H = K + ½∫gη², for every test function χ:

        ∂K/∂ψₘ [χ] = 0
        (η_t, χ) = ∂K/∂φ [χ]
        (φ_t, χ) = -(gη, χ) - ∂K/∂η [χ]

    In a closed basin these conserve the mass ∫η and H, apart from the errors of the time stepping
    and of the solves. Breaking and the continuous interior penalty remove energy, but not mass.
    """

    is_level_at_walls = False

    @staticmethod
    def linear_waves(case: Case) -> VariationalWaves:
        assert case.model.modes
        return VariationalWaves(case.model.modes, case.model.gravity)

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        case, space, settings = self.case, self.space, self.case.model
        self.theory = self.linear_waves(case)
        if settings.theta2 != ModelSection().theta2:
            log.warning("model.theta2 has no effect in the variational form")
        with together(space.comm):
            self.initial = initial_fields(case, space.info.projection, self.theory.line_wave)
        wave_depth = self._wave_depth()

        mass = assemble(space, 1.0)
        self.solver = self.solvers.make(("η", "φ"), mass, is_mass=True)
        self.vertical = VerticalStructure(self, self.theory.modes)
        self.shortest = ShortestWaves(self, self.theory, wave_depth)
        self.penalty = self.breaking = self.manufactured = None
        if settings.noise_damping:
            self.penalty = InteriorPenalty(
                space, self.shortest.k, self.shortest.noise_decay, self.in_layer
            )
        if settings.breaking:
            self.breaking = Breaking(
                self, [region.cells for region in self.regions], wave_depth, mass
            )
        self.has_breaking = bool(self.breaking)
        self.unbroken = np.zeros(space.size)
        self.open = self.partial = None
        if self.forcing.open:
            self.open = OpenTerms(self, self.forcing.open, self.theory)
        if self.forcing.partial:
            self.partial = PartialTerms(self, self.forcing.partial, self.theory)
        self.vertical_source = np.zeros((self.theory.modes, space.size))
        self.loads = np.zeros(2 * space.size)
        self.sources = Sources(self, len(self.loads), derive=None)
        if case.exact and case.exact.derive_sources:
            from pbouss.models.variational.manufactured import ManufacturedSources  # loads SymPy

            self.manufactured = ManufacturedSources(self, self.theory.modes)
        self.add_loads, self.integrate = load_kernels(
            space.comm,
            *(
                make(space.degree, self.theory.modes)
                for make in (kernels.loads, kernels.diagnostics)
            ),
        )

    def cautions(self) -> Iterator[str]:
        wave, space = self.case.initial.wave, self.space
        if not wave or not wave.height:
            return
        for shift in space.periodicity.translations:
            with together(space.comm):
                here, there = (self.initial["eta"](*(space.points + by).T) for by in (0, shift))
            if space.max(np.abs(here - there)) > 0.02 * (space.max(here) - space.min(here)):
                yield (
                    "initial.wave does not join up at the periodic sides; a whole number of "
                    "wavelengths must fit between them"
                )
                return

    def _wave_depth(self) -> Array:
        """Return the effective depth tanh(kD)/k of the case's typical waves, at each node.

        It is D for long waves. If there is an initial wave or a wave maker, this also sets
        `shortest_wave`, the largest wavenumber for which the default time step must be accurate.
        """
        k, makers = 0.0, self.forcing.makers
        if "eta" in self.initial:
            k = typical_wavenumber(self.space, interpolate(self.space, self.initial["eta"]))
        if k or makers:
            self.shortest_wave = 3 * k
        made = [self.theory.wavenumber(m.waves.typical_frequency, self.depth) for m in makers]
        kd = np.max([k + 1e-6 / self.depth, *made], axis=0) * self.depth
        return self.depth * np.tanh(kd) / kd

    def waters(self, state: Array, psi: Array) -> list[tuple[Cells, kernels.Water]]:
        """Return the cells and the nodal fields that the element loops take, for each region."""
        eta = state[self.eta]
        return [
            (region.cells.arrays, kernels.Water(self.depth, eta, self.flow(region, state), psi))
            for region in self.regions
        ]

    def solved(
        self, time: float | None, state: Array, is_sealed: bool = False
    ) -> list[tuple[Region, kernels.Water]]:
        """Solve for the ψ of this state, and return each region with its element loop's fields.

        If `time` is None, no water crosses the open boundaries. If `is_sealed`, none enters the
        partial walls.
        """
        source, add_walls = self.vertical_source, None
        source.fill(0)
        if time is not None and self.open:
            self.open.add_vertical_source(time, state, source)
        if time is not None and self.manufactured:
            source += self.manufactured.at(time)[2:]
        if self.partial and not is_sealed:
            self.partial.add_vertical_source(state, source)
            add_walls = self.partial.add_vertical_product
        self.vertical.solve(
            state[self.eta],
            lambda psi: self.waters(state, psi),
            source,
            add_walls,
            time is not None,
        )
        waters = self.waters(state, self.vertical.psi)
        return [(region, water) for region, (_, water) in zip(self.regions, waters, strict=True)]

    def rate(self, time: float, state: Array, out: Array) -> None:
        eta, loads = state[self.eta], Loads(self.loads[self.eta], self.loads[self.phi])
        self.loads.fill(0)
        waters, layers = self.solved(time, state), self.layer_parts(time, out)
        with self.timings.phase("elements"):
            for (region, water), layer in zip(waters, layers, strict=True):
                self.add_loads(region.cells.arrays, self.g, water, layer, loads)
        if self.manufactured:
            self.loads += self.manufactured.at(time)[:2].ravel()
        self.sources.add_to(self.loads, time)
        if self.penalty:
            with self.timings.phase("elements"):
                self.penalty.add_to(eta, state[self.phi], *loads)
        if self.open:
            self.open.add_loads(self.vertical.psi, loads)
        if self.partial:
            self.partial.add_loads(state, self.vertical.psi, loads)
        self.solver.solve_each(loads, (out[self.eta], out[self.phi]))
        if self.partial:
            self.partial.set_rates(state, self.vertical.psi, out)
        if self.breaking:
            self.breaking.add_to(state, out, self.solver.norms[-1])
        self.forcing.relax("eta", time, eta, out[self.eta])

    def _flux_load(self, state: Array, out: Array) -> None:
        """Set `out` to ∂K/∂φ, the right-hand side of η's equation, with every boundary closed."""
        loads, unused = Loads(out, np.zeros(self.space.size)), np.zeros_like(state)
        out.fill(0)
        waters, layers = self.solved(None, state, is_sealed=True), self.layer_parts(0.0, unused)
        for (region, water), layer in zip(waters, layers, strict=True):
            self.add_loads(region.cells.arrays, self.g, water, layer, loads)

    def initial_state(self) -> Array:
        state = initial_state(self, self.initial, self.solver, self.vertical, self._flux_load)
        if self.partial:
            self.solved(None, state, is_sealed=True)
            self.partial.balance(state, self.vertical.psi)
        return state

    def largest_eigenvalue(self, state: Array) -> Eigenvalue:
        return self.shortest.largest_eigenvalue(state, self.breaking_intensity(state))

    def eigenvalue_when_breaking(self) -> Eigenvalue | None:
        if not self.breaking:
            return None
        return self.shortest.largest_eigenvalue(self.state_of_rest(), np.ones(self.space.size))

    def breaking_intensity(self, state: Array) -> Array:
        return state[self.breaking.where] if self.breaking else self.unbroken

    def must_stay_wet(self, is_initial: bool) -> bool:
        """Return whether a total depth that is not positive stops the run.

        Breakers may expose a reef briefly. So with breaking on, only the initial state must be
        wet, unless the case sets `model.stop_when_dry`.
        """
        if not self.breaking:
            return super().must_stay_wet(is_initial)
        return bool(self.case.model.stop_when_dry) or (is_initial and not self.case.exact)

    def judge_state(self, state: Array) -> Finding:
        if not self.breaking:
            return super().judge_state(state)
        deficit, point = self.space.argmax(-self.water_depth(state))
        return Finding(
            f"a trough falls below the bed at {self.space.place(point)}. There is no drying: the "
            "run goes on with a film of water there, and wave heights near such places are only "
            "approximate",
            deficit < 0,
        )

    def advice_on_failure(self, state: Array) -> str:
        if not self.breaking:
            return super().advice_on_failure(state)
        share, point = self.deepest_trough(state)
        if share < BARED:
            return (
                ". Shorter steps failed too; a larger model.noise_damping or a finer mesh may help"
            )
        is_there = (self.space.points == point).all(axis=1)
        key = "mesh.chart.shore" if self.case.mesh.chart else "model.minimum_depth"
        return (
            f". The waves bare the bed at {self.space.place(point)}, where the still water is "
            f"{self.space.max(self.depth * is_there):.3g} deep, and this form has no drying. A "
            f"larger {key} keeps them out of water that shallow"
        )

    def damping_of(self, cells: Array, cells_a_wavelength: Array) -> Array:
        share = share_of_damping(self.space.degree, cells_a_wavelength)
        return self.shortest.noise_decay[cells, None] * share

    def invariants(self, state: Array) -> Array:
        totals = np.zeros(2)
        for region, water in self.solved(None, state):
            if region.cells.own:
                totals += self.integrate(region.cells.arrays, self.g, water, self.loads[:0])
        if self.partial:
            lead = self.partial.lead(state, self.vertical.psi)
            totals[1] += self.partial.walls.energy(lead, state[self.in_walls])
        return self.space.sum(totals)

    def velocity(self, state: Array) -> Array:
        """Return the L² projection of the depth-averaged velocity."""
        load = np.zeros(2 * self.space.size)
        for region, water in self.solved(None, state):
            self.integrate(region.cells.arrays, self.g, water, load)
        return self.projected(load)
