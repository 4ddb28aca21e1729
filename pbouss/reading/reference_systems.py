"""Longitude and latitude to metres, and back."""

from functools import cache
from typing import Any

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError, optional, place


def could_be_degrees(points: Array) -> bool:
    return bool((np.abs(points[:, :2]) <= (360, 90)).all())


def plane_for(degrees: Array, request: str) -> str:
    """`request` is "local", or any projected system in metres that PROJ knows."""
    if not could_be_degrees(degrees):
        far = degrees[np.abs(degrees).max(axis=1).argmax()]
        raise InputError(f"mesh.projection is set, but {place(far)} is no longitude and latitude")
    if request.lower() != "local" or not len(degrees):
        return request
    east = degrees[0, 0] + (degrees[:, 0] - degrees[0, 0] + 180) % 360 - 180  # across 180°
    longitude, latitude = ((axis.min() + axis.max()) / 2 for axis in (east, degrees[:, 1]))
    return f"+proj=tmerc +lon_0={longitude:.6f} +lat_0={latitude:.6f} +datum=WGS84"


@cache
def _transformer(projection: str) -> Any:
    pyproj = optional("pyproj", "mesh.projection")
    try:
        target = pyproj.CRS(projection)
    except pyproj.exceptions.CRSError:
        raise InputError(f"mesh.projection: PROJ does not know '{projection}'") from None
    if not target.is_projected or target.axis_info[0].unit_name != "metre":
        raise InputError(f"mesh.projection: '{projection}' is not a plane in metres")
    return pyproj.Transformer.from_crs("EPSG:4326", target, always_xy=True)


def to_metres(projection: str | None, points: Any) -> Array:
    """With no projection, points are in metres already."""
    points = np.array(points, float)
    if projection is None:
        return points
    return np.transpose(_transformer(projection).transform(*points.T.tolist()))


def to_degrees(projection: str, points: Array) -> Array:
    return np.transpose(_transformer(projection).transform(*points.T.tolist(), direction="INVERSE"))
