"""Structures that are raised crests of the bed: dikes, seawalls and breakwaters that overtop.

Edges of the mesh are first laid along each crest, wherever there is room for good cells. Then
every edge that still crosses a crest has its nearer end raised. That second step alone makes a
crest watertight, so junctions, sharp bends and ends need no small cells.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely

from pbouss.arrays import Array
from pbouss.meshing.chart.places import near
from pbouss.meshing.chart.shapes import Shape, inside_point, widened
from pbouss.meshing.chart.shore import SHARPEST, SHORTEST, STRAY, Loop
from pbouss.meshing.chart.sizes import Sizes
from pbouss.partition.mesh import RawMesh
from pbouss.reading.features import Feature, simple_parts
from pbouss.system.log import log

CLEARANCE = 0.65  # the least distance, in cells, from a crest's edge to another or to the boundary
# In cells: a gap at a crest's end is closed if it is under the first, and draws a warning if it is
# under the second.
SLIT, NARROW = 0.5, 2.0


class Crests:
    def __init__(self, features: Sequence[Feature], water: Shape, sizes: Sizes) -> None:
        """`water` is the polygon that will be meshed."""
        self.features, self.water, self.sizes = features, water, sizes
        self.footprints = [_footprint(feature) for feature in features]
        self.gaps: list[tuple[Array, float]] = []
        """The middle and the width of each narrow gap that is left."""
        self._close_slits()
        guides = shapely.union_all([self._guide(feature) for feature in features]) & water
        lines = [part for part in simple_parts(guides) if part.geom_type == "LineString"]
        self.lines = list(simple_parts(shapely.line_merge(shapely.MultiLineString(lines))))
        """What the nodes follow, split at each junction."""

    def _close_slits(self) -> None:
        """Join each crest to the crests and walls that it nearly meets, and note wider gaps."""
        shapes = np.array([*self.footprints, self.water.exterior, *self.water.interiors], object)
        tree = shapely.STRtree(shapes)
        for n, feature in enumerate(self.features):
            tips = _tips(feature.shape)
            overhang = 0.0 if feature.shape.area else (feature.width or 0) / 2
            bridges = []
            for tip in tips[shapely.contains(self.water, tips)]:
                size = self.sizes.at(np.array(tip.coords))[0]
                near_by = tree.query(tip, "dwithin", NARROW * size + overhang)
                others = list(shapes[near_by[near_by != n]])
                if not feature.shape.area and feature.shape.length > 3 * NARROW * size:
                    others += [other for other in tips if other is not tip]  # of an unclosed ring
                if not others:
                    continue
                nearest = min(others, key=tip.distance)
                way = shapely.shortest_line(tip, nearest)
                middle, width = np.mean(way.coords, axis=0), way.length - overhang
                is_known = any(np.hypot(*(middle - gap)) < NARROW * size for gap, _ in self.gaps)
                is_joined = feature.shape.area and feature.shape.intersects(nearest)
                if 0 < width < SLIT * size:
                    bridges.append(way)
                elif 0 < width < NARROW * size and not is_known and not is_joined:
                    self.gaps.append((middle, width))
            self.footprints[n] = shapely.GeometryCollection([shapes[n], *bridges])

    def _sizes_along(self, line: Shape) -> Array:
        step = self.sizes.step_along(shapely.get_coordinates(line))
        return self.sizes.at(shapely.get_coordinates(line.segmentize(step)))

    def _guide(self, feature: Feature) -> Shape:
        """Return a crest's outline or, if it is narrower than a cell, its centre line."""
        shape = feature.shape
        if shape.area or (feature.width or 0) > SHORTEST * np.median(self._sizes_along(shape)):
            return _footprint(feature).boundary
        return shape

    def joined_to(self, loops: Sequence[Loop]) -> Sequence[Loop]:
        """Return the loops with a point where each crest meets them, if there is room for it."""
        for end in (np.array(line.coords[n]) for line in self.lines for n in (0, -1)):
            size = self.sizes.at(end[None])[0]
            if self.water.boundary.dwithin(shapely.Point(end), size / 1e4):
                loops = [loop.with_point(end, SHORTEST * size) for loop in loops]
        return loops

    def edges(self) -> Array:
        """Return the edges to lay along the crests, as [edge, end, axis]."""
        if not self.lines:
            return np.zeros((0, 2, 2))
        ends = np.array([edge for line in self.lines for edge in pairwise(self._nodes(line))])
        edges, room = shapely.linestrings(ends), CLEARANCE * self.sizes.at(ends.mean(axis=1))
        shapely.prepare(boundary := self.water.boundary)
        has_room = (shapely.length(edges) > room) & ~shapely.dwithin(boundary, edges, room)
        tree, is_laid = shapely.STRtree(edges), np.zeros(len(edges), bool)
        for n in np.flatnonzero(has_room):
            others = tree.query(edges[n], "dwithin", room[n])
            is_laid[n] = all(_meet_well(ends[n], ends[other]) for other in others[is_laid[others]])
        return ends[is_laid]

    def _nodes(self, line: Shape) -> Array:
        """Return points on the line that are about a cell apart, and keep its ends and corners."""
        points = np.array(line.simplify(STRAY * self._sizes_along(line).min()).coords)
        corners = [points[0]]
        for point, size in zip(points[1:-1], self.sizes.at(points[1:-1]), strict=True):
            if min(np.hypot(*(point - end)) for end in (corners[-1], points[-1])) > SHORTEST * size:
                corners.append(point)
        cuts = np.concatenate([self.sizes.cuts(*edge) for edge in pairwise([*corners, points[-1]])])
        on_line = shapely.shortest_line(line, shapely.points(cuts[1:]))
        return np.vstack([points[0], shapely.get_coordinates(on_line)[::2], points[-1]])

    def raise_bed(self, mesh: RawMesh, level: float) -> None:
        """Raise the nodes of each crest to its height. `level` is still water above the datum."""
        if not self.features:
            return
        sides = np.sort(mesh.triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2))
        sides, nodes = np.unique(sides, axis=0), shapely.points(mesh.points[:, :2])
        tree = shapely.STRtree(shapely.linestrings(mesh.points[sides, :2]))
        depths, rounding = mesh.points[:, 2].copy(), self.sizes.smallest.least / 1e4
        heights = []
        for feature, footprint in zip(self.features, self.footprints, strict=True):
            assert feature.crest is not None
            crossed = sides[tree.query(footprint, "dwithin", rounding)]
            distances = shapely.distance(footprint, nodes[crossed])
            nearer = crossed[np.arange(len(crossed)), distances.argmin(axis=1)]
            raised = np.union1d(nearer, crossed[distances < rounding])
            depth = level - feature.crest
            mesh.points[raised, 2] = np.minimum(mesh.points[raised, 2], depth)
            if not len(raised):
                log.warning(
                    f"chart: the crest {_title(feature)} is outside the mesh, or too small for "
                    "its cells, and is ignored"
                )
            elif (depths[raised] <= depth).all():
                log.warning(f"chart: the crest {_title(feature)} is nowhere above the ground")
            else:
                heights.append(feature.crest - level)
            if feature.reflection is not None:
                log.warning(f"chart: the crest {_title(feature)} is no wall, so has no reflection")
        if heights:
            log.info(
                f"chart: {len(heights)} crest(s) raise the bed at "
                f"{np.count_nonzero(mesh.points[:, 2] < depths):,} nodes, to between "
                f"{min(heights):.3g} and {max(heights):.3g} above still water"
            )


def _footprint(feature: Feature) -> Shape:
    if feature.width and not feature.shape.area:
        return widened(feature.shape, feature.width)
    return feature.shape


def _tips(shape: Shape) -> Array:
    """Return the corners of a polygon, or the ends of a line."""
    return shapely.points(shapely.get_coordinates(shape if shape.area else shape.boundary))


def _meet_well(one: Array, other: Array) -> bool:
    """Return whether two edges share an end, at an angle that leaves room for a good triangle."""
    shared = np.argwhere((one[:, None] == other).all(axis=2))
    if len(shared) != 1:
        return False
    ((a, b),) = shared
    turn = ((one[1 - a] - one[a]) @ [1, 1j]) * ((other[1 - b] - other[b]) @ [1, -1j])
    return bool(abs(np.angle(turn, deg=True)) > SHARPEST)


def _title(feature: Feature) -> str:
    return f"'{feature.name}'" if feature.name else f"at {near(inside_point(feature.shape))}"
