"""Handle coordinate reference systems (CRS) with PROJ. Each is held as a string that PROJ reads."""

import re
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError, blame, optional, place
from pbouss.reading import units
from pbouss.reading.text import read_text

DEGREES = "EPSG:4326"
EARTH_RADIUS = 6_371_000.0
FURTHEST_LATITUDE = 85  # on the sphere, whose Mercator plane has no poles
_SPHERE = f"+proj=merc +R={EARTH_RADIUS:.0f} "
DISTORTION = 0.01  # the largest relative error in lengths that a map projection may cause


def could_be_degrees(points: Array) -> bool:
    return bool((np.abs(points[:, :2]) <= (360, 90)).all())


def plane_for(degrees: Array, request: str) -> str:
    """Return the projected system to use for these longitudes and latitudes.

    `request` is "local", for a transverse Mercator projection centred on the points; "sphere", for
    a Mercator projection whose scale the model corrects for; or any projected system in metres.
    """
    if not could_be_degrees(degrees):
        far = degrees[np.abs(degrees).max(axis=1).argmax()]
        raise InputError(f"mesh.projection is set, but {place(far)} is no longitude and latitude")
    if request.lower() == "sphere":
        return _mercator_for(degrees)
    if request.lower() != "local" or not len(degrees):
        with blame("mesh.projection"):
            if is_geographic(request) or metres_a_unit(request) != 1:
                raise InputError(f"'{request}' is not a plane in metres")
        return request
    east = degrees[0, 0] + (degrees[:, 0] - degrees[0, 0] + 180) % 360 - 180  # across 180°
    longitude, latitude = ((axis.min() + axis.max()) / 2 for axis in (east, degrees[:, 1]))
    return f"+proj=tmerc +lon_0={longitude:.6f} +lat_0={latitude:.6f} +datum=WGS84"


def _mercator_for(degrees: Array) -> str:
    """Return a Mercator plane that is true to scale at the points' middle latitude.

    Up to four points are the corners of a box, whose longitudes are taken as they are written.
    Other points leave out the widest gap between their longitudes.
    """
    longitudes, latitudes = np.sort(degrees[:, 0]), degrees[:, 1]
    if np.abs(latitudes).max() > FURTHEST_LATITUDE:
        raise InputError(f"mesh.projection: the sphere ends at a latitude of {FURTHEST_LATITUDE}°")
    west, east = longitudes[0], longitudes[-1]
    if east - west >= 360 and len(degrees) <= 4:
        raise InputError("mesh.projection: a mesh on the sphere must span less than 360°")
    middle = (west + east) / 2
    if len(degrees) > 4:
        longitudes = np.sort(longitudes % 360)
        gaps = np.diff(longitudes, append=longitudes[0] + 360)
        east = longitudes[gaps.argmax()]
        west = east + gaps.max() - 360
        first = 0 if degrees[:, 0].max() > 180 else -180  # as the longitudes are written
        middle = ((west + east) / 2 - first) % 360 + first
    latitude = (latitudes.min() + latitudes.max()) / 2
    return f"{_SPHERE}+lon_0={middle:.6f} +lat_ts={latitude:.6f}"


def is_sphere(plane: str | None) -> bool:
    return bool(plane and plane.startswith(_SPHERE))


def latitudes(plane: str, points: Array) -> Array:
    return transformed(points, plane, DEGREES)[..., 1]


def map_scale(plane: str | None, points: Array) -> Array:
    """Return a length in the plane over the true length. Only the sphere's differs from 1."""
    if not plane or not is_sphere(plane):
        return np.ones(np.shape(points)[:-1])
    at_equator = np.cos(np.radians(float(plane.rpartition("=")[2])))
    return at_equator * np.cosh(points[..., 1] / (EARTH_RADIUS * at_equator))


def _pyproj() -> Any:
    return optional("pyproj", "a reference system")


@cache
def _whole_system(text: str) -> Any:
    try:
        return _pyproj().CRS(text)
    except _pyproj().exceptions.CRSError:
        raise InputError(f"PROJ does not know '{text[:80]}'") from None


@cache
def system(text: str) -> Any:
    """Return the horizontal part of a reference system, as a pyproj CRS."""
    found = _whole_system(text)
    return found.sub_crs_list[0] if found.is_compound else found


def is_geographic(text: str) -> bool:
    return text == DEGREES or system(text).is_geographic


def metres_a_unit(text: str) -> float:
    """Return the length in metres of the system's horizontal unit."""
    return system(text).axis_info[0].unit_conversion_factor


def vertical_axis(text: str | None) -> tuple[str | None, str | None]:
    """Return the unit and the direction ("up" or "down") of the vertical axis, if there is one."""
    axes = _whole_system(text).axis_info if text and text != DEGREES else []
    if len(axes) < 3 or axes[2].direction not in ("up", "down"):
        return None, None
    return _unit_of(axes[2]), axes[2].direction


def horizontal_unit(text: str | None) -> str | None:
    """Return the unit of length of a system's x and y. It is None for degrees."""
    return _unit_of(system(text).axis_info[0]) if text and not is_geographic(text) else None


def _unit_of(axis: Any) -> str | None:
    """Know a unit by its size, since there are a dozen feet, with more names than that."""
    errors = {n: abs(axis.unit_conversion_factor / m - 1) for n, (m, _) in units.LENGTHS.items()}
    nearest = min(errors, key=errors.__getitem__)
    return nearest if errors[nearest] < 1e-4 else None


def require_true_lengths(
    plane: str, points: Array, gravity: float, projection: str | None = None
) -> None:
    """Refuse a projection that distorts lengths, or whose unit is not the case's.

    The equations treat lengths in the plane as true lengths on the ground, in the case's unit.
    """
    own = units.length_of_case(gravity)
    if own and abs(metres_a_unit(plane) / units.LENGTHS[own][0] - 1) > 1e-4:
        raise InputError(
            f"the unit of {title(plane)} is the {system(plane).axis_info[0].unit_name}, and "
            f"model.gravity = {gravity:g} is in {own}; change the one or the other"
        )
    if is_sphere(plane):
        return
    steps = 100 * np.array([[0, 0], [1, 0], [0, 1], [0.6, 0.8], [0.6, -0.8]])
    here, *there = np.moveaxis(transformed(points[:, None] + steps, plane, DEGREES), 0, -1)
    lengths = [_pyproj().Geod(ellps="WGS84").inv(*here.tolist(), *end.tolist())[2] for end in there]
    stretch = np.nan_to_num(100 * metres_a_unit(plane) / np.maximum(lengths, 1e-9) - 1)
    worst = np.unravel_index(np.abs(stretch).argmax(), stretch.shape)
    if abs(stretch[worst]) > DISTORTION:
        where = place_as_written(points[worst[1]], projection)
        raise InputError(
            f"{title(plane)} makes lengths {abs(stretch[worst]):.1%} too "
            f"{'long' if stretch[worst] > 0 else 'short'} at {where}, so travel "
            "times would be equally wrong. Put the mesh in a local system, such as UTM; or, in the "
            'coastal form, give it in degrees with mesh.projection = "sphere"; or set '
            'mesh.crs = "none" to use its coordinates as they are'
        )


def on_the_globe(text: str | None) -> str | None:
    """Return the system if it is tied to the Earth.

    Return None for a local site grid, since that cannot be transformed to any other system.
    """
    return text if text and system(text).geodetic_crs else None


def title(text: str) -> str:
    """Return a short name of the system, for use in a message."""
    if len(text) < 20 or text.startswith(("+proj=tmerc", _SPHERE)):
        return text
    code = system(text).to_authority()
    return ":".join(code) if code else system(text).name


def beside(path: Path) -> str | None:
    """Return the system in the .prj file that has the same name as this file, if there is one."""
    for name in (stem + suffix for stem in (path.stem, path.name) for suffix in (".prj", ".PRJ")):
        if (companion := path.with_name(name)).is_file():
            with blame(companion):
                text = read_text(companion, False).strip()
                if text.endswith("]") or re.match(r"epsg:\d|\+proj=", text, re.IGNORECASE):
                    return on_the_globe(text)
                if re.match(r"projection\s", text, re.IGNORECASE):
                    return on_the_globe(_of_arc_info(text))
    return None


def _of_arc_info(text: str) -> str | None:
    """Translate ArcInfo's older .prj of keywords, which GDAL reads only beside a grid."""
    with TemporaryDirectory() as folder:
        grid = Path(folder, "grid.asc")
        grid.write_text("ncols 1\nnrows 1\nxllcorner 5\nyllcorner 5\ncellsize 1\n0\n")
        grid.with_suffix(".prj").write_text(text + "\n", encoding="utf-8")
        with optional("rasterio", "reading it").open(grid) as file:
            plane = file.crs.to_wkt() if file.crs else None
    if plane and re.search(r"^zunits\s+f(ee|oo)t", text, re.IGNORECASE | re.MULTILINE):
        heights = 'VERT_CS["heights",VERT_DATUM["unknown",2005],UNIT["foot",0.3048],AXIS["Up",UP]]'
        return f'COMPD_CS["{system(plane).name}",{plane},{heights}]'
    return plane


@cache
def _transformer(source: str, target: str) -> Any:
    return _pyproj().Transformer.from_crs(system(source), system(target), always_xy=True)


def transformed(points: Any, source: str | None, target: str | None) -> Array:
    """Transform points, indexed by [..., (x, y)], from the source system to the target.

    If either system is unknown, the two are taken to be the same.
    """
    points = np.array(points, float)
    if not source or not target or source == target or system(source) == system(target):
        return points
    x, y = points.reshape(-1, 2).T
    axes = (x, y) if len(x) > 1 else (x.tolist(), y.tolist())
    return np.transpose(_transformer(source, target).transform(*axes)).reshape(points.shape)


def true_steps(plane: str | None, line: Array) -> Array:
    """Return the lengths on the ground of a line's segments, which must be short on the sphere."""
    lengths = np.linalg.norm(np.diff(line, axis=0), axis=1)
    return lengths / map_scale(plane, (line[:-1] + line[1:]) / 2)


def to_metres(projection: str | None, points: Any) -> Array:
    """Project a case's points from degrees. With no projection, they are already in metres."""
    return transformed(points, DEGREES, projection)


def place_as_written(point: Any, projection: str | None) -> str:
    """Format a point of the mesh for a message, in the coordinates that the case gives points in.

    With a projection those are degrees, and longitudes run on from its central meridian, past 180°.
    """
    if not projection or not len(point):  # a dry mesh has no cell that limits the step
        return place(point)
    longitude, latitude = transformed(point, projection, DEGREES)
    if not np.isfinite([longitude, latitude]).all():
        return f"{place(point)} on the map"
    if meridian := re.search(r"\+lon_0=(-?[\d.]+)", projection):
        longitude += 360 * round((float(meridian[1]) - longitude) / 360)
    return place(np.round([longitude, latitude], 5) + 0.0)  # to about a metre, and never -0
