"""Sample the water at given points, which may lie in cells that are partly or wholly dry."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pbouss.arrays import Array
from pbouss.fem.probes import Probes
from pbouss.models.base import Model


class Water(NamedTuple):
    """[time, point]. At a dry point, η is the bed elevation and the others are 0."""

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

    def sample(self, state: Array) -> Array:
        """Return this rank's values around the points, indexed [quantity, node]."""
        model, nodes = self.model, self.nodes
        if not model.case.form.has_dry_land:
            return model.elevation(state)[None, nodes]
        u, v = model.velocity_at(nodes, state).T
        return np.array([model.water_depth(state)[nodes], model.bed(state)[nodes], u, v])

    def _interpolated(self, nodal: Array) -> Array:
        """Collective. From [quantity, time, node] to [quantity, time, point]."""
        quantities, times, nodes = nodal.shape
        at_points = self.space.sum(self.weights @ nodal.reshape(quantities * times, nodes).T)
        return at_points.T.reshape(quantities, times, len(at_points))

    def water(self, samples: Sequence[Array]) -> Water:
        """Return the water at the points, in a form with dry land. All ranks must call this.

        In a partly dry cell, only the wet nodes determine the surface. The η of a dry node is the
        bed elevation, which would tilt the surface up the beach.
        """
        model = self.model
        h, bed, u, v = np.stack(samples, axis=1)
        is_wet = h > model.dry_depth
        nodal = np.array([h, bed, is_wet, is_wet * (bed + h), h * u, h * v])
        h, bed, wet_share, wet_surface, q_x, q_y = self._interpolated(nodal)
        # A thin sheet running down a slope has no level surface, so the interpolated depth is
        # also an upper bound.
        depth = np.minimum(wet_surface / np.maximum(wet_share, 1e-300) - bed, h)
        is_wet = (depth > model.dry_depth) & (wet_share > 0)
        depth = np.where(is_wet, depth, 0.0)
        u, v = (np.divide(q, h, out=np.zeros_like(q), where=is_wet) for q in (q_x, q_y))
        return Water(bed + depth, depth, u, v)

    def wet_elevation(self, samples: Sequence[Array]) -> Array:
        """Return η by [time, point], with NaN where it is dry. All ranks must call this."""
        if not self.model.case.form.has_dry_land:
            return self._interpolated(np.stack(samples, axis=1))[0]
        water = self.water(samples)
        return np.where(water.depth > 0, water.eta, np.nan)
