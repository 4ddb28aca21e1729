"""Local time steps: the subcycling of Berger and Oliger (1984), on one graded mesh.

Level 1 takes the run's step whole, level 2 in halves, level 3 in quarters, and so on. The coarsest
goes first. A level sees the others along straight lines in time: back from where a coarser one has
got to, and ahead from a finer one's last step.
"""

import numpy as np

from pbouss.arrays import Array, aligned_rows
from pbouss.errors import SolutionError
from pbouss.fem.compiled import load_kernels
from pbouss.kernels.jit import bound
from pbouss.models.coastal.dual import MedianDual
from pbouss.models.coastal.kernels import nodes, seams
from pbouss.models.coastal.kernels.layout import RESTING, Region, State
from pbouss.models.coastal.levels import FINEST, halvings_needed
from pbouss.models.coastal.regions import Regions
from pbouss.models.coastal.stage import Stage, unknowns_of
from pbouss.models.coastal.stepping import Stepping
from pbouss.system.libraries import MPI

OVERSTEP = 1.25  # crossings in a level's step, at which the levels are planned afresh


class LocalStepping(Stepping):
    def __init__(self, stage: Stage, dual: MedianDual, regions: Regions, halvings: int) -> None:
        super().__init__(stage, dual, regions, "ssp3")
        self.halvings, model, size = halvings, self.model, self.space.size
        # A step depends on the last one's trends, so checkpoints must hold them.
        names = "trend_of_water_depth", "trend_of_discharge_x", "trend_of_discharge_y"
        self.saved_trend = list(map(model.layout.add_field, names))
        model.layout.optional.update(names)  # the run may have begun with another time.method
        self.owed, self.clocks = aligned_rows(size), np.zeros(FINEST + 1)
        self.peaks = aligned_rows(size)
        """[node, (h, u², hu², 0)]: the largest values within the run's last step."""
        rivers = (river.faces.nodes for river in stage.rim.rivers)
        self.rivers = np.concatenate([self.awake[:0], *rivers])

        reserve, enter, settle, note = load_kernels(
            self.space.comm, seams.reserves(), seams.accounting(), seams.settlement(), nodes.peaks()
        )
        self.find_trend = bound(*load_kernels(self.space.comm, nodes.trends()), self.start)
        self.set_reserves = bound(reserve, dual.edges, dual.masses, self.owed, stage.reserves)
        self.enter_fluxes = bound(enter, dual.edges, stage.flow, stage.budget, self.owed)
        self.settle = bound(settle, dual.masses, self.owed, model.dry_depth)
        self.note_peaks = bound(note, self.peaks, model.dry_depth)

    def lags(self, time: float) -> Array:
        lags = time - self.clocks
        lags[RESTING] = 0
        return lags

    def _count_flows(self, region: Region, weight: float, state: Array) -> None:
        super()._count_flows(region, weight, state)
        self.enter_fluxes(region, weight)

    def _advance_nodes(self, time: float, dt: float, state: Array) -> None:
        unknowns = unknowns_of(self.model, state)
        self.trend = State(*(state[where] for where in self.saved_trend))
        # A river is shared out among its nodes at one time. A moving bed is felt by all of them.
        bed = self.model.moving_bed
        self.tied = self.awake if bed and not bed.is_still_after(time) else self.rivers
        self.owed.fill(0)
        self.peaks.fill(0)
        self._plan(1, time, dt, unknowns, np.full(self.space.size, RESTING, np.uint8))
        self._advance_level(1, time, dt, state, is_planned=True)
        self.settle(self.by_level[RESTING].nodes, unknowns)

    def _plan(self, level: int, time: float, dt: float, unknowns: State, levels: Array) -> None:
        """Sort the nodes that are at this time into this level and finer ones, for a step of `dt`.

        They are the nodes of those levels, and the dry ones that no step has changed.
        """
        is_idle = (unknowns.h <= self.model.dry_depth) & (self.trend.h == 0)
        is_free = (levels >= level) | (levels == RESTING) | is_idle
        halvings = halvings_needed(self.regions, unknowns, dt, is_free, self.tied)
        is_sorted = is_free & (halvings >= 0)
        levels = np.where(is_sorted, level + halvings, levels).astype(np.uint8)
        finest = self.space.comm.allreduce(int(levels.max(initial=1)), MPI.MAX)
        if finest > FINEST:
            raise SolutionError("the CFL limit fell far below the local steps")
        self.by_level = self.regions.of_levels(levels, range(finest + 1))
        self.counts = self.space.sum([len(region.nodes) for region in self.by_level])
        woken = np.flatnonzero(is_sorted & (self.owed[:, seams.FASTEST] > 0))
        self.settle(woken.astype(np.uint32), unknowns)
        self.stage.reserves[is_sorted] = np.inf
        self.clocks[level:] = time

    def _advance_level(
        self, level: int, time: float, dt: float, state: Array, is_planned: bool
    ) -> None:
        """Bring this level and all finer ones to `time + dt`.

        A step `is_planned` if it begins from the state for which the levels were chosen.
        """
        if level >= len(self.by_level):
            return
        unknowns = unknowns_of(self.model, state)
        if not is_planned and self._is_too_long(self.by_level[level], dt, unknowns):
            self._plan(level, time, dt, unknowns, self.by_level[level].levels)
            self._advance_level(level, time, dt, state, is_planned=True)
            return
        region = self.by_level[level]
        if self.counts[level]:
            self.set_reserves(region, unknowns)
            self._take_stages(region, time, dt, state)
            self.find_trend(self.trend, region.nodes, unknowns, dt)
            self.space.halo.refresh(self.owed.reshape(-1), 4)
        self.clocks[level] = time + dt
        self._advance_level(level + 1, time, dt / 2, state, is_planned)
        self._advance_level(level + 1, time + dt / 2, dt / 2, state, False)
        self.settle(region.nodes, unknowns)
        self.note_peaks(region.nodes, unknowns)

    def _is_too_long(self, region: Region, dt: float, unknowns: State) -> bool:
        crossings = dt * self.regions.largest_rate(region.nodes, unknowns)
        return bool(self.space.sum([crossings > OVERSTEP])[0])
