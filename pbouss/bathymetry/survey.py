"""Scattered soundings, interpolated linearly on their Delaunay triangles."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import Delaunay, QhullError, cKDTree

from pbouss.arrays import Array
from pbouss.bathymetry.stated import Stated
from pbouss.errors import InputError
from pbouss.reading.reference_systems import beside
from pbouss.reading.tables import EAST, NORTH, Table


@dataclass
class Survey:
    points: Array
    z: Array
    largest_gap: float | None
    stated: Stated

    @classmethod
    def read(cls, path: Path, largest_gap: float | None) -> "Survey":
        table = Table.read(path, 3)
        heights = ("depth", "elevation", "height", "bed", "h")
        rows = table.numbers(table.find({"x": EAST, "y": NORTH, "z": heights}))
        points, index = np.unique(rows[:, :2], axis=0, return_inverse=True)
        repeats = np.bincount(index.ravel())
        z = np.bincount(index.ravel(), rows[:, 2]) / repeats
        return cls(points, z, largest_gap, Stated(f"{len(rows):,} points", beside(path)))

    def bounds(self) -> Array:
        return np.array([self.points.min(axis=0), self.points.max(axis=0)])

    @cached_property
    def _triangles(self) -> Delaunay:
        try:
            return Delaunay(self.points - self.points[0])  # Qhull loses map-sized coordinates
        except (QhullError, ValueError):
            raise InputError("the points lie on one line, and cover no area") from None

    @cached_property
    def spacing(self) -> float:
        """A typical long side, so that for survey lines it is the distance between them."""
        corners = self.points[self._triangles.simplices]
        return np.median(np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1))

    def distances(self, points: Array) -> Array:
        return cKDTree(self.points).query(points)[0]

    def at(self, points: Array) -> tuple[Array, Array]:
        """The values, NaN in a gap, and which points lie outside the data."""
        interpolate = LinearNDInterpolator(self._triangles, self.z)
        local = points - self.points[0]
        z = interpolate(local)
        # Rounding may put a node on the outline just outside it.
        inwards = self._triangles.points.mean(axis=0) - local
        z[np.isnan(z)] = interpolate((local + 1e-7 * inwards)[np.isnan(z)])
        outside = np.isnan(z)
        if self.largest_gap is not None:
            distance, nearest = cKDTree(self.points).query(points)
            z[outside] = self.z[nearest[outside]]
            z[distance > self.largest_gap] = np.nan
            outside &= np.isnan(z)
        return z, outside
