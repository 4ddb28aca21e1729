"""The flow through lines, from the scheme's own mass fluxes.

A line crosses edges of the mesh, and each edge has a face of the median dual. Those faces join up
into a stepped copy of the line, and all the water that changes sides passes through them. The
discharge at the nodes would not do: at a thin crest, it differs from what the faces carry.
"""

from collections.abc import Sequence

import numpy as np

from pbouss.arrays import Array
from pbouss.fem.lines import Pieces, crosses_boundary
from pbouss.models.coastal.dual import MedianDual
from pbouss.models.coastal.kernels.layout import Budget, Region


class SectionFlows:
    def __init__(self, dual: MedianDual, lines: Sequence[Pieces]) -> None:
        self.space, self.volumes, self.dt = dual.space, np.zeros(len(lines)), 1.0
        rows, edges, weights = [], [], []
        for row, pieces in enumerate(lines):
            piece, end = np.nonzero(pieces.sides >= 0)
            cells, sides = pieces.cells[piece], pieces.sides[piece, end]
            # The two cells of an edge each count half of its face; a boundary edge has only one.
            is_boundary, is_periodic = crosses_boundary(self.space, pieces)
            shares = np.where(is_boundary & ~is_periodic, 1.0, 0.5)[piece, end]
            # The side by which a line enters a cell runs from the line's left to its right.
            found, signs = dual.edges_at(cells, sides)
            rows.append(np.full(len(found), row))
            edges.append(found)
            weights.append(shares * signs * (1 - 2 * end))
        self.rows, self.edges, self.weights = map(np.concatenate, (rows, edges, weights))
        self.i, self.j = dual.edges.i[self.edges], dual.edges.j[self.edges]

    def begin_step(self, dt: float) -> None:
        self.volumes.fill(0)
        self.dt = dt

    def add_stage(self, budget: Budget, region: Region, weight: float) -> None:
        """A face counts in the stages of its finer node, each for a time `weight`."""
        counts = np.maximum(region.levels[self.i], region.levels[self.j]) == region.level
        flows = np.where(counts, self.weights * budget.mass_fluxes[self.edges], 0.0)
        self.volumes += weight * np.bincount(self.rows, flows, len(self.volumes))

    def of_last_step(self) -> Array:
        return self.space.sum(self.volumes) / self.dt
