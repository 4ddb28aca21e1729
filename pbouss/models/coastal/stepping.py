"""A step of the coastal form: the stages of an SSP method, on the nodes that are near water."""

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
from pbouss.steppers import METHODS
from pbouss.steppers.ssp import STAGES

SENSED_EVERY = 3  # stages; a bore moves by a cell in that time, and θ reaches further than that


class Stepping:
    halvings = 0
    """The finest cells take 2^halvings steps in one of the run's."""

    def __init__(self, stage: Stage, dual: MedianDual, regions: Regions, method: str) -> None:
        self.stage, self.regions = stage, regions
        self.model, self.space = model, space = stage.model, dual.space
        self.exchanged = model.layout.reserve(2)  # the volumes that this rank has let in and out
        self.trend = State(*np.zeros((3, space.size)))
        """With local steps, each node's mean rates of change over its last one."""
        self.rising = np.zeros(space.size)
        """The fastest rise of h in any stage of each node's last step."""
        self.sections: SectionFlows | None = None
        self.node_steps = 0
        """How many steps this rank's nodes have taken, all together."""
        self.awake = regions.all_nodes
        """The nodes that the last step may have changed."""

        self.tableau, self.stages = METHODS[method], STAGES[method]
        self.mixes, has_kept = list[nodes.Mix](), False
        for number, (_, share, kept) in enumerate(self.stages, start=1):
            reads_kept = has_kept and (kept > 0 or number == len(self.stages))
            self.mixes.append(nodes.Mix(int(number == 1), share, kept, int(reads_kept)))
            has_kept |= kept > 0

        self.start, kept_rows = aligned_rows(space.size), aligned_rows(space.size * has_kept)
        has_friction = int(space.max(stage.roughness) > 0)
        (update,) = load_kernels(space.comm, nodes.update(has_friction))
        constants = dual.masses, stage.roughness, model.dry_depth, stage.budget
        self.update = bound(update, *constants, self.start, kept_rows, self.rising)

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
        walls_at_start, walls_kept = walls.copy(), 0 * walls
        for number, ((length, share, kept), mix) in enumerate(
            zip(self.stages, self.mixes, strict=True)
        ):
            time, senses = start + sum(self.tableau.a[number]) * dt, number % SENSED_EVERY == 0
            stage.find_budget(time, length * dt, state, region, self.trend, self.lags(time), senses)
            self._count_flows(region, self.tableau.b[number] * dt, state)
            self.update(region.nodes, unknowns, length * dt, mix)
            if len(walls):
                change = share * (walls + length * dt * rim.wall_rates - walls_at_start)
                walls[:], walls_kept = walls_at_start + change, walls_kept + kept * change
            self.space.halo.refresh_each(unknowns)
        walls += walls_kept
        self.node_steps += int(region.nodes.searchsorted(np.uint32(self.space.owned)))
