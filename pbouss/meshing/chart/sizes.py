"""The mesh size function: the target size of the cells, on rasters that cover the water."""

from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.ndimage import uniform_filter

from pbouss.analysis.airy import airy_wavenumber
from pbouss.arrays import Array
from pbouss.bathymetry.sheet import within
from pbouss.case import Case
from pbouss.case.forcing import Sea
from pbouss.errors import blame
from pbouss.forcing.records import record_of
from pbouss.meshing.chart.rasters import RESOLVED, Raster, nests, sizes_on
from pbouss.meshing.chart.regions import GRADING, Smallest
from pbouss.meshing.chart.seabed import Seabed
from pbouss.meshing.chart.shapes import Shape, span
from pbouss.system.log import silence

# Cells per wavelength, by degree. These are 1.5 times what `pbouss check` asks for.
CELLS_A_WAVELENGTH = {1: 22.0, 2: 6.0, 3: 4.0}
MOST_PIXELS = 3000  # across the raster's diagonal


@dataclass(frozen=True)
class Waves:
    """The cell size that resolves the waves at each depth, by linear wave theory."""

    period: float | None
    cells: float
    gravity: float
    least_depth: float
    """Shallower water gets the cells of this depth."""
    largest: float
    land_size: float | None = None
    """The size on land, and the least in the water. It is None if the mesh ends in the water."""

    @classmethod
    def of(
        cls, case: Case, water: Shape, seabed: Seabed, floor: float, plane: str | None
    ) -> "Waves":
        """`floor` is the least depth in the mesh, which is negative if that includes land."""
        chart = case.mesh.chart
        assert chart
        periods = []
        if not chart.period:
            for name, maker in case.wavemaker.items():
                with blame(f"wavemaker.{name}"):
                    periods += [
                        _period(sea, case.model.gravity, plane)
                        for sea in (maker, *(maker.plus or {}).values())
                    ]
        waves = cls(
            chart.period or min(periods, default=None),
            chart.cells or CELLS_A_WAVELENGTH[case.mesh.degree],
            case.model.gravity,
            floor if floor > 0 else (max(seabed.deepest, -seabed.shallowest) or 1.0) / 1e5,
            case.mesh.size or max(span(water) / 20, chart.land_size or 0),
            chart.land_size,
        )
        if floor > 0 or chart.land_size:
            return waves
        return replace(waves, land_size=waves._default_land_size(seabed.samples(water)[1]))

    def _default_land_size(self, depths: Array) -> float:
        """Return half the size at the sea's median depth.

        The wavelength tends to 0 at the waterline, and cells that followed it there would have no
        end. With this size they are at most four times as dense as those of the open water.
        """
        if not (self.period and (depths > 0).any()):
            return self.largest
        return float(min(self.resolving(np.median(depths[depths > 0])) / 2, self.largest))

    def resolving(self, depth: Array) -> Array:
        assert self.period
        k = airy_wavenumber(2 * np.pi / self.period, self.gravity, depth)
        return 2 * np.pi / k / self.cells

    def size(self, depth: Array) -> Array:
        sizes = np.full(np.shape(depth), self.largest)
        if self.period:
            depths = self.least_depth * np.geomspace(1, 1e6, 300)
            sizes = np.interp(depth, depths, np.minimum(self.resolving(depths), self.largest))
        if self.land_size:
            return np.where(depth > 0, np.maximum(sizes, self.land_size), self.land_size)
        return sizes


def _period(sea: Sea, gravity: float, plane: str | None) -> float:
    """Return the period that the mesh must resolve for a sea state.

    This is the peak period of a spectrum, the shortest period of white noise, or the mean period of
    a record.
    """
    if not sea.file:
        return sea.period or min(sea.periods or ())
    with blame(sea.file), silence():  # the wave maker will log how it read the file
        if sea.type == "spectrum":
            spectrum, _ = sea.spectrum(plane)
            return float(1 / spectrum.frequencies[spectrum.density.argmax()])
        times, eta = record_of(sea, gravity)
    return float(2 * np.pi * eta.std() / max(np.gradient(eta, times).std(), 1e-300)) or np.inf


class Sizes:
    """The size at a point comes from the finest raster that covers it."""

    def __init__(self, water: Shape, seabed: Seabed, waves: Waves, smallest: Smallest) -> None:
        self.smallest = smallest
        step = max(smallest.least, span(water) / MOST_PIXELS)
        if any(step > RESOLVED * region.size for region in smallest.regions):
            step = max(step, smallest.size / 2)  # the nests hold the detail
        self.rasters = [Raster(water.bounds, step), *nests(smallest.regions, step, water.bounds)]
        """From the coarsest, which covers all of the water, to the finest."""
        for raster in self.rasters:
            self._fill(raster, water, seabed, waves)
        self._grade()

    def _fill(self, raster: Raster, water: Shape, seabed: Seabed, waves: Waves) -> None:
        points = raster.axes.points()
        x, y = np.moveaxis(points, -1, 0)
        wet, depth = shapely.contains_xy(water, x, y), np.zeros(x.shape)
        depth[wet] = np.nan_to_num(seabed.at(points[wet]))
        # Use the mean depth under a cell, so that the foot of a quay does not count as shallow
        # water.
        total, count = (uniform_filter(values * 1.0, 3) for values in (depth, wet))
        depth = total / np.maximum(count, 0.01)
        by_depth = np.where(wet, waves.size(depth), waves.largest)
        scale = self.smallest.scale(points)
        raster.values = values = scale * np.maximum(by_depth, self.smallest.size)
        for region in self.smallest.regions:
            if raster.step <= RESOLVED * region.size:
                # The margin takes in all four pixels round each point, however thin the region is.
                inside = shapely.contains_xy(region.shape.buffer(2**0.5 * raster.step), x, y)
            else:
                inside = shapely.contains_xy(region.shape, x, y)
                rim = shapely.get_coordinates(region.shape.segmentize(raster.step / 2))
                rim = rim[within(raster.box, rim) & shapely.contains_xy(water, *rim.T)]
                sizes = self.smallest.scale(rim) * region.size_at(np.nan_to_num(seabed.at(rim)))
                raster.limit(rim, sizes, GRADING)
            sizes = scale[inside] * region.size_at(depth[inside])
            values[inside] = np.minimum(values[inside], sizes)

    def _grade(self) -> None:
        """Grade each raster. Along its sides it takes any smaller sizes from the coarser ones."""
        for number, raster in enumerate(self.rasters):
            for side in np.s_[0, :], np.s_[-1, :], np.s_[:, 0], np.s_[:, -1]:
                if coarser := [r for r in self.rasters[:number] if r.step > raster.step]:
                    outer = sizes_on(coarser, raster.side(side))
                    raster.values[side] = np.minimum(raster.values[side], outer)
            raster.grade()

    def at(self, points: Array) -> Array:
        return sizes_on(self.rasters, points)

    def step_along(self, points: Array) -> float:
        """Return the step of the finest raster that a line through these points may cross."""
        low, high = points.min(axis=0), points.max(axis=0)
        met = (r for r in self.rasters if (r.box[0] <= high).all() and (low <= r.box[1]).all())
        return min((raster.step for raster in met), default=self.rasters[0].step)

    def cell_count(self) -> float:
        """Estimate the number of triangles, from above."""
        whole, *finer = self.rasters
        counts = [
            np.sum((raster.step / np.maximum(raster.values, raster.step / RESOLVED)) ** 2)
            for raster in finer
        ]
        sizes = np.maximum(whole.values, whole.step) if finer else whole.values
        return float(4 / 3**0.5 * (np.sum((whole.step / sizes) ** 2) + sum(counts)))

    def cuts(self, start: Array, end: Array) -> Array:
        """Return the points that cut a line into cells, with its start and without its end."""
        length = np.hypot(*(end - start))
        s = np.linspace(0, 1, 2 + int(2 * length / self.step_along(np.array([start, end]))))
        density = length / self.at(start + s[:, None] * (end - start))
        cells = np.cumsum(np.append(0, (density[1:] + density[:-1]) / 2 * s[1]))
        count = max(int(cells[-1] + 0.6), 1)
        shares = np.interp(np.arange(count) * cells[-1] / count, cells, s)
        return start + shares[:, None] * (end - start)

    def limit(self, points: Array, sizes: Array) -> None:
        """Make the cells at these points no larger than this."""
        is_nested = np.zeros(len(points), bool)
        for raster in reversed(self.rasters):
            inside = within(raster.box, points) | (raster is self.rasters[0])
            # Where a finer raster holds the size, it must not spread over a whole coarse pixel.
            raster.limit(points[inside], sizes[inside], GRADING * is_nested[inside])
            is_nested |= inside
        self._grade()


def default_smallest(water: Shape, seabed: Seabed, waves: Waves) -> float:
    """Return the default for the smallest cell size.

    It is half the cell size at the 5th percentile of depth, or else the size on land; and less if
    the shoreline is intricate.
    """
    intricacy = water.area / water.length / 8
    if waves.land_size:
        return float(min(waves.land_size, intricacy))
    shallows = np.quantile(np.append(seabed.samples(water)[1], 1e6 * waves.least_depth), 0.05)
    return float(min(waves.size(shallows) / 2, intricacy))
