"""Scattered soundings, interpolated linearly on their Delaunay triangles."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy.spatial import Delaunay, QhullError, cKDTree

from pbouss.arrays import Array
from pbouss.bathymetry.grid import blended
from pbouss.bathymetry.rivals import require_one_depth
from pbouss.bathymetry.screening import without_flags, without_spikes
from pbouss.bathymetry.stated import Stated, sign_by_name
from pbouss.case.depth import DepthData, RoughnessData
from pbouss.errors import InputError, optional
from pbouss.reading import flags, units
from pbouss.reading import reference_systems as systems
from pbouss.reading.numerals import is_number
from pbouss.reading.tables import EAST, NORTH, Table, bare_heading
from pbouss.system.log import log

HEIGHTS = ("z", "depth", "elevation", "height", "bed", "h")
WIDE_GAP = 3  # times the spacing of the points
MANNING = ("manning", "mannings", "manningn", "manningsn")
_FROM_THE_BOAT = re.compile(r"(below|under|from)[ _]*(the )?(transducer|keel)|^db[tk]\b", re.I)


@dataclass
class Survey:
    points: Array
    z: Array
    """The value at each point, which is NaN in a gap of the data."""
    lines: Array
    largest_gap: float | None
    stated: Stated
    doubts: dict[float, str] = field(default_factory=dict)
    skips_wide_gaps: bool = False
    """Whether, with no `largest_gap`, there are no data beyond WIDE_GAP spacings from a point."""
    rim: Array | None = None
    """The outline of the points, if they are the cells of a curvilinear grid."""

    @classmethod
    def of_cells(cls, points: Array, z: Array, data: DepthData, stated: Stated) -> "Survey":
        """Take a curvilinear grid, indexed as [row, column]. Its empty cells stay gaps."""
        # Models flag the positions of cells that they do not use, or put them all at one place.
        is_placed = (np.abs(points) < flags.IMPOSSIBLE).all(axis=-1)
        kept, first, counts = np.unique(
            points[is_placed], axis=0, return_index=True, return_counts=True
        )
        if len(kept := kept[counts <= 2]) < 3:
            raise InputError("its cells have no positions")
        rim = None
        if is_placed.all() and counts.max() <= 2:
            rim = np.concatenate([points[0], points[:, -1], points[-1, ::-1], points[::-1, 0]])
        doubts: dict[float, str] = {}
        values = without_flags(z[is_placed][first[counts <= 2]], data, doubts)
        stated = replace(stated, kind=f"{stated.kind}, on a curvilinear grid")
        return cls(
            kept, values, np.zeros(len(kept), int), data.largest_gap, stated, doubts, rim=rim
        )

    @classmethod
    def read(cls, path: Path, data: DepthData, keeps_gaps: bool = False) -> "Survey":
        """Read a table of soundings, and average those that share a position.

        Rows that are known to have no value are left out, unless `keeps_gaps` is true.
        """
        table = Table.read(path, 3)
        is_roughness = isinstance(data, RoughnessData)
        x, y, z = columns = (_roughness_columns if is_roughness else _columns)(table, data)
        if not (is_roughness or data.column):
            require_one_depth(table, columns, data.positive)
        if _FROM_THE_BOAT.search(table.heading(z)) and not data.level:
            log.warning(
                f"{path.name}: {table.name_of(z)} seems to be measured from the boat, and not from "
                "the surface or a datum. The draught and the tide are not applied; `level` adds a "
                "constant"
            )
        rows, lines = table.numbers(columns, may_lack=[z]), np.array([n for n, _ in table.rows])
        rows[table.failed(), 2] = np.nan
        kept = np.isfinite(rows[:, 2]) & ~flags.equal(rows[:, 2], data.no_data or ()) | keeps_gaps
        if not kept.any():
            raise InputError(f"no row has a {'value' if is_roughness else 'depth'}")
        doubts: dict[float, str] = {}
        values = without_flags(rows[kept, 2], data, doubts, lines[kept])
        of_x, of_y = (table.unit_in_heading(column) for column in (x, y))
        if of_x and of_y:
            rows[:, 1] *= units.LENGTHS[of_y][0] / units.LENGTHS[of_x][0]
        points, first, index = np.unique(
            rows[kept, :2], axis=0, return_index=True, return_inverse=True
        )
        total, count = (
            np.bincount(index.ravel(), w) for w in (np.nan_to_num(values), ~np.isnan(values))
        )
        means = np.divide(total, count, out=np.full(len(count), np.nan), where=count > 0)

        is_degrees = "lon" in table.heading(x).lower() and systems.could_be_degrees(points)
        left_out = "" if kept.all() else f", less {(~kept).sum()} row(s) with no value"
        stated = Stated(
            f"{len(points):,} points, with x, y and z from {', '.join(map(table.name_of, columns))}"
            + left_out,
            systems.beside(path) or (systems.DEGREES if is_degrees else None),
            None if is_roughness else table.unit(z, data.units),
            hint=sign_by_name(table.heading(z)),
            plane_unit=of_x or of_y,
        )
        return cls(points, means, lines[kept][first], data.largest_gap, stated, doubts)

    def scale(self, factor: float) -> None:
        self.move(lambda points: factor * points)

    def move(self, to: Callable[[Array], Array]) -> None:
        self.points = to(self.points)
        if self.rim is not None:
            self.rim = to(self.rim)

    def screen(self, data: DepthData) -> None:
        """Screen out spikes. Call this once the points are in the mesh's coordinates."""
        lone = flags.spikes_on_triangles(self.z, self._triangles.simplices)
        if data.spikes == "drop" and lone.any():
            self.points, self.z, self.lines = (a[~lone] for a in (self.points, self.z, self.lines))
            del self._triangles
        else:
            self.z = without_spikes(self.z, lone, data)

    def line_of_spike(self, near: Array) -> int:
        """Return the spike's line in the file, or 0 if the file has no lines."""
        lone = np.isinf(self.z)
        return self.lines[lone][np.hypot(*(self.points[lone] - near).T).argmin()]

    def bounds(self) -> Array:
        return np.array([self.points.min(axis=0), self.points.max(axis=0)])

    @cached_property
    def _triangles(self) -> Delaunay:
        try:
            # Shift the origin, because Qhull loses precision on large map coordinates.
            return Delaunay(self.points - self.points[0])
        except (QhullError, ValueError):
            raise InputError("the points lie on one line, and cover no area") from None

    @cached_property
    def spacing(self) -> float:
        """The median longest side of the triangles: for survey lines, the distance between them."""
        corners = self.points[self._triangles.simplices]
        return np.median(np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1))

    def distances(self, points: Array) -> Array:
        return cKDTree(self.points).query(points)[0]

    def at(self, points: Array) -> tuple[Array, Array]:
        """Return the interpolated values, NaN in a gap, and a mask of points outside the data."""
        mesh, local = self._triangles, points - self.points[0]
        cell = mesh.find_simplex(local)
        # Rounding may put a node on the outline just outside it.
        local[cell < 0] += 1e-7 * (mesh.points.mean(axis=0) - local[cell < 0])
        cell[cell < 0] = mesh.find_simplex(local[cell < 0])
        outside, maps = cell < 0, mesh.transform[cell]
        shares = np.einsum("pij,pj->ip", maps[:, :2], local - maps[:, 2])
        z = blended(self.z[mesh.simplices[cell]].T, [*shares, 1 - shares.sum(axis=0)])
        if self.rim is not None:  # The triangles also fill the inside of a bend.
            shapely = optional("shapely", "a curvilinear grid")
            area = shapely.make_valid(shapely.Polygon(self.rim)).buffer(1e-3 * self.spacing)
            outside |= ~shapely.contains_xy(area, *points.T)
        z[outside] = np.nan
        if self.largest_gap is not None:
            distance, nearest = cKDTree(self.points).query(points)
            z[outside] = self.z[nearest[outside]]
            z[distance > self.largest_gap] = np.nan
            outside &= distance > self.largest_gap
        elif self.skips_wide_gaps and self.rim is None:
            z[self.distances(points) > WIDE_GAP * self.spacing] = np.nan
        return z, outside


def _roughness_columns(table: Table, data: DepthData) -> list[int]:
    """Return the indices of the columns x, y and Manning's n. A heading n may also mean north."""
    if not table.header:
        if table.width > 3 and not data.column:
            raise InputError(
                f"it has {table.width} columns and no headings. Head them x, y and n, or give "
                "`column`; a matrix needs `origin` and `spacing`"
            )
        return _columns(table, data)
    n = table.chosen(data.column, MANNING)
    if n is None:
        letters = [c for c, cell in enumerate(table.header) if bare_heading(cell) == "n"]
        if len(letters) > 1 or table.headed(["y", *NORTH[1:]]):
            n = min(reversed(letters), key=lambda c: table.heading(c)[0] == "N", default=None)
    if n is None:
        columns = table.find({"x": EAST, "y": NORTH, "manning": ("roughness", "friction")})
    else:
        columns = [*table.find({"x": EAST, "y": NORTH}, but=[n]), n]
    if re.search(r"[(\[]([cm]?m|ft)[)\]]", table.heading(columns[2])):
        raise InputError(f"{table.name_of(columns[2])} holds lengths, and not Manning's n")
    return columns


def _columns(table: Table, data: DepthData) -> list[int]:
    """Return the indices of the columns x, y and z.

    In a table with no headings they come first, or after a column that numbers or labels the rows.
    """
    depths, heights = (table.headed([word]) for word in HEIGHTS[1:3])
    if depths and heights and data.positive and not data.column and not table.headed(["z"]):
        z: int | None = (depths if data.positive == "down" else heights)[0]
    else:
        z = table.chosen(data.column, HEIGHTS)
    if table.header or table.width == 3:
        if z is None:
            try:
                return table.find({"x": EAST, "y": NORTH, "z": HEIGHTS})
            except InputError as error:
                has_spare = table.width > 3 and table.width == len(table.header or [])
                raise InputError(f"{error}, or give `column`" if has_spare else error) from None
        return [*table.find({"x": EAST, "y": NORTH}, but=[z]), z]
    if table.width > 5 and z is None:
        raise InputError(
            f"its {table.width} columns look like a grid, which needs `origin` and `spacing`, or "
            "an ESRI header. If they are points, head them x, y and z, or give `column`"
        )
    labels = table.texts(0)
    is_count = all(map(str.isdecimal, labels)) and (np.diff(list(map(int, labels))) == 1).all()
    first = int(is_count or not is_number(labels[0]))
    return [first, first + 1, first + 2 if z is None else z]
