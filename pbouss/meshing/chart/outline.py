"""Find the water that an outline bounds, and the side of an open coastline that is sea."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import shapely

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.meshing.chart import linework
from pbouss.meshing.chart.enclosure import Enclosure, area_of, enclosures, nested
from pbouss.meshing.chart.places import near
from pbouss.meshing.chart.shapes import Shape, inside_point, is_rectangle, polygons, span
from pbouss.reading.features import Feature, simple_parts
from pbouss.system.log import log

ASK = "Give mesh.chart.sea, a point in the water"
TRACED = 0.8  # a loop that shares more of its area than this with a polygon only traces it
FRAMED = 0.2  # a rectangle may be a frame if one loop takes more than this share of it
SURE = 0.8  # the depths show an area as water, or as land, if more than this share of it is so


def outlined(
    features: Sequence[Feature], box: Shape = None, sea: Shape = None
) -> tuple[Shape, list[Shape]]:
    """Return the area within an outline, and the coastlines that cross it.

    `sea` is a point that is known to be in the water.
    """
    extent = shapely.box(*shapely.total_bounds([feature.shape for feature in features]))
    snap = linework.SNAP * min(span(extent), 10 * span(box) if box else np.inf)
    found, left = enclosures(features, snap)
    if drawn := shapely.union_all([each.shape for each in found if each.is_polygon]):
        # Lines that trace the polygons, or that do not close, only name the shore.
        found = [each for each in found if each.is_polygon or not _traces(each.shape, drawn)]
        left = [line for line in left if not line.name]
    is_alone = not found and len(linework.merged([line.shape for line in left])) == 1
    is_point_list = all(feature.is_point_list for feature in features)
    lines = []
    for line in linework.bridged([line.shape for line in left], snap):
        if _is_unclosed_ring(line, box, is_alone, is_point_list, snap):
            found.append(Enclosure(linework.mended(shapely.Polygon(line.coords)), None))
        else:
            lines.append(line)
    levels = nested(found, snap)
    if any(feature.is_cad for feature in features) or (sea and not drawn):
        levels = _without_sheet(levels, sea, snap)
    if drawn and not any(each.is_polygon and not each.depth for each in levels):
        log.warning("the outline's polygons lie inside a loop of its lines, and so are land")
    area = area_of(levels, snap)
    lines = [
        ln
        for ln, away in zip(lines, linework.away_from(lines, polygons(area), snap), strict=True)
        if away
    ]
    coasts = coastlines(area & box if box else area, lines, snap)
    if box and not coasts and (coasts := coastlines(box, lines, snap)):
        area = box - area  # the loops beside an open coastline are islands
    elif box and sea and not area.intersects(sea) and not coasts:
        area = box - area
    loose = [line for line in lines if not any(line is coast for coast in coasts)]
    _doubt_loose(loose, area & box if box else area, bool(drawn), box)
    return area, coasts


def region_within(features: Sequence[Feature]) -> Shape:
    """Return the union of a file's polygons or, if it has none, what its lines enclose."""
    if areas := [f.shape for f in features if f.is_polygon and not f.is_cad]:
        return shapely.union_all([linework.mended(area) for area in areas])
    return outlined(features)[0]


def _traces(loop: Shape, area: Shape) -> bool:
    return (loop & area).area > TRACED * max(area.area, loop.area - _holes_area(area))


def _holes_area(area: Shape) -> float:
    return sum(shapely.Polygon(part.exterior).area for part in polygons(area)) - area.area


def _is_unclosed_ring(
    line: Shape, box: Shape, is_alone: bool, is_point_list: bool, snap: float
) -> bool:
    """Return whether a line is a ring that does not repeat its first point."""
    points = np.array(line.coords)
    if len(points) < 3 or not (is_alone or is_point_list):
        return False
    chord = shapely.LineString(points[[-1, 0]])
    is_like_a_side = chord.length <= 1.2 * np.hypot(*np.diff(points, axis=0).T).max()
    if box and coastlines(box, [line], snap):
        return is_like_a_side and not chord.intersects(box.buffer(-snap))
    if not is_like_a_side and not (is_alone and is_point_list):
        return False
    if not (is_like_a_side and is_point_list):
        log.warning(
            f"the line from {near(points[0])} to {near(points[-1])} does not close, so a straight "
            "side joins its ends"
        )
    return True


def _without_sheet(levels: list[Enclosure], sea: Shape, snap: float) -> list[Enclosure]:
    """Leave out a drawing's frame, and hatched land beside its water. `sea` says which they are."""
    outermost = [each for each in levels if not each.depth]
    if sea:
        holding = [each for each in levels if each.shape.intersects(sea)]
        if not holding:
            return levels
        water = holding[-1]
        peers = [e for e in levels if (e.depth, e.is_hatched) == (water.depth, water.is_hatched)]
        region = shapely.union_all([each.shape for each in peers])
        inside = [e for e in levels if e.depth > water.depth and (e.shape & region).area]
        return nested([*peers, *inside], snap)
    for outer in outermost:
        inner = [e for e in levels if e.depth == 1 and e.shape.area > FRAMED * outer.shape.area]
        is_called_so = re.search("border|frame|sheet", outer.name or "", re.IGNORECASE)
        if (
            inner
            and is_rectangle(outer.shape)
            and (is_called_so or any(e.depth > 1 for e in levels))
        ):
            raise InputError(
                f"the rectangle from {near(outer.shape.bounds[:2])} may be the water's edge, or a "
                f"frame round the drawing. {ASK}, or choose its `layers`"
            )
        for hatch in (e for e in levels if e.depth == 1 and e.is_hatched and not outer.is_hatched):
            fills = (hatch.shape & outer.shape).area > TRACED * outer.shape.area
            if fills and hatch.shape.dwithin(outer.shape.boundary, snap):
                raise InputError(
                    f"the hatch at {near(inside_point(hatch.shape))} fills most of a loop, and may "
                    f"be its water or its land. Choose its `layers`, or if it is land, give "
                    "mesh.chart.sea"
                )
        plain = (each for each in outermost if outer.is_hatched and not each.is_hatched)
        if any(each.shape.dwithin(outer.shape, snap) for each in plain):
            raise InputError(
                f"the hatch at {near(inside_point(outer.shape))} adjoins a loop that has none, and "
                f"either may be the water. {ASK}, or choose its `layers`"
            )
    return levels


def coastlines(area: Shape, lines: Sequence[Shape], snap: float) -> list[Shape]:
    """Return those of the lines that cut the area in pieces."""
    if not lines or not area.area:
        return []
    area = shapely.union_all(polygons(area))
    pieces = linework.sides_of(area, lines, snap)
    if len(pieces) <= len(polygons(area)):
        return []
    cuts = shapely.union_all([piece.boundary for piece in pieces]) - area.boundary.buffer(snap)
    band = cuts.buffer(linework.HAIR * snap)
    return [line for line in lines if (line & band).length > min(snap, line.length / 2)]


def _doubt_loose(lines: Sequence[Shape], area: Shape, has_polygons: bool, box: Shape) -> None:
    """Refuse lines that may have been meant to bound the water, and warn of the others."""
    if not lines:
        return
    is_beside = []
    for line in lines:
        ends = [end for end in simple_parts(line.boundary) if not box or box.intersects(end)]
        end = near((ends[0] if ends else line).coords[0])
        is_in_water = (line & area).length > line.length / 4
        is_round_it = (line.convex_hull & area).area > area.area / 2 or (
            span(line) > span(area) and (not box or line.intersects(box))
        )
        if not area.area or (not has_polygons and (is_in_water or is_round_it)):
            raise InputError(
                f"its lines do not close: one ends at {end}. An open coastline must cross a `box`, "
                "a breakwater belongs in `structures`, and `layers` can leave out what is no part "
                "of the model"
            )
        is_beside.append(end)
    log.warning(
        f"{len(lines)} line(s) enclose nothing, and bound no water; one ends at {is_beside[0]}"
    )


def sea_side(
    pieces: Sequence[Shape], sea: Shape, depth_at: Callable[[Array], Array] | None = None
) -> Shape:
    """Return the piece that holds the point `sea`, or else the one that the depths show as sea."""
    if sea:
        for piece in pieces:
            if piece.intersects(sea):
                return piece
        raise InputError(f"mesh.chart.sea, {near(sea.coords[0])}, is on land or outside the chart")
    assert depth_at
    areas = shapely.area(pieces)
    wet = areas * [_share_deeper(piece, depth_at, 0) for piece in pieces]
    best = wet.argmax()
    beside = shapely.intersects(pieces, pieces[best]) & (np.arange(len(pieces)) != best)
    if wet[best] < areas[best] / 2 or wet[beside].sum() > areas[beside].sum() / 2:
        places = " or ".join(near(inside_point(piece)) for piece in pieces[:2])
        raise InputError(
            "a coastline that does not close crosses the chart, and the depths do not tell which "
            f"side of it is sea. {ASK}, such as {places}. If the line is no coastline, leave it "
            "out of `layers`"
        )
    log.info(f"chart: by the depths, the sea is on the side of {near(inside_point(pieces[best]))}")
    return pieces[best]


def doubt_inside_out(
    water: Shape, box: Shape, depth_at: Callable[[Array], Array], shore: float
) -> None:
    """Refuse an outline whose land the depths show as its water, or warn if they only hint so."""
    shells = shapely.union_all([shapely.Polygon(part.exterior) for part in polygons(water)])
    # The depths are known only within the water's bounds.
    land = shapely.union_all(polygons((water.envelope & box if box else shells) - water))
    wet = _share_deeper(water, depth_at, min(shore, 0))
    flooded = _share_deeper(land, depth_at, max(shore, 0)) if land.area else 0.0
    if wet < SURE and flooded > 0.5 and flooded * land.area > wet * water.area:
        doubt = (
            f"{1 - wet:.0%} of the outline's water is dry or has no depths, and {flooded:.0%} of "
            f"its land, as at {near(inside_point(polygons(land)[0]))}, is under water. It may "
            f"have a frame round it, or show the land. {ASK}, or see model.depth.positive"
        )
        if wet < 1 - SURE and flooded > SURE:
            raise InputError(doubt)
        log.warning(f"chart: {doubt}")
    elif wet < 1 - SURE and box and not water.covers(box.buffer(-linework.SNAP * span(box))):
        log.warning(
            f"chart: {1 - wet:.0%} of the outline's water is dry or has no depths, so it may show "
            f"the land, and the sea be the rest of the box. {ASK}, to settle that"
        )
    elif is_rectangle(shells):
        for island in polygons(shells - water)[:1]:
            is_large = island.area > FRAMED * shells.area
            if is_large and _share_deeper(island, depth_at, max(shore, 0)) > SURE:
                log.warning(
                    f"chart: the outline's loop round {near(inside_point(island))} is taken as an "
                    "island, though the depths show water there. The rectangle round it may be "
                    f"only a frame. {ASK}, to settle that"
                )


def _share_deeper(area: Shape, depth_at: Callable[[Array], Array], depth: float) -> float:
    west, south, east, north = area.bounds
    x, y = np.meshgrid(np.linspace(west, east, 60), np.linspace(south, north, 60))
    is_inside = shapely.contains_xy(area, x, y)
    points = np.vstack([np.transpose([x[is_inside], y[is_inside]]), inside_point(area)])
    return float(np.mean(depth_at(points) > depth))
