"""Join lines into loops, however they were drawn: in pieces, twice over, or not quite meeting."""

import re
from collections.abc import Sequence

import numpy as np
import shapely
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree
from shapely.ops import substring

from pbouss.arrays import Array
from pbouss.meshing.chart.places import near
from pbouss.meshing.chart.shapes import Shape, edges, polygons, span
from pbouss.reading.features import simple_parts
from pbouss.system.log import log

SNAP = 2e-3  # loose ends are joined if they are within this fraction of the chart's diagonal
HAIR = 0.02  # lines are the same if they are within this fraction of that distance


def mended(polygon: Shape) -> Shape:
    """Return a valid polygon. One that crosses itself is repaired, with a warning."""
    if polygon.is_valid:
        return polygon
    where = re.findall(r"[-\d.e+]+(?=[ \]])", shapely.is_valid_reason(polygon).partition("[")[2])
    log.warning(f"a polygon crosses itself at {near(map(float, where))}, and is mended")
    return shapely.union_all(polygons(shapely.make_valid(polygon, method="structure")))


def is_ring(line: Shape) -> bool:
    return line.is_closed and len(line.coords) > 3


def merged(lines: Sequence[Shape]) -> list[Shape]:
    """Return the lines without repeats, and joined from each end or crossing to the next."""
    if not len(lines):
        return []
    return list(simple_parts(shapely.line_merge(shapely.union_all(lines))))


def bridged(lines: Sequence[Shape], snap: float) -> list[Shape]:
    """Return the merged lines, with each loose end joined to what lies within `snap` of it."""
    parts = np.array(merged(lines), object)
    if not len(parts):
        return []
    ends = np.array([part.coords[n] for part in parts for n in (0, -1)])
    _, place, meeting = np.unique(ends, axis=0, return_inverse=True, return_counts=True)
    meeting = meeting[place.ravel()].reshape(-1, 2)
    is_overshoot = (shapely.length(parts) < snap) & (meeting.max(axis=1) > 2)
    loose = np.flatnonzero((meeting == 1) & ~is_overshoot[:, None])
    pairs = loose[cKDTree(ends[loose]).query_pairs(snap, output_type="ndarray")]
    first, second = pairs.T // 2
    pairs = pairs[(first != second) | (shapely.length(parts[first]) > 2 * snap)]
    bridges = [shapely.LineString(ends[pair]) for pair in pairs]
    paired = {(a, b // 2) for pair in pairs for a, b in (pair, pair[::-1])}
    tips = shapely.points(ends[loose])
    for tip, part in shapely.STRtree(parts).query(tips, "dwithin", snap).T:
        target = parts[part]
        if part == loose[tip] // 2:  # a line may curl round to its own middle
            start, end = (0, target.length - 2 * snap) if loose[tip] % 2 else (2 * snap, np.inf)
            target = substring(target, start, end) if target.length > 4 * snap else None
        if (loose[tip], part) not in paired and shapely.dwithin(tips[tip], target, snap):
            bridges.append(_bridge(tips[tip], target, snap))
    sides = np.concatenate([edges(part) for part in parts])
    if len(tips := shapely.points(_hairpins(sides))):
        segments = shapely.linestrings(sides)
        found = shapely.STRtree(segments).query(tips, "dwithin", snap).T
        bridges += [_bridge(tips[tip], segments[segment], snap) for tip, segment in found]
    bridges = [bridge for bridge in bridges if bridge.length]
    return merged([*parts, *bridges]) if bridges else list(parts)


def _bridge(tip: Shape, line: Shape, snap: float) -> Shape:
    """Return the way from a tip to a line, and a little beyond, lest rounding leave it short."""
    start, foot = np.array(shapely.shortest_line(tip, line).coords)
    beyond = 1e-4 * snap * (foot - start) / (np.hypot(*(foot - start)) or 1)
    return shapely.LineString([start, foot, foot + beyond])


def _hairpins(sides: Array) -> Array:
    """Return the points where copies of a line, which differ by rounding, end together."""
    points, place = np.unique(sides.reshape(-1, 2), axis=0, return_inverse=True)
    ways = (sides[:, ::-1] - sides).reshape(-1, 2) @ [1, 1j]
    total, count = np.zeros(len(points), complex), np.bincount(place.ravel())
    np.add.at(total, place.ravel(), np.exp(1j * np.angle(ways)))
    return points[(count > 1) & (np.abs(total) > (1 - 1e-5) * count)]


def faces(lines: Sequence[Shape], snap: float) -> list[Shape]:
    """Return the polygons into which the lines divide the plane."""
    return polygons(shapely.polygonize(bridged(lines, snap)))


def loops(lines: Sequence[Shape], snap: float) -> list[Shape]:
    """Return what each connected set of lines encloses, as a polygon with no holes."""
    rings = np.array([face.exterior for face in faces(lines, snap)], object)
    if not len(rings):
        return []
    pairs = shapely.STRtree(rings).query(rings, "intersects")
    pairs = pairs[:, shapely.length(shapely.intersection(*rings[pairs])) > 0]
    count, sets = connected_components(coo_matrix((np.ones(pairs.shape[1]), tuple(pairs))))
    unions = (shapely.union_all(shapely.polygons(rings[sets == n])) for n in range(count))
    found = (shapely.Polygon(part.exterior) for union in unions for part in polygons(union))
    return [loop for loop in found if not is_sliver(loop, snap) and span(loop) > 2 * snap]


def is_sliver(area: Shape, snap: float) -> bool:
    return area.area <= HAIR * snap * area.length / 2


def away_from(lines: Sequence[Shape], areas: Sequence[Shape], snap: float) -> Array:
    """Return whether each line does more than follow the areas' edges, and overshoot them."""
    if not len(areas) or not len(lines):
        return np.ones(len(lines), bool)
    outlines = shapely.simplify(shapely.boundary(areas), snap / 10)
    shapely.prepare(bands := shapely.buffer(outlines, snap, quad_segs=2))
    shapes, is_away = np.array(lines, object), np.ones(len(lines), bool)
    line, band = shapely.STRtree(bands).query(shapes)
    is_away[line[shapely.covers(bands[band], shapes[line])]] = False
    for n in np.unique(line[is_away[line] & shapely.intersects(bands[band], shapes[line])]):
        rest = shapes[n] - shapely.union_all(bands[band[line == n]])
        is_away[n] = rest.length > min(4 * snap, shapes[n].length / 2)
    return is_away


def sides_of(area: Shape, lines: Sequence[Shape], snap: float) -> list[Shape]:
    """Return the pieces into which the lines cut an area. It is one piece if none crosses it."""
    pieces = faces([*simple_parts(area.boundary), *lines], snap)
    return [p for p in pieces if area.contains(p.representative_point()) and not is_sliver(p, snap)]
