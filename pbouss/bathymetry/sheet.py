"""The part of a file's data that lies under a mesh. The file need not cover all of the mesh."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import binary_erosion

from pbouss.arrays import Array
from pbouss.bathymetry.grid import Axes, Grid
from pbouss.bathymetry.source import Placement, Source, placed
from pbouss.bathymetry.survey import Survey
from pbouss.case import Case
from pbouss.case.depth import DepthData
from pbouss.reading.reference_systems import is_geographic
from pbouss.system import memory

BYTES_A_CELL = 60  # the memory per grid cell while it is screened
MOST_SAMPLES = 2000  # along a side of the grid on which a survey is sampled


def perimeter(box: Array) -> Array:
    """Return points round a box, which is given by its lowest and its highest corner."""
    corners = np.array([(box[i, 0], box[j, 1]) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))])
    return np.linspace(corners, np.roll(corners, -1, axis=0), 100, False, axis=1).reshape(-1, 2)


def within(box: Array, points: Array) -> Array:
    return ((points >= box[0]) & (points <= box[1])).all(axis=1)


def _overlap(box: Array, points: Array) -> Array:
    """Return the part of the box that lies within the points' bounds, with a little to spare."""
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return box
    low, high = points.min(axis=0), points.max(axis=0)
    spare = (high - low) / 100
    return np.array([np.maximum(box[0], low - spare), np.minimum(box[1], high + spare)])


@dataclass
class Sheet:
    axes: Axes
    values: Array
    """As the file has them, by [row, column]. A gap is NaN, and a spike is infinite."""
    placement: Placement
    spacing: float
    """The resolution of the data, in the mesh's coordinates."""
    box: Array
    """It gives no value outside this box, in the mesh's coordinates."""
    survey: Survey | None = None
    """The points that `values` were sampled from, if the file is not a grid."""

    @classmethod
    def under(
        cls, box: Array, source: Source, data: DepthData, case: Case, plane: str | None
    ) -> "Sheet | None":
        """Read the data round a box in the mesh's coordinates. Return None if there are none."""
        placement = placed(source, data, case, plane, box.mean(axis=0))
        box = box + np.outer([-1, 1], box[1] - box[0]) / 100
        if isinstance(source, Survey):
            sheet = cls._of_survey(source, box)
        else:
            sheet = cls._of_grid(source, placement, data, box)
        return sheet if sheet and np.isfinite(sheet.values).any() else None

    @classmethod
    def _of_grid(
        cls, grid: Grid, placement: Placement, data: DepthData, box: Array
    ) -> "Sheet | None":
        bounds = grid.axes.bounds()
        if placement.west is not None and not placement.frame:
            # A point just west of the grid must stay to its west.
            placement = replace(placement, west=bounds[:, 0].mean() - 180)
        if not (placement.crs and is_geographic(placement.crs)):
            # A town's projection means nothing on the far side of an ocean.
            box = _overlap(box, placement.to_plane(perimeter(bounds)))
        points = placement.to_file(perimeter(box))
        if (np.diff(box, axis=0) <= 0).any() or (
            np.diff(_overlap(bounds, points), axis=0) <= 0
        ).any():
            return None
        window = grid.axes.around(*grid.axes.cells(points), margin=2)
        axes, cells = grid.axes.cut(window), window.shape[0] * window.shape[1]
        memory.require(f"reading {cells:,} cells", cells * BYTES_A_CELL, memory.on_this_host())
        middle = [axis[len(axis) // 2 - 1 :][:2] for axis in (axes.x, axes.y)]
        diagonal = np.diff(placement.to_plane(np.transpose(middle)), axis=0)[0]
        box = _overlap(box, placement.to_plane(perimeter(axes.bounds())))
        return cls(axes, grid.read(window, data), placement, np.hypot(*diagonal) / 2**0.5, box)

    @classmethod
    def _of_survey(cls, survey: Survey, box: Array) -> "Sheet | None":
        reach = (survey.largest_gap or 0) * np.array([[-1], [1]])
        box = _overlap(box, survey.bounds() + reach)
        if ((sides := box[1] - box[0]) <= 0).any():
            return None
        step = max(survey.spacing / 4, sides.max() / MOST_SAMPLES)
        axes = Axes(*(np.linspace(a, b, 2 + int((b - a) / step)) for a, b in box.T))
        values = survey.at(axes.points().reshape(-1, 2))[0].reshape(len(axes.y), -1)
        return cls(axes, values, Placement(None, None), survey.spacing / 2, box, survey)

    def at(self, points: Array) -> Array:
        """Interpolate to points in the mesh's coordinates. The result is NaN with no data."""
        values, near = np.full(len(points), np.nan), np.flatnonzero(within(self.box, points))
        if not len(near):
            return values
        if self.survey:
            values[near] = self.survey.at(points[near])[0]
        else:
            own = self.placement.to_file(points[near])
            inside = ~self.axes.outside(own)
            values[near[inside]] = self.axes.interpolate(self.values, own[inside])
        return values

    def rim(self) -> tuple[Array, Array]:
        """Return the positions and the values of the cells at which the data end."""
        has_data = ~np.isnan(self.values)
        return self._cells(has_data & ~binary_erosion(has_data))

    def samples(self, count: int) -> tuple[Array, Array]:
        """Return the positions and the values of about this many cells, evenly spread."""
        chosen = np.zeros(self.values.shape, bool)
        stride = 1 + int((np.isfinite(self.values).sum() / count) ** 0.5)
        chosen[::stride, ::stride] = True
        return self._cells(chosen)

    def _cells(self, chosen: Array) -> tuple[Array, Array]:
        row, column = np.nonzero(chosen & np.isfinite(self.values))
        points = np.transpose([self.axes.x[column], self.axes.y[row]])
        return self.placement.to_plane(points), self.values[row, column]
