"""Assign a boundary name to each edge of the shoreline."""

from collections.abc import Collection, Sequence

import numpy as np
import shapely

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.meshing.chart.drawing import Drawing
from pbouss.meshing.chart.linework import merged
from pbouss.meshing.chart.places import near
from pbouss.meshing.chart.shapes import Shape
from pbouss.reading.features import Feature
from pbouss.system.log import log

SHORE = "shore"
BRIDGE = 0.1  # an edge within this many smallest cells of named lines only bridges their gaps
REACH = 2.0  # a named line gives its name to the shore within this many cells of it


def edge_names(
    loops: Sequence[Array], water: Shape, drawing: Drawing, sizes: Array, smallest: float
) -> Array:
    """Return the boundary name of the edge from each point of the loops to the next.

    `sizes` holds the cell size at each of those points.
    """
    starts, ends = np.concatenate(loops), np.concatenate([np.roll(p, -1, axis=0) for p in loops])
    middles = shapely.points((starts + ends) / 2)
    names, close = np.full(len(starts), SHORE, object), smallest / 50

    tree, chords = shapely.STRtree(middles), ends - starts
    shapely.prepare(shore := water.boundary)

    def name_along(features: Sequence[Feature], reach: float) -> None:
        for feature in features:
            line = feature.shape.boundary if feature.shape.area else feature.shape
            names[tree.query(line, "dwithin", reach)] = feature.name or SHORE

    name_along(drawing.edges, close)
    _name_bridges(names, starts, ends, [*drawing.borders, *drawing.stretches], BRIDGE * smallest)
    name_along([solid for solid in drawing.solids if solid.name], close)
    is_free, is_named = np.ones(len(starts), bool), np.zeros(len(starts), bool)
    for feature in (*drawing.sides, *(solid for solid in drawing.solids if solid.name)):
        is_free[tree.query(feature.shape, "dwithin", close)] = False
    # A line among the structures overrides the outline's own.
    for lines in (drawing.borders, drawing.stretches):
        nearest = np.full(len(starts), np.inf)
        for stretch in _whole(lines):
            near_by = tree.query(stretch.shape, "dwithin", REACH * sizes.max())
            distance = np.full(len(starts), np.inf)
            distance[near_by] = _distances_beside(
                stretch.shape, middles[near_by], chords[near_by], shore, sizes[near_by]
            )
            # A line drawn on a structure or a side renames it; one that only passes near does not.
            distance[~is_free & (distance > sizes / 2)] = np.inf
            if np.isinf(distance).all():
                _refuse_if_afloat(stretch, water, close)
            is_nearer = distance < nearest - close / 100
            names[is_nearer], nearest[is_nearer] = stretch.name, distance[is_nearer]
        is_named |= np.isfinite(nearest)
    for side in drawing.sides:
        names[shapely.dwithin(side.shape, middles, close) & ~is_named] = side.name
    return names


def _name_bridges(
    names: Array, starts: Array, ends: Array, lines: Sequence[Feature], reach: float
) -> None:
    """Name the edges that lie all along named lines, since those may not quite meet."""
    tree = shapely.STRtree([line.shape for line in lines])
    (edges, nearest), (at_start, _), (at_end, _) = (
        tree.query_nearest(shapely.points(points), reach, all_matches=False)
        for points in ((starts + ends) / 2, starts, ends)
    )
    is_along = np.isin(edges, at_start) & np.isin(edges, at_end)
    names[edges[is_along]] = [lines[n].name for n in nearest[is_along]]


def _whole(lines: Sequence[Feature]) -> list[Feature]:
    """Join the lines of each name, and put first those that win where two lie on one another.

    Those are the shorter, since a short line over a long one can only be meant as an exception.
    """
    by_name: dict[str | None, list[Shape]] = {}
    for line in lines:
        by_name.setdefault(line.name, []).append(line.shape)
    joined = {name: merged(each) if len(each) > 1 else each for name, each in by_name.items()}
    order = sorted(
        joined, key=lambda name: (float(f"{shapely.length(joined[name]).sum():.3g}"), name)
    )
    return [Feature(shape, name) for name in order for shape in joined[name]]


def _distances_beside(
    line: Shape, middles: Array, chords: Array, shore: Shape, sizes: Array
) -> Array:
    """Return the distance to `line` from each edge that runs along it with no shore in between.

    The distance is infinite for all other edges.
    """
    distance = shapely.distance(line, middles)
    near_by = np.flatnonzero(distance < REACH * sizes)
    along = shapely.line_locate_point(line, middles[near_by])
    foot, behind, ahead = (
        shapely.line_interpolate_point(
            line, np.clip(along + shift * sizes[near_by], 0, line.length)
        )
        for shift in (0, -0.5, 0.5)
    )
    tangents = shapely.get_coordinates(ahead) - shapely.get_coordinates(behind)
    turns = np.angle((tangents @ [1, 1j]) * (chords[near_by] @ [1, -1j]))
    start, end = (shapely.get_coordinates(points) for points in (middles[near_by], foot))
    sight = shapely.linestrings(
        np.stack([start + 0.01 * (end - start), end + 0.01 * (end - start)], 1)
    )
    is_in_sight = (np.abs(np.cos(turns)) > 0.3) & ~shapely.intersects(shore, sight)
    is_beside = (line.is_closed | (along > 0) & (along < line.length)) & (
        is_in_sight | (distance[near_by] < sizes[near_by] / 50)
    )
    result = np.full(len(middles), np.inf)
    result[near_by[is_beside]] = distance[near_by[is_beside]]
    return result


def _refuse_if_afloat(stretch: Feature, water: Shape, close: float) -> None:
    """Refuse a named line that follows no shore, if over a quarter of it lies in the water."""
    line = stretch.shape
    if (line & water).length > line.length / 4 and not water.boundary.buffer(25 * close).covers(
        line
    ):
        raise InputError(
            f"the line '{stretch.name}' from {near(line.coords[0])} follows no shore. To make it a "
            "breakwater, give it a width: in its file, or in `widths`. If it is a coastline, give "
            "mesh.chart.sea; if it is no part of the model, leave it out of `layers`"
        )


def doubt_unused(drawing: Drawing, used: Collection[str]) -> None:
    """Warn of each name in the drawing that no edge of the mesh has."""
    solids = {solid.name for solid in drawing.solids if solid.name}
    for name in sorted(solids - set(used)):
        log.warning(
            f"the structure '{name}' touches no water that is meshed, or is too small to keep"
        )
    for name in sorted(solids & {side.name for side in drawing.sides} & set(used)):
        log.warning(
            f"the structure '{name}' has the name of a side of the box, so a wave maker, a type or "
            "a reflection for either acts on both; rename the structure"
        )
    features = (*drawing.edges, *drawing.borders, *drawing.stretches)
    for name, feature in {feature.name or SHORE: feature for feature in features}.items():
        if name not in used and name not in solids:
            start = near(shapely.get_coordinates(feature.shape)[0])
            lost = "" if feature.reflection is None else ", and so is its reflection"
            is_hatch = feature.is_cad and feature.is_polygon  # its boundary usually has the name
            (log.info if is_hatch else log.warning)(
                f"the {'polygon' if feature.is_polygon else 'line'} '{name}' from {start} follows "
                f"no shore of this water, or only one that has another name; it is ignored{lost}"
            )
