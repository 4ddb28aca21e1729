"""A chart's bathymetry from several files. The shore is traced on each file's own grid."""

import numpy as np
import shapely
from scipy.ndimage import distance_transform_edt

from pbouss.arrays import Array
from pbouss.bathymetry.grid import Axes
from pbouss.bathymetry.mosaic import Mosaic, Piece
from pbouss.bathymetry.screening import SPIKE_ADVICE
from pbouss.errors import InputError
from pbouss.meshing.chart.places import near
from pbouss.meshing.chart.seabed import Seabed, outline_of
from pbouss.meshing.chart.shapes import Shape
from pbouss.meshing.chart.tracing import DepthGrid

GROWTH = 1.2  # from one cell to the next, across a seam


class JoinedSeabed(Seabed):
    def __init__(self, mosaic: Mosaic, limits: Shape) -> None:
        self.mosaic, outline = mosaic, outline_of(limits)
        is_covered = np.zeros(len(outline), bool)
        for piece in mosaic.pieces:
            is_covered |= ~piece.sheet.axes.outside(piece.sheet.placement.to_file(outline))
        if not is_covered.all():
            raise InputError(
                f"the chart reaches {near(outline[~is_covered][0])}, outside all its files"
            )
        pieces = sorted(mosaic.pieces, key=lambda piece: -piece.sheet.spacing)
        super().__init__(*(self._grid(piece, limits) for piece in pieces))

    def _grid(self, piece: Piece, limits: Shape) -> DepthGrid:
        """Return the joined depths on a file's grid, which is extended across its seam."""
        sheet = piece.sheet
        steps = [1.0]
        while piece.seam and sum(steps) * sheet.spacing < piece.seam.width:
            steps.append(GROWTH * steps[-1])
        beyond = np.cumsum([*steps, 1.0])
        axes = Axes(
            *(
                np.concatenate(
                    [a[0] - (a[1] - a[0]) * beyond[::-1], a, a[-1] + (a[-1] - a[-2]) * beyond]
                )
                for a in (sheet.axes.x, sheet.axes.y)
            )
        )
        depth = np.pad(piece.meaning.depths(sheet.values), len(beyond), constant_values=np.nan)
        is_spare = np.zeros(depth.shape, bool)
        shapely.prepare(limits)
        for rows in np.array_split(np.arange(len(axes.y)), 1 + depth.size // 10**6):
            points = sheet.placement.to_plane(Axes(axes.x, axes.y[rows]).points())
            joined = self.mosaic.at(points.reshape(-1, 2)).reshape(points.shape[:2])
            # Keep its own values exactly, since land may be level with the shore.
            depth[rows] = np.where(np.isclose(joined, depth[rows], 0, 1e-4), depth[rows], joined)
            is_spare[rows] = np.isnan(joined) & ~shapely.contains_xy(limits, *points.T).T
        if is_spare.any():  # Data that end at the chart's limits make no shore there.
            nearest = distance_transform_edt(is_spare, return_distances=False, return_indices=True)
            depth = depth[tuple(nearest)]
        grid = DepthGrid(axes, depth, sheet.placement, sheet.spacing, limits)
        if len(spikes := grid.drop_spikes()):
            file = self.mosaic.pieces[self.mosaic.winners(spikes[:1])[0]].file
            raise InputError(f"{file}: at {near(spikes[0])} is {SPIKE_ADVICE}")
        return grid

    def at(self, points: Array) -> Array:
        depths = self.mosaic.at(points)
        return np.where(np.isinf(depths), np.nan, depths)

    def spacing_at(self, points: Array) -> Array:
        return self.mosaic.spacing_at(points)
