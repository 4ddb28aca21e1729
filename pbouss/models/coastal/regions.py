"""The parts of the mesh that stages work on. Dry land that no water can reach is left to rest."""

import numpy as np

from pbouss.arrays import Array
from pbouss.fem.compiled import load_kernels
from pbouss.kernels.jit import bound
from pbouss.models.coastal.dual import MedianDual
from pbouss.models.coastal.kernels import levels as kernels
from pbouss.models.coastal.kernels.layout import Region

MARGIN = 5  # rings of dry nodes that stay awake, since water spreads by a ring in a stage
SPARE = 4  # further rings, so that a region lasts for some steps
KEPT_FOR = 100  # steps, after which a region is found afresh, in case the water has left


class Regions:
    def __init__(self, dual: MedianDual, limits: kernels.Limits, forced: Array) -> None:
        """Water may come from outside to the `forced` nodes, so they never rest."""
        self.space, self.limits, self.forced = (space := dual.space), limits, forced
        size, edges = space.size, len(dual.edges.i)
        self.rates = np.zeros(size)
        self.marks = kernels.Marks(
            *(np.zeros(n, np.uint8) for n in (size, edges, size, size, edges))
        )
        self.room = np.zeros(max(size, edges) + 1, np.uint32)
        find_rates, spread, widen, mark, select = load_kernels(
            space.comm,
            kernels.crossing_rates(),
            kernels.spreading(),
            kernels.widening(),
            kernels.marking(),
            kernels.listing(),
        )
        graph = dual.edges, dual.neighbours
        self.largest_rate = bound(find_rates, limits, self.rates)
        """Of the listed nodes in this state. It also sets their `rates`."""
        self.spread = bound(spread, *graph, self.room[:size], np.zeros(size, np.uint8))
        self.widen = bound(widen, dual.edges)
        self.mark, self.select = bound(mark, *graph, self.marks), bound(select, self.room)
        self.all_nodes = np.arange(size, dtype=np.uint32)
        self._single: Region | None = None
        self._outskirts, self._age = self.all_nodes[:0], 0

    def of_levels(self, levels: Array, wanted: range) -> list[Region]:
        self.mark(levels)
        lists = (
            [self.room[: self.select(marks, n)].copy() for marks in self.marks] for n in wanted
        )
        return [Region(level, levels, *found) for level, found in zip(wanted, lists, strict=True)]

    def everywhere(self) -> Region:
        return self.of_levels(np.ones(self.space.size, np.uint8), range(1, 2))[0]

    def near_water(self, h: Array) -> Region:
        """One level, for the next step. The results are those of `everywhere`.

        So each rank plans for itself, and takes its ghosts for wet.
        """
        self._age += 1
        is_wet = h[self._outskirts] > self.limits.dry_depth
        if not self._single or self._age > KEPT_FOR or is_wet.any():
            rings = np.where(h > self.limits.dry_depth, 0.0, -(SPARE + MARGIN + 1.0))
            rings[self.forced] = rings[self.space.owned :] = 0
            self.spread(np.ones(len(h)), rings)
            levels = (rings >= -(SPARE + MARGIN)).astype(np.uint8)
            if not self._single or not np.array_equal(levels, self._single.levels):
                (self._single,) = self.of_levels(levels, range(1, 2))
            self._outskirts, self._age = np.flatnonzero(levels & (rings < -SPARE)), 0
        return self._single
