"""Read the metadata of NetCDF variables, following the CF conventions and common practice."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from pbouss.errors import InputError, optional
from pbouss.reading import units
from pbouss.reading.reference_systems import DEGREES, on_the_globe
from pbouss.reading.tables import EAST, NORTH
from pbouss.reading.text import read_bytes

_WORDS = {
    "x": {"x", *EAST, "projection_x_coordinate", "degrees_east", "degree_east", "degrees_e"},
    "y": {"y", *NORTH, "projection_y_coordinate", "degrees_north", "degree_north", "degrees_n"},
}
_FALSE_ORIGIN = {"false_easting", "false_northing"}
FURTHEST_ORIGIN = 7e7  # metres; Gauss-Krüger's zone numbers take false eastings to 6.5e7


def recognises(path: Path) -> bool:
    return read_bytes(path, 4).startswith((b"CDF", b"\x89HDF"))


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")  # many clusters cannot lock files
    try:
        with optional("netCDF4", "reading it").Dataset(path) as file:
            _require_whole(file, path)
            yield file
    except (OSError, RuntimeError) as error:
        raise InputError(f"the NetCDF library cannot read it: {error}") from None


def _require_whole(file: Any, path: Path) -> None:
    """The library reads the lost end of a classic file as zeros, with no error."""
    if file.data_model.startswith("NETCDF3"):
        values = sum(int(v.size) * v.dtype.itemsize for v in file.variables.values())
        if path.stat().st_size < _least_header(file) + values:
            raise InputError("the file has been cut short")


def _least_header(file: Any) -> int:
    """Return the bytes that a classic file's header needs. A writer may leave it more."""

    def counted(size: int) -> int:  # a count, and that many bytes padded to a multiple of 4
        return 4 + size + -size % 4

    def of_attributes(owner: Any) -> int:
        size = 8
        for name, value in owner.__dict__.items():
            length = len(value) if isinstance(value, (str, bytes)) else np.asarray(value).nbytes
            size += counted(len(name)) + 4 + counted(length)
        return size

    dimensions = sum(counted(len(name)) + 4 for name in file.dimensions)
    variables = sum(
        counted(len(name)) + counted(4 * variable.ndim) + of_attributes(variable) + 12
        for name, variable in file.variables.items()
    )
    return 24 + dimensions + of_attributes(file) + variables


def attribute(variable: Any, name: str) -> str:
    """Return an attribute as text, whatever the letter case of its name, or "" if there is none."""
    if not hasattr(variable, name):
        name = next((key for key in variable.ncattrs() if key.lower() == name.lower()), name)
    return str(getattr(variable, name, "")).strip()


def axis_of(variable: Any) -> str | None:
    """Return "x" or "y" if the variable is that coordinate, and None otherwise.

    Its attributes take precedence over its name.
    """
    for name in ("axis", "standard_name", "units", "long_name", "name"):
        for axis, words in _WORDS.items():
            if attribute(variable, name).lower() in words:
                return axis
    # Models add the place in a cell to these names, as in lon_rho, nav_lat and XLONG.
    found = re.fullmatch(r"(?:nav_|x)?(lon|lat)g?(?:_\w+)?|([xy])_rho", variable.name.lower())
    return {"lon": "x", "lat": "y"}.get(found[1], found[2]) if found else None


def is_longitude(x: Any) -> bool:
    words = " ".join(attribute(x, name) for name in ("units", "standard_name", "name")).lower()
    return ("degree" in words or "lon" in words) and bool(np.nanmax(np.abs(x[:])) <= 360)


def reference_system(file: Any, variable: Any, x: Any) -> str | None:
    """Return the coordinate reference system of `variable`, whose x coordinate variable is `x`."""
    named = attribute(variable, "grid_mapping") or attribute(x, "grid_mapping")
    for name in (named.partition(":")[0], "crs", "spatial_ref", "projected_coordinate_system"):
        if name in file.variables and (found := _mapping(file[name], x)):
            return found
    return DEGREES if is_longitude(x) else None


def _mapping(variable: Any, x: Any) -> str | None:
    """Return the coordinate reference system that a CF grid mapping variable describes."""
    pyproj = optional("pyproj", "a reference system")
    for name in ("crs_wkt", "spatial_ref", "wkt", "esri_pe_string", "epsg_code"):
        with suppress(InputError):
            if found := on_the_globe(attribute(variable, name)):
                return found
    if (code := attribute(variable, "epsg")).isdecimal() and int(code):
        return f"EPSG:{code}"
    # CF has the false origin in the unit of x, and PROJ in metres. Some files in km use metres too.
    facts = {key.lower(): value for key, value in variable.__dict__.items()}
    metres = units.LENGTHS[units.named(attribute(x, "units")) or "m"][0]
    with suppress(pyproj.exceptions.CRSError, KeyError, TypeError, ValueError):
        origin = {k: metres * float(facts[k]) for k in facts.keys() & _FALSE_ORIGIN}
        is_earthly = all(abs(length) < FURTHEST_ORIGIN for length in origin.values())
        return pyproj.CRS.from_cf(facts | origin if is_earthly else facts).to_wkt()
    for name in ("proj4", "proj4_string", "proj4text", "proj4_params"):
        with suppress(InputError):
            if found := on_the_globe(attribute(variable, name)):
                return found
    return None
