"""Find the water by contouring a grid of depths."""

from dataclasses import dataclass

import contourpy
import numpy as np
import shapely
from scipy.ndimage import maximum_filter

from pbouss.arrays import Array
from pbouss.bathymetry.grid import Axes
from pbouss.bathymetry.source import Placement
from pbouss.meshing.chart.places import near
from pbouss.meshing.chart.shapes import Shape
from pbouss.system.log import log


@dataclass
class DepthGrid:
    axes: Axes
    depth: Array
    placement: Placement
    spacing: float
    """The resolution of the data, in the mesh's coordinates. It is 0 for a formula."""
    limits: Shape

    def drop_spikes(self) -> Array:
        """Turn the spikes into gaps, and return the positions of those that lie in the water."""
        lone = np.isinf(self.depth)
        self.depth = np.where(lone, np.nan, self.depth)
        return self._cells_within(lone & (maximum_filter(np.nan_to_num(self.depth), 3) > 0))[2]

    def _cells_within(self, chosen: Array) -> tuple[Array, Array, Array]:
        """Return the rows, columns and positions of the `chosen` pixels within the limits."""
        row, column = np.nonzero(chosen)
        points = self.placement.to_plane(np.transpose([self.axes.x[column], self.axes.y[row]]))
        within = shapely.contains_xy(self.limits, *points.T)
        return row[within], column[within], points[within]

    def water(self, shore: float) -> Shape:
        """Return the area within the limits that is deeper than `shore`.

        Pixels that have no data count as land.
        """
        excess = self.depth - shore
        beside = maximum_filter(np.nan_to_num(excess.clip(0)), 3)
        self._doubt_edge_of_data(np.isnan(excess) * beside, shore)
        # Land that is level with the shore must still have some width.
        excess = np.where(excess > 0, excess, np.minimum(excess, -0.02 * beside - 1e-30))
        excess = np.pad(np.where(np.isnan(excess), -beside - 1e-30, excess), 1, "edge")
        x, y = (
            np.pad(axis, 1, "reflect", reflect_type="odd") for axis in (self.axes.x, self.axes.y)
        )
        tracer = contourpy.contour_generator(x, y, excess, fill_type="OuterOffset")
        pools = []
        for points, offsets in zip(*tracer.filled(0, np.abs(excess).max() + 1), strict=True):
            outline, *islands = np.split(self.placement.to_plane(points), offsets[1:-1])
            pools.append(shapely.make_valid(shapely.Polygon(outline, islands), method="structure"))
        return (shapely.union_all(pools) & self.limits) - self._diagonal_walls(x, y, excess > 0)

    def _diagonal_walls(self, x: Array, y: Array, wet: Array) -> Shape:
        """Return thin walls that join the land pixels that touch diagonally.

        Such pixels form a watertight barrier, though a contour may pass between them.
        """
        first = wet[:-1, :-1]
        row, column = np.nonzero(
            (first == wet[1:, 1:]) & (first != wet[1:, :-1]) & (first != wet[:-1, 1:])
        )
        falls = first[row, column]
        ends = np.array([[x[column], y[row + falls]], [x[column + 1], y[row + ~falls]]])
        links = shapely.linestrings(self.placement.to_plane(ends.transpose(2, 0, 1)))
        width = self.spacing or (x[1] - x[0])
        return shapely.union_all(shapely.buffer(links, width / 8, cap_style="square"))

    def _doubt_edge_of_data(self, depth_beside: Array, shore: float) -> None:
        """Warn if deep water or low land lies beside pixels that are left out for lack of data.

        `depth_beside` is measured from `shore`.
        """
        doubtful = -shore / 2 if shore < 0 else max(shore / 2, np.nanmax(self.depth) / 20)
        row, column, points = self._cells_within(depth_beside > doubtful)
        if not len(depths := depth_beside[row, column] + shore):
            return
        deepest, where = depths.max(), near(points[depths.argmax()])
        if shore < 0:
            log.warning(
                "the mesh ends in a wall where there are no data, though the ground beside it is "
                f"as low as {-deepest:+.3g} from still water, at {where}"
            )
        else:
            log.warning(
                f"where there are no data there is land, though the water beside it is as deep as "
                f"{deepest:.3g}, at {where}"
            )
