"""Choose among a file's locations. Longitudes and latitudes are compared on the sphere."""

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError, place
from pbouss.reading import reference_systems as systems
from pbouss.reading.spectra.spectrum import Contents
from pbouss.system.log import log

Location = int | tuple[float, float] | None

# In metres. No point at sea is further than FURTHEST from a node of a 1° grid.
FURTHEST, WORTH_A_WARNING = 100e3, 20e3
NEAR_IN_A_PLANE = 5e3  # allowed however close together a local model's locations are


def chosen(contents: Contents, location: Location, plane: str | None) -> int:
    """Return the location's number. `plane` is the reference system of the case's mesh."""
    count = len(contents.points)
    if location is None:
        if count > 1:
            raise InputError(
                f"it has {count} locations; set `location` to the number or position of one"
            )
        return 1
    if isinstance(location, int):
        if not 1 <= location <= count:
            raise InputError(f"there is no location {location}; it has {count}")
        return location
    if contents.points.shape[1] != 2 or not np.isfinite(contents.points).all(axis=1).any():
        advice = "leave `location` out" if count == 1 else "give `location` as a number"
        raise InputError(f"it does not say where it was taken; {advice}")
    return _nearest(contents, np.array(location, float), plane)


def _nearest(contents: Contents, point: Array, plane: str | None) -> int:
    points, misses = contents.points, []
    limit = FURTHEST
    if not contents.in_degrees:
        extent = np.hypot(*(np.nanmax(points, axis=0) - np.nanmin(points, axis=0)))
        limit = np.clip(extent, NEAR_IN_A_PLANE, FURTHEST)
    for reading in _readings(point, contents.in_degrees, plane):
        distances = _arcs(points, reading) if contents.in_degrees else _lines(points, reading)
        index = int(np.nan_to_num(distances, nan=np.inf).argmin())
        gap = (
            f"the spectrum nearest to {place(point)} is {distances[index] / 1e3:,.0f} km away: "
            f"location {index + 1}, at {place(np.round(points[index], 5))}"
        )
        if distances[index] <= limit:
            if distances[index] > WORTH_A_WARNING:
                log.warning(gap)
            return index + 1
        misses.append(gap)
    axes = "a longitude and then a latitude" if contents.in_degrees else "the file's own x and y"
    raise InputError(f"{misses[0]}. Give `location` as {axes}, or as that number to take it")


def _readings(point: Array, in_degrees: bool, plane: str | None) -> list[Array]:
    """Return what the case's point could be in the file's coordinates, the likeliest first."""
    could_be_degrees = systems.could_be_degrees(point[None])
    if not in_degrees:
        if plane and could_be_degrees:
            return [point, systems.transformed(point, systems.DEGREES, plane)]
        return [point]
    if could_be_degrees:
        return [point]
    if plane and np.isfinite(degrees := systems.transformed(point, plane, systems.DEGREES)).all():
        return [degrees]
    raise InputError(
        f"its locations are in degrees, and {place(point)} is no longitude and latitude; give "
        "`location` in degrees, or set mesh.crs to the system that it is in"
    )


def _lines(points: Array, point: Array) -> Array:
    return np.hypot(*(points - point).T)


def _arcs(points: Array, point: Array) -> Array:
    """Return great-circle distances in metres, by the haversine formula."""
    east, north = np.sin(np.radians(points - point) / 2).T ** 2
    haversines = north + np.cos(np.radians(points[:, 1])) * np.cos(np.radians(point[1])) * east
    return 2 * systems.EARTH_RADIUS * np.arcsin(np.sqrt(np.clip(haversines, 0, 1)))
