"""Bring a file's features into the mesh's coordinates."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import shapely

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.meshing.chart.linework import is_ring
from pbouss.meshing.chart.shapes import Shape, edges, polygons, span
from pbouss.reading import reference_systems as systems
from pbouss.reading import units
from pbouss.reading.features import Feature, Layer, simple_parts
from pbouss.system.log import log

MARGIN = 5.0  # degrees round the chart, beyond which nothing is projected
SAG = 1e-4  # how far a projected edge may stray from its curve, as a share of the chart's diagonal


def in_plane(
    layer: Layer, plane: str | None, is_projected: bool, limits: Shape
) -> tuple[list[Feature], list[Feature]]:
    """Return the features in the plane, and apart, as they were, those too far away to project.

    `is_projected` says that the case's own points are in degrees. `limits` may be unknown.
    """
    features, crs, far = layer.features, layer.crs, list[Feature]()
    is_small = systems.could_be_degrees(shapely.get_coordinates([f.shape for f in features]))
    if crs and systems.is_geographic(crs) and not (is_small and plane):
        if is_small and layer.is_sure:
            raise InputError("it is in degrees; mesh.crs says what system the chart is in")
        crs = None
    elif not crs and is_small and is_projected:
        crs = systems.DEGREES
    if not crs or not plane or crs == plane:
        return features, far
    if systems.is_geographic(crs):
        features = [replace(f, shape=_the_short_way(f.shape)) for f in features]
        if limits:
            features, far = _within(features, _window(limits, plane, crs))
    move = partial(systems.transformed, source=crs, target=plane)
    moved = shapely.transform([feature.shape for feature in features], move)
    is_lost = [not np.isfinite(shapely.get_coordinates(shape)).all() for shape in moved]
    if any(is_lost) and (all(is_lost) or not limits):
        raise InputError(f"its coordinates are not in {systems.title(crs)}; give its `crs`")
    sag = SAG * span(limits or shapely.box(*shapely.total_bounds(moved)))
    placed = []
    for feature, shape, lost in zip(features, moved, is_lost, strict=True):
        if lost:
            far.append(feature)
            continue
        # An edge is straight in its own system. Its sag goes as the square of its length.
        before, after = edges(feature.shape), edges(shape)
        sags = shapely.distance(shapely.linestrings(after), shapely.points(move(before.mean(1))))
        if (is_bent := sags > sag).any():
            lengths = np.hypot(*(before[is_bent, 1] - before[is_bent, 0]).T)
            step = (lengths * np.sqrt(sag / sags[is_bent])).min() / 2
            shape = shapely.transform(feature.shape.segmentize(step), move)
        placed.append(replace(feature, shape=shape))
    return placed, far


def _the_short_way(shape: Shape) -> Shape:
    """Let the longitudes of a shape run on, if an edge of it leaps across 180°."""
    west, _, east, _ = shape.bounds
    if east - west <= 180:
        return shape
    leaps = np.abs(np.diff(edges(shape)[..., 0]))
    if not ((leaps > 180) & (leaps < 360)).any():
        return shape
    is_polygon = shape.geom_type == "Polygon"
    rings = shapely.get_rings(shape) if is_polygon else [shape] if is_ring(shape) else []
    ends = (_unwrapped(np.array(ring.coords))[[0, -1], 0] for ring in rings)
    circles_pole = any(abs(last - first) > 180 for first, last in ends)
    # That would leave a ring open, and only a line with a short leap can be meant so.
    if circles_pole and (is_polygon or leaps.max() < 270):
        return shape
    return shapely.transform(shape, _unwrapped)


def _unwrapped(degrees: Array) -> Array:
    # Whole turns are added, since the rounding in `unwrap` would leave a ring open.
    turns = np.round((np.unwrap(degrees[:, 0], period=360) - degrees[:, 0]) / 360)
    return degrees + np.outer(turns, [360, 0])


def _window(limits: Shape, plane: str, crs: str) -> Shape:
    """Return the longitudes and latitudes near the chart, whichever way a file counts them."""
    edge = shapely.get_coordinates(limits.envelope.segmentize(span(limits) / 50))
    degrees = _unwrapped(systems.transformed(edge, plane, crs))
    low, high = degrees.min(axis=0) - MARGIN, degrees.max(axis=0) + MARGIN
    boxes = [shapely.box(*(low + [turn, 0]), *(high + [turn, 0])) for turn in (-360, 0, 360)]
    return shapely.union_all(boxes)


def _within(features: Sequence[Feature], window: Shape) -> tuple[list[Feature], list[Feature]]:
    """Return the features cut to the window, and apart those that miss it."""
    kept, far = [], []
    shapely.prepare(window)
    for feature in features:
        shape, is_loop = feature.shape, not feature.is_polygon and is_ring(feature.shape)
        if window.contains(shape.envelope):
            parts = [shape]
        elif not window.intersects(shape.envelope):
            parts = []
        elif feature.is_polygon or is_loop:
            area = shapely.make_valid(shapely.Polygon(shape), method="structure")
            parts = [part.exterior if is_loop else part for part in polygons(area & window)]
            parts = [shapely.LineString(part) if is_loop else part for part in parts]
        else:
            parts = [part for part in simple_parts(shape & window) if part.length]
        kept += [replace(feature, shape=part) for part in parts]
        far += [] if parts else [feature]
    return kept, far


def to_scale(
    layer: Layer, given: str | None, gravity: float, plane: str | None, limits: Shape, title: str
) -> Layer:
    """Convert a layer from the unit that the case gives, or else from that which a drawing states.

    Many drawings state their template's unit, and not their own. So the stated unit is passed over
    if the drawing fits the chart only without it, and it is an error if it fits both ways.
    """
    unit, crs = given or layer.unit, layer.crs or plane
    if not unit or (layer.crs and systems.is_geographic(layer.crs)):
        return layer
    if unit not in units.LENGTHS:
        raise InputError(f"it is in {unit}, which is not known; give its `units`")
    if crs:
        factor = units.LENGTHS[unit][0] / systems.metres_a_unit(crs)
    else:
        factor = units.factor(unit, gravity)
    if abs(factor - 1) < 1e-5:  # CAD seldom tells the survey foot from the other
        return layer
    features = [
        replace(f, shape=shapely.transform(f.shape, lambda points: factor * points))
        for f in layer.features
    ]
    if not given:
        fits_as_is, fits_scaled = (
            _fits(each, layer.crs, plane, limits) for each in (layer.features, features)
        )
        if fits_as_is and fits_scaled and limits:
            raise InputError(
                f"it says that it is in {unit}, but fits the chart as it stands too; give its "
                f'`units`, as in {{ file = "{title}", units = "{unit}" }}'
            )
        if fits_as_is and not fits_scaled:
            log.warning(
                f"{title} says that it is in {unit}, but fits the chart only as it stands, and is "
                "not converted; its `units` settle that"
            )
            return layer
        say = log.warning if fits_as_is else log.info
        say(f"{title} says that it is in {unit}, and is converted; its `units` can say otherwise")
    return replace(layer, features=features)


def _fits(features: Sequence[Feature], crs: str | None, plane: str | None, limits: Shape) -> bool:
    """Return whether features are at the chart and of its size, or else where their system is."""
    corners = np.reshape(shapely.total_bounds([feature.shape for feature in features]), (2, 2))
    if limits:
        corners = systems.transformed(corners, crs, plane)
        if not np.isfinite(corners).all():
            return False
        extent = shapely.MultiPoint(corners).envelope
        return extent.intersects(limits) and 1 / 200 < span(extent) / span(limits) < 20
    if not (crs := crs or plane) or not (region := systems.system(crs).area_of_use):
        return True
    longitude, latitude = systems.transformed(corners.mean(axis=0), crs, systems.DEGREES)
    beyond_west = (longitude - region.west + 1) % 360 if np.isfinite(longitude) else np.inf
    is_in_zone = beyond_west < (region.east - region.west) % 360 + 2
    return bool(is_in_zone and region.south - 1 < latitude < region.north + 1)
