"""A step of the coastal form: three SSP stages, on the nodes that are near water."""

import numpy as np

from pbouss.arrays import Array, aligned_rows
from pbouss.fem.compiled import load_kernels
from pbouss.kernels.jit import bound
from pbouss.models.coastal.dual import MedianDual
from pbouss.models.coastal.kernels import nodes
from pbouss.models.coastal.kernels.layout import Region, State
from pbouss.models.coastal.regions import Regions
from pbouss.models.coastal.sections import SectionFlows
from pbouss.models.coastal.stage import Stage, unknowns_of
from pbouss.steppers.ssp import STAGES


class Stepping:
    halvings = 0
    """The finest cells take 2^halvings steps in one of the run's."""

    def __init__(self, stage: Stage, dual: MedianDual, regions: Regions) -> None:
        self.stage, self.regions = stage, regions
        self.model, self.space = model, space = stage.model, dual.space
        self.exchanged = model.layout.reserve(2)  # the volumes that this rank has let in and out
        self.trend = State(*np.zeros((3, space.size)))
        """Each node's mean rates of change over its last step."""
        self.sections: SectionFlows | None = None
        self.node_steps = 0
        """How many steps this rank's nodes have taken, all together."""
        self.awake = regions.all_nodes
        """The nodes that the last step may have changed."""

        has_friction, start = int(space.max(stage.roughness) > 0), aligned_rows(space.size)
        first, later, find_trend = load_kernels(
            space.comm, nodes.update(has_friction, 1), nodes.update(has_friction, 0), nodes.trends()
        )
        constants = dual.masses, stage.roughness, model.dry_depth, stage.budget, start
        self.updates = [bound(update, *constants) for update in (first, later, later)]
        self.find_trend = bound(find_trend, start)

    def advance(self, time: float, dt: float, state: Array) -> None:
        """Collective. Take one of the run's steps, in place."""
        if self.sections:
            self.sections.begin_step(dt)
        self._advance_nodes(time, dt, state)

    def lags(self, time: float) -> Array:
        """How far each level is behind this time."""
        return np.zeros(2)

    def _advance_nodes(self, time: float, dt: float, state: Array) -> None:
        region = self.regions.near_water(state[self.model.h])
        self.awake = region.nodes
        self._take_stages(region, time, dt, state)

    def _count_flows(self, region: Region, weight: float, state: Array) -> None:
        """Those of the last stage, which count for a time `weight`."""
        self.stage.count_exchanges(region, weight, state[self.exchanged])
        if self.sections:
            self.sections.add_stage(self.stage.budget, region, weight)

    def _take_stages(self, region: Region, start: float, dt: float, state: Array) -> None:
        stage, unknowns, rim = self.stage, unknowns_of(self.model, state), self.stage.rim
        walls = state[rim.in_walls]
        walls_at_start = walls.copy()
        for (fraction, share, weight), update in zip(STAGES, self.updates, strict=True):
            time, is_first = start + fraction * dt, fraction == 0
            stage.find_budget(time, dt, state, region, self.trend, self.lags(time), is_first)
            self._count_flows(region, weight * dt, state)
            update(region.nodes, unknowns, dt, share)
            if len(walls):
                walls[:] = walls_at_start + share * (walls + dt * rim.wall_rates - walls_at_start)
            self.space.halo.refresh_each(unknowns)
        self.find_trend(self.trend, region.nodes, unknowns, dt)
        self.node_steps += int(region.nodes.searchsorted(np.uint32(self.space.owned)))
