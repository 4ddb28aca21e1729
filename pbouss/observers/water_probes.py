"""Sample the water at given points, which may lie in cells that are partly or wholly dry."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pbouss.arrays import Array
from pbouss.fem.probes import Probes
from pbouss.models.base import Model


class Water(NamedTuple):
    """The values at each point. At a dry point, η is the bed elevation and the others are 0."""

    eta: Array
    depth: Array
    u: Array
    v: Array


class WaterProbes(Probes):
    def __init__(self, model: Model, points: Mapping[str, Sequence[float]]) -> None:
        super().__init__(model.space, points)
        self.model = model
        self.nodes = np.unique(self.matrix.indices)
        self.weights = self.matrix[:, self.nodes]
        model.watch(self.nodes)

    def water(self, state: Array) -> Water:
        """Return the water at the points. All ranks must call this.

        In a partly dry cell, only the wet nodes determine the surface. The η of a dry node is the
        bed elevation, which would tilt the surface up the beach.
        """
        model, nodes = self.model, self.nodes
        h, bed = model.water_depth(state)[nodes], model.bed(state)[nodes]
        is_wet = h > model.dry_depth
        discharge = h[:, None] * model.velocity_at(nodes, state)
        nodal = np.column_stack([h, bed, is_wet, is_wet * (bed + h), discharge])
        h, bed, wet_share, wet_surface, q_x, q_y = self.space.sum(self.weights @ nodal).T
        # A thin sheet running down a slope has no level surface, so the interpolated depth is
        # also an upper bound.
        depth = np.minimum(wet_surface / np.maximum(wet_share, 1e-300) - bed, h)
        is_wet = (depth > model.dry_depth) & (wet_share > 0)
        depth = np.where(is_wet, depth, 0.0)
        u, v = (np.divide(q, h, out=np.zeros_like(q), where=is_wet) for q in (q_x, q_y))
        return Water(bed + depth, depth, u, v)

    def wet_elevation(self, state: Array) -> Array:
        """Return η, with NaN at the points that are dry. All ranks must call this."""
        if not self.model.case.form.has_dry_land:
            return self.read(self.model.elevation(state))
        water = self.water(state)
        return np.where(water.depth > 0, water.eta, np.nan)
