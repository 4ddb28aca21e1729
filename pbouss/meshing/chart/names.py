"""Assign a boundary name to each edge of the shoreline."""

from collections.abc import Sequence

import numpy as np
import shapely

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.meshing.chart.drawing import Drawing
from pbouss.meshing.chart.places import near
from pbouss.meshing.chart.shapes import Shape
from pbouss.reading.features import Feature
from pbouss.system.log import log

SHORE = "shore"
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

    def name_along(features: Sequence[Feature], reach: float) -> None:
        for feature in features:
            line = feature.shape.boundary if feature.shape.area else feature.shape
            shapely.prepare(line)
            names[shapely.dwithin(line, middles, reach)] = feature.name or SHORE

    name_along(drawing.edges, close)
    name_along([solid for solid in drawing.solids if solid.name], close)
    is_free, nearest = np.ones(len(starts), bool), np.full(len(starts), np.inf)
    for feature in (*drawing.sides, *(solid for solid in drawing.solids if solid.name)):
        is_free &= ~shapely.dwithin(feature.shape, middles, close)
    for stretch in drawing.stretches:
        distance = _distances_beside(stretch.shape, middles, ends - starts, water, sizes)
        # A line drawn on a structure or a side renames it; one that only passes near does not.
        distance[~is_free & (distance > sizes / 2)] = np.inf
        if np.isinf(distance).all():
            _refuse_or_pass_over(stretch, water)
        names[distance < nearest] = stretch.name
        nearest = np.minimum(nearest, distance)
    for side in drawing.sides:
        names[shapely.dwithin(side.shape, middles, close) & np.isinf(nearest)] = side.name
    return names


def _distances_beside(
    line: Shape, middles: Array, chords: Array, water: Shape, sizes: Array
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
    shapely.prepare(shore := water.boundary)
    is_in_sight = (np.abs(np.cos(turns)) > 0.3) & ~shapely.intersects(shore, sight)
    is_beside = (line.is_closed | (along > 0) & (along < line.length)) & (
        is_in_sight | (distance[near_by] < sizes[near_by] / 50)
    )
    result = np.full(len(middles), np.inf)
    result[near_by[is_beside]] = distance[near_by[is_beside]]
    return result


def _refuse_or_pass_over(stretch: Feature, water: Shape) -> None:
    """Handle a named line that follows no shore.

    It is an error if over a quarter of it lies in the water, and otherwise a warning.
    """
    what = f"the line '{stretch.name}' from {near(stretch.shape.coords[0])} follows no shore"
    if (stretch.shape & water).length > stretch.shape.length / 4:
        raise InputError(
            f"{what}. To make it a breakwater, give it a width: in its file, or in `widths`"
        )
    log.warning(f"{what} of this water, and is ignored")
