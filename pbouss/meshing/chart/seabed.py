"""The bathymetry within a chart's limits."""

from collections.abc import Callable

import numpy as np
import shapely

from pbouss.arrays import Array
from pbouss.bathymetry.grid import Axes, Grid
from pbouss.bathymetry.meaning import Meaning
from pbouss.bathymetry.screening import SPIKE_ADVICE
from pbouss.bathymetry.sheet import perimeter
from pbouss.bathymetry.source import Placement, Source, extent_text, placed
from pbouss.bathymetry.survey import Survey
from pbouss.case import Case
from pbouss.case.depth import DepthData
from pbouss.case.values import checked_field
from pbouss.errors import InputError
from pbouss.meshing.chart.places import near
from pbouss.meshing.chart.shapes import Shape, polygons, span
from pbouss.meshing.chart.tracing import DepthGrid
from pbouss.system import memory
from pbouss.system.log import log

BYTES_A_CELL = 60  # the memory per grid cell while the shoreline is traced
FEWEST_SAMPLES, MOST_SAMPLES = 800, 4000  # across a chart whose depths are not on a grid


class Seabed:
    """The depths within a chart's limits, on one grid or several.

    Gridded data are not resampled, so that no thin breakwater falls between samples.
    """

    def __init__(self, *grids: DepthGrid) -> None:
        """The grids go from the coarsest to the finest."""
        self.grids = grids
        self.deepest = max(np.nanmax(grid.depth) for grid in grids)
        self.shallowest = min(np.nanmin(grid.depth) for grid in grids)

    def at(self, points: Array) -> Array:
        """Interpolate the depth at points in the mesh's coordinates. It is NaN with no data."""
        (grid,) = self.grids
        return grid.axes.interpolate(grid.depth, grid.placement.to_file(points))

    def spacing_at(self, points: Array) -> Array:
        """Return the resolution of the data, which is 0 for a formula."""
        return np.full(len(points), self.grids[0].spacing)

    def samples(self, shape: Shape) -> tuple[Array, Array]:
        """Return points that are spread evenly over the shape, and the depths there."""
        west, south, east, north = shape.bounds
        points = np.random.default_rng(0).uniform((west, south), (east, north), (20_000, 2))
        points = points[shapely.contains_xy(shape, *points.T)]
        depths = self.at(points)
        return points[np.isfinite(depths)], depths[np.isfinite(depths)]

    def water(self, shore: float) -> Shape:
        """Return the area within the limits that is deeper than `shore`, by the finest data."""
        water = self.grids[0].water(shore)
        for grid in self.grids[1:]:
            # Its water reaches a cell beyond its outermost centres, so the two parts overlap.
            centres = np.transpose([grid.axes.x[[0, -1]], grid.axes.y[[0, -1]]])
            water -= shapely.Polygon(grid.placement.to_plane(perimeter(centres)))
            water = shapely.union_all(polygons(water) + polygons(grid.water(shore)))
        return water


def single_seabed(case: Case, source: Source | None, plane: str | None, limits: Shape) -> Seabed:
    """Return the seabed of one file, a formula or a number."""
    given = case.model.depth
    if source and isinstance(given, DepthData):
        placement = placed(source, given, case, plane, np.array(limits.centroid.coords[0]))
        if isinstance(source, Grid):
            grid = _cut_out(source, placement, given, limits)
        else:
            grid = _sampled_survey(source, limits)
        _interpret(grid, source, given, case.model.gravity, placement.crs)
        return Seabed(grid)
    if callable(given):
        return Seabed(_sampled(lambda p: checked_field("model.depth", given)(*p.T), limits))
    return Seabed(_sampled(lambda points: np.full(len(points), given), limits))


def _interpret(
    grid: DepthGrid, source: Source, data: DepthData, gravity: float, crs: str | None
) -> None:
    """Convert the file's values to depths, refuse spikes in the water, and log the result."""
    meaning = Meaning.of(data, source.stated, gravity, is_mostly_positive=False)
    grid.depth = meaning.depths(grid.depth)
    if len(in_water := grid.drop_spikes()):
        raise InputError(f"at {near(in_water[0])} is {SPIKE_ADVICE}")
    for doubt in source.doubts.values():
        log.warning(f"{data.file}: {doubt}")
    if np.isnan(grid.depth).all():
        raise InputError("it has no data within the chart")
    meaning.report(data, source.stated, crs, np.nanmin(grid.depth), np.nanmax(grid.depth))
    dry = np.mean(grid.depth[np.isfinite(grid.depth)] <= 0)
    if dry > 0.5 and not (data.positive or source.stated.positive):
        log.warning(f"{dry:.0%} of the chart is land. {meaning.advice()}")


def outline_of(limits: Shape) -> Array:
    return shapely.get_coordinates(limits.segmentize(span(limits) / 200))


def _cut_out(grid: Grid, placement: Placement, data: DepthData, limits: Shape) -> DepthGrid:
    outline = outline_of(limits)
    points = placement.to_file(outline)
    if (outside := grid.axes.outside(points)).any():
        raise InputError(
            f"the chart reaches {near(outline[outside][0])}, outside the data, which span "
            f"{extent_text(grid.axes.bounds(), placement)}"
        )
    window = grid.axes.around(*grid.axes.cells(points), margin=2)
    axes = grid.axes.cut(window)
    cells = len(axes.x) * len(axes.y)
    memory.require(f"tracing {cells:,} cells", cells * BYTES_A_CELL, memory.on_this_host())
    diagonal = placement.to_plane(np.transpose([axes.x[:2], axes.y[:2]]))
    spacing = float(np.hypot(*np.diff(diagonal, axis=0)[0]) / 2**0.5)
    return DepthGrid(axes, grid.read(window, data), placement, spacing, limits)


def _sampled_survey(survey: Survey, limits: Shape) -> DepthGrid:
    outline, (low, high) = outline_of(limits), survey.bounds()
    if not limits.intersects(shapely.box(*low, *high)):
        raise InputError(
            f"the soundings span {near(low)} to {near(high)}, and the chart is at "
            f"{near(outline[0])}. Are x and y swapped, or is a reference system wrong?"
        )
    if survey.largest_gap is None:
        if (outside := survey.at(outline)[1]).any():
            raise InputError(
                f"the chart reaches {near(outline[outside][0])}, outside the soundings. With "
                "model.depth.largest_gap, anywhere further than that from a sounding is land"
            )
        survey.largest_gap = np.inf  # the samples fill a box that may reach past the soundings
    return _sampled(lambda points: survey.at(points)[0], limits, survey.spacing / 2)


def _sampled(depth_at: Callable[[Array], Array], limits: Shape, spacing: float = 0.0) -> DepthGrid:
    west, south, east, north = limits.bounds
    step = np.clip(
        spacing / 2 or np.inf, *(span(limits) / n for n in (MOST_SAMPLES, FEWEST_SAMPLES))
    )
    axes = Axes(
        *(np.linspace(a, b, 2 + int((b - a) / step)) for a, b in ((west, east), (south, north)))
    )
    points = axes.points()
    depth = depth_at(points.reshape(-1, 2)).reshape(points.shape[:2])
    return DepthGrid(axes, depth, Placement(None, None), spacing, limits)
