"""Small helpers for Shapely's polygons."""

from typing import Any

import numpy as np
import shapely

from pbouss.arrays import Array
from pbouss.reading.features import simple_parts

Shape = Any


def polygons(shape: Shape) -> list[Shape]:
    """Return the polygons in a shape, from the largest to the smallest."""
    parts = (part for part in simple_parts(shape) if part.geom_type == "Polygon")
    return sorted(parts, key=lambda part: -part.area)


def rings(water: Shape) -> list[Array]:
    """Return the outline and then the islands, with the water on the left and no repeated point."""
    water = shapely.geometry.polygon.orient(shapely.remove_repeated_points(water))
    return [np.array(ring.coords)[:-1] for ring in (water.exterior, *water.interiors)]


def widened(line: Shape, width: float) -> Shape:
    """Return the footprint of a structure along a line. It reaches half its width past each end."""
    return line.buffer(width / 2, cap_style="square", join_style="mitre", mitre_limit=2)


def span(shape: Shape) -> float:
    """Return the diagonal of the shape's bounding box."""
    west, south, east, north = shape.bounds
    return float(np.hypot(east - west, north - south))


def inside_point(shape: Shape) -> tuple[float, float]:
    return shape.representative_point().coords[0]


def lengths(ring: Array) -> Array:
    """Return the length of the edge from each point of a ring to the next."""
    return np.hypot(*(np.roll(ring, -1, axis=0) - ring).T)


def water_angles(ring: Array) -> Array:
    """Return the angle of water at each point, in degrees: under 180 in a bay, over at a tip."""
    ahead, behind = ((np.roll(ring, shift, axis=0) - ring) @ [1, 1j] for shift in (-1, 1))
    return np.angle(behind * ahead.conj(), deg=True) % 360


def is_rectangle(area: Shape) -> bool:
    return area.area > 0.999 * area.minimum_rotated_rectangle.area


def edges(shape: Shape) -> Array:
    """Return the edges of a line or polygon, as [edge, end, axis]."""
    lines = shapely.get_rings(shape) if shape.geom_type == "Polygon" else [shape]
    points, line = shapely.get_coordinates(lines, return_index=True)
    return np.stack([points[:-1], points[1:]], axis=1)[np.diff(line) == 0]
