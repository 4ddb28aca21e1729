"""Regions of refinement, and the smallest cell size, which they may lower."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.meshing.chart.places import near
from pbouss.meshing.chart.shapes import Shape, inside_point, lengths, polygons, rings
from pbouss.system.log import log

GRADING = 0.25  # the largest change in cell size per unit of distance


class Refinement(NamedTuple):
    shape: Shape
    size: float
    file: Path
    down_to: float | None = None
    """The depth below which the size grows."""

    def size_at(self, depth: Array) -> Array:
        """Below `down_to` it grows as the speed of long waves does, which keeps the time step."""
        return self.size * np.sqrt(np.maximum(depth / (self.down_to or np.inf), 1))


def on_the_mesh(regions: Sequence[Refinement], water: Shape) -> list[Refinement]:
    """Return the regions without their polygons that miss the water.

    Such polygons draw a warning. It is an error if a region has no other.
    """
    kept = []
    for region in regions:
        parts = np.array(polygons(region.shape), object)
        misses = shapely.area(shapely.intersection(parts, water)) == 0
        if misses.any():
            point = inside_point(parts[misses][0])
            where = (
                f"at {near(point)} lies outside the mesh, which spans "
                f"{near(water.bounds[:2])} to {near(water.bounds[2:])}"
            )
            if shapely.box(*water.bounds).contains(shapely.Point(point)):
                where = (
                    f"at {near(point)} lies on ground that is not meshed, since it is above "
                    "`shore` or cut off from the water (a negative `shore` meshes land)"
                )
            if misses.all():
                raise InputError(
                    f"refine: {region.file}: the region {where}; see `shore`, mesh.crs, and this "
                    "file's `crs`"
                )
            log.warning(
                f"{region.file.name}: {misses.sum()} polygon(s) refine nothing: that {where}"
            )
        kept.append(region._replace(shape=shapely.union_all(parts[~misses])))
    return kept


@dataclass(frozen=True)
class Smallest:
    """The smallest cell size allowed at each place: `size`, or less in and near a finer region."""

    size: float
    regions: Sequence[Refinement]
    scale: Callable[[Array], Array]
    """Map length over true length, at points. `size` and the regions' sizes are true lengths."""

    @property
    def least(self) -> float:
        return min([self.size, *(region.size for region in self.regions)])

    def at(self, points: Array) -> Array:
        scale = self.scale(points)
        sizes = scale * self.size
        for region in self.regions:
            if region.size < self.size:
                distances = shapely.distance(region.shape, shapely.points(points))
                sizes = np.minimum(sizes, scale * region.size + GRADING * distances)
        return sizes

    def rings(self, water: Shape) -> list[Array]:
        """Return the water's rings, with points at most half of the local size apart."""
        return [self._halved(ring) for ring in rings(water.segmentize(self.size / 2))]

    def _halved(self, ring: Array) -> Array:
        while True:
            middles = (ring + np.roll(ring, -1, axis=0)) / 2
            long = np.flatnonzero(lengths(ring) > 0.501 * self.at(middles))
            if not len(long):
                return ring
            ring = np.insert(ring, long + 1, middles[long], axis=0)
