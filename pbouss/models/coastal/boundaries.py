"""The coastal form's boundaries: walls, open sea, partial walls, and given levels or discharges."""

from collections.abc import Callable

import numpy as np

from pbouss.arrays import Array
from pbouss.fem.compiled import load_kernels
from pbouss.forcing.held import held_value
from pbouss.forcing.open_boundaries import OpenBoundaries
from pbouss.forcing.partial_walls import PartialWalls
from pbouss.forcing.walls import Walls
from pbouss.kernels.jit import bound
from pbouss.models.coastal.dual import MedianDual
from pbouss.models.coastal.kernels import boundaries as kernels
from pbouss.models.coastal.kernels.boundaries import Faces
from pbouss.models.coastal.kernels.layout import MASS, Budget, Flow
from pbouss.models.coastal.sills import is_shielded
from pbouss.models.drying import DryingModel
from pbouss.system.log import log

SAMPLES = 2001  # times in the run at which a level or a discharge is tried, to find its scale


class CoastalBoundaries:
    def __init__(self, model: DryingModel, dual: MedianDual, has_long_waves: bool) -> None:
        self.model, self.dual, self.is_long = model, dual, int(has_long_waves)
        space, boundaries, forcing = model.space, model.boundaries, model.forcing
        loaded = load_kernels(
            space.comm,
            kernels.given_discharge(),
            kernels.given_level(),
            kernels.radiation(),
            kernels.pressure_term(),
            kernels.free_slip(),
        )
        self.add_discharge, self.add_level, self.radiate, self.subtract_term, self.remove_shear = (
            map(bound, loaded)
        )
        self.levels, self.rivers = (
            [
                _Held(model, dual, name)
                for name in dict.fromkeys(boundaries.names[g] for g in groups)
            ]
            for groups in (boundaries.of_type("level"), boundaries.of_type("discharge"))
        )
        others = {*forcing.draining, *forcing.storing}
        others |= set(boundaries.of_type("periodic", "level", "discharge"))
        walls = dual.faces(sorted(set(range(len(boundaries.names))) - others))
        closed = [level.close_behind_sills(model) for level in self.levels]
        self.walls = Faces(*map(np.concatenate, zip(walls, *closed, strict=True)))
        periodic = set(boundaries.of_type("periodic"))
        self.all_faces = dual.faces(sorted(set(range(len(boundaries.names))) - periodic))
        """Those of every boundary that is not periodic."""
        self.smooth_walls, _ = dual.smooth_parts(self.walls)
        self.no_discharge = np.zeros(len(self.walls.nodes))
        self.open = _Porous(model, forcing.open) if forcing.open else None
        self.partial = _Porous(model, forcing.partial) if forcing.partial else None
        self.in_walls = model.layout.reserve(forcing.partial.size if forcing.partial else 0)
        self.wall_rates = np.zeros(self.in_walls.stop - self.in_walls.start)
        """The rates of that part of the state, which holds the partial walls' oscillators."""
        held = [np.zeros(0, int), *(each.faces.nodes for each in (*self.levels, *self.rivers))]
        self.hydrostatic_nodes = np.concatenate(held)
        self.passable = [
            each.faces for each in (*self.levels, *self.rivers, self.open, self.partial) if each
        ]
        """The faces through which water may come and go."""

    def deepest_inflow(self) -> float:
        """Collective. About the greatest depth that a given level or discharge will bring."""
        depths = [level.samples.max() - level.lowest_bed for level in self.levels]
        depths += [river.critical_depth(np.abs(river.samples).max()) for river in self.rivers]
        return float(max(depths, default=0.0))

    def fill_walls(self, state: Array) -> None:
        """Partial walls begin full to the level outside them."""
        if self.partial and (walls := self.model.forcing.partial):
            levels = walls.split(state[self.in_walls])[1]
            levels[:] = walls.group_share * self.partial.rise(state[self.model.h])

    def follow(self, still_depths: Array) -> None:
        """Take the depths of still water over a bed that has moved."""
        for porous in (self.open, self.partial):
            if porous:
                porous.follow(still_depths)

    def correct_gradients(self, flow: Flow) -> None:
        self.remove_shear(self.smooth_walls, flow)

    def add_to(self, time: float, state: Array, flow: Flow, budget: Budget) -> None:
        """Add their fluxes to the budget, and set `wall_rates`."""
        forcing, h = self.model.forcing, state[self.model.h]
        self.add_discharge(self.walls, flow, self.no_discharge, budget)
        for level in self.levels:
            self.add_level(level.faces, flow, float(level.value(time)), budget)
        for river in self.rivers:
            self.add_discharge(river.faces, flow, river.discharges(time, h), budget)
        if self.open and forcing.open:
            self._add_open(self.open, forcing.open, time, flow, budget)
        if self.partial and forcing.partial:
            self._set_partial(self.partial, forcing.partial, h, state[self.in_walls])
            self.add_discharge(self.partial.faces, flow, self.partial.discharges, budget)

    def _add_open(
        self, ours: "_Porous", sides: OpenBoundaries, time: float, flow: Flow, budget: Budget
    ) -> None:
        self.model.forcing.move_to(time)
        speeds, incoming = sides.weights[0], sides.incoming[0]
        self.radiate(ours.faces, flow, ours.still, speeds, incoming, self.is_long, ours.discharges)
        self.add_discharge(ours.faces, flow, ours.discharges, budget)

    def _set_partial(self, ours: "_Porous", walls: PartialWalls, h: Array, values: Array) -> None:
        rates = self.wall_rates
        lead, lead_rate = walls.split(values)[0], walls.split(rates)[0]
        walls.set_rates(lead, self.model.g * walls.group_share * ours.rise(h), values, rates)
        conductance = walls.conductance * ours.wetness(h)
        np.multiply(conductance, lead, out=ours.discharges)
        np.multiply(conductance * walls.profile[1], lead_rate, out=ours.accelerations)

    def add_to_pressure(self, flow: Flow, h: Array, budget: Budget, load: Array) -> None:
        """Their terms in π's equation. The budget must be complete, since it gives η's rate."""
        if self.open and (sides := self.model.forcing.open):
            nodes = self.open.faces.nodes
            rising = budget.sums[nodes, MASS] / self.dual.masses[nodes]
            np.multiply(sides.term(1, rising), self.open.wetness(h), out=self.open.accelerations)
        for porous in (self.open, self.partial):
            if porous:
                self.subtract_term(porous.faces, flow, porous.accelerations, load)


class _Porous:
    """The faces of the open boundaries, or of the partial walls. Their points are the nodes."""

    def __init__(self, model: DryingModel, walls: Walls) -> None:
        points = walls.points
        nodes = points.dofs[np.arange(len(points.ds)), points.basis.argmax(axis=1)].astype(np.int64)
        self.faces = Faces(
            nodes, np.ascontiguousarray(walls.normals), points.ds / model.map_scale[nodes]
        )
        self.is_cut_off = ((model.depth > 0) & ~model.forcing.is_sea)[nodes]
        self.discharges, self.accelerations, self.opening = np.zeros((3, len(nodes)))
        self.follow(np.maximum(model.depth, 0))

    def follow(self, still_depths: Array) -> None:
        self.still = np.where(self.is_cut_off, 0.0, still_depths[self.faces.nodes])
        self.opening.fill(0)
        np.divide(2, self.still, out=self.opening, where=self.still > 0)

    def rise(self, h: Array) -> Array:
        return h[self.faces.nodes] - self.still

    def wetness(self, h: Array) -> Array:
        """1, but falling to 0 as a trough nears the bed. It is 0 on land."""
        return np.minimum(self.opening * h[self.faces.nodes], 1)


class _Held:
    """One named boundary whose level, or total discharge, is given in time."""

    def __init__(self, model: DryingModel, dual: MedianDual, name: str) -> None:
        self.space, self.g, self.name = model.space, model.g, name
        groups = [group for group, each in enumerate(model.boundaries.names) if each == name]
        self.faces = faces = dual.faces(groups)
        has_sea = self.space.max(model.depth) > 0
        plausible = self.space.max(np.abs(model.depth)) if has_sea else np.inf
        self.value: Callable[[float], float] = held_value(
            model.case, name, self.space.comm, plausible
        )
        self.samples = np.array(
            [self.value(t) for t in np.linspace(0, model.case.time.end, SAMPLES)]
        )
        self.own_lengths = faces.lengths * (faces.nodes < self.space.owned)
        self.length = self.space.sum([self.own_lengths.sum()])[0]
        self.bed = -model.depth[faces.nodes]
        self.lowest_bed = self.space.min(self.bed)

    def close_behind_sills(self, model: DryingModel) -> Faces:
        """Collective. Give up the faces through which a level would flood land from behind."""
        is_closed = is_shielded(model, self.faces.nodes)
        closed = Faces(*(part[is_closed] for part in self.faces))
        self.faces = Faces(*(part[~is_closed] for part in self.faces))
        self.own_lengths, self.bed = self.own_lengths[~is_closed], self.bed[~is_closed]
        depths = np.full(self.space.size, -np.inf)
        depths[closed.nodes] = model.depth[closed.nodes]
        if self.space.max(depths) > -self.samples.max():
            log.info(
                f"boundary.{self.name} is a wall where it crosses land that higher ground shields "
                f"from the sea, as at {self.space.place(self.space.argmax(depths)[1])}"
            )
        return closed

    def critical_depth(self, total: float) -> float:
        return float((total**2 / (self.g * self.length**2)) ** (1 / 3))

    def discharges(self, time: float, h: Array) -> Array:
        """Collective. Outwards, for a unit length, shared out as h^(5/3) by Manning's formula.

        A river that enters a dry channel begins in its lowest part.
        """
        total = self.value(time)
        depths = np.maximum(
            h[self.faces.nodes], self.lowest_bed + self.critical_depth(total) - self.bed
        )
        shares = depths ** (5 / 3)
        return -total * shares / (self.space.sum([shares @ self.own_lengths])[0] or 1.0)
