"""NetCDF grids. Of a rectangular one, only the windows that are asked for are read."""

from pathlib import Path
from typing import Any

import numpy as np

from pbouss.arrays import Array
from pbouss.bathymetry.grid import Grid
from pbouss.bathymetry.stated import Stated, sign_by_name, sign_named
from pbouss.bathymetry.survey import Survey
from pbouss.case.depth import DepthData
from pbouss.errors import InputError, suggest
from pbouss.reading import netcdf, units
from pbouss.reading.netcdf import attribute
from pbouss.reading.reference_systems import DEGREES, is_geographic, vertical_axis


def read(path: Path, data: DepthData) -> Grid | Survey | None:
    """Open a NetCDF grid. Return None if the file is not NetCDF."""
    if not netcdf.recognises(path):
        return None
    with netcdf.opened(path) as file:
        if {"x_range", "y_range", "dimension", "z"} <= file.variables.keys():
            return _of_early_gmt(file, data)
        variable = _chosen_variable(file, data)
        name, dimensions = variable.name, _long_dimensions(variable)
        first, second = (_coordinate(file, dimension) for dimension in dimensions)
        if _is_count(first) and _is_count(second) and (pair := _coordinates_of_cells(file, name)):
            return _curvilinear(file, variable, *pair, data)
        for dimension, coordinate in zip(dimensions, (first, second), strict=True):
            if coordinate is None:
                raise InputError(f"the dimension '{dimension}' has no coordinates")
        is_turned = netcdf.axis_of(first) == "x" or netcdf.axis_of(second) == "y"
        x, y = (first, second) if is_turned else (second, first)
        stated = _stated(file, variable, x, data)
        x, y = _in_one_unit(x, y)

    def window(rows: slice, columns: slice) -> Array:
        in_file_order = (columns, rows) if is_turned else (rows, columns)
        spans = dict(zip(dimensions, in_file_order, strict=True))
        with netcdf.opened(path) as file:
            z = _values(file[name], tuple(spans.get(each, 0) for each in file[name].dimensions))
        return z.T if is_turned else z

    return Grid(x, y, window, stated)


def _values(variable: Any, index: Any = ...) -> Array:
    """Read values, with NaN for no data. The library unpacks only by attributes in lower case."""
    z = np.ma.filled(variable[index].astype(float), np.nan)
    odd = {key.lower(): getattr(variable, key) for key in variable.ncattrs() if not key.islower()}
    odd = {key: value for key, value in odd.items() if key not in variable.ncattrs()}
    if "missing_value" in odd:
        z[np.isin(z, np.array(odd["missing_value"], float))] = np.nan
    return z * float(odd.get("scale_factor", 1)) + float(odd.get("add_offset", 0))


def _in_one_unit(x: Any, y: Any) -> tuple[Array, Array]:
    """Return the values of both coordinates, in the unit of x."""
    of_x, of_y = (units.named(attribute(axis, "units")) for axis in (x, y))
    factor = units.LENGTHS[of_y][0] / units.LENGTHS[of_x][0] if of_x and of_y else 1.0
    # The library masks what lies beyond `valid_range`, which is often stale along an axis.
    east, north = (np.asarray(v[:], float) if v.ndim == 1 else _values(v) for v in (x, y))
    return east, factor * north


def _stated(file: Any, variable: Any, x: Any, data: DepthData) -> Stated:
    crs = netcdf.reference_system(file, variable, x)
    unit = (
        data.units
        or units.of_attribute(attribute(variable, "units"))
        or units.of_heading(attribute(variable, "long_name"))
        or units.of_attribute(attribute(file, "geospatial_vertical_units"))
    )
    hint = (
        sign_by_name(attribute(variable, "standard_name"))
        or sign_by_name(variable.name)
        or sign_named(attribute(file, "geospatial_vertical_positive"))
    )
    plane_unit = units.named(attribute(x, "units"))
    if crs and netcdf.is_longitude(x) and not is_geographic(crs):
        # The grid mapping is that of other coordinates, but its vertical axis still holds.
        axis_unit, axis_sign = vertical_axis(crs)
        crs, unit, hint = DEGREES, unit or axis_unit, hint or axis_sign
    is_by_gdal = any(attribute(each, "GeoTransform") for each in file.variables.values())
    if crs and plane_unit == "m" and is_by_gdal:  # which has written "m" for systems in feet too
        plane_unit = None
    positive = sign_named(attribute(variable, "positive"))
    return Stated(f"'{variable.name}' in NetCDF", crs, unit, positive, hint, plane_unit)


def _long_dimensions(variable: Any) -> list[str]:
    """Return the dimensions longer than 1, so that a single time or band does not count."""
    return [n for n, size in zip(variable.dimensions, variable.shape, strict=True) if size > 1]


def _chosen_variable(file: Any, data: DepthData) -> Any:
    bounds = {attribute(variable, "bounds") for variable in file.variables.values()}
    grids = [
        n
        for n, variable in file.variables.items()
        if len(_long_dimensions(variable)) == 2 and n not in bounds
    ]
    grids = [n for n in grids if n == data.variable or not netcdf.axis_of(file[n])] or grids
    name = data.variable or (grids[0] if len(grids) == 1 else "")
    if name not in grids:
        raise InputError(
            f"{data.quantity}.variable must name a 2D variable; {suggest(name, grids)}"
        )
    return file[name]


def _coordinate(file: Any, dimension: str) -> Any:
    """Return the variable that holds the positions along a dimension, or None."""
    if dimension in file.variables and file[dimension].ndim == 1:
        return file[dimension]
    along = [v for v in file.variables.values() if v.dimensions == (dimension,)]
    along = [variable for variable in along if netcdf.axis_of(variable)]
    return along[0] if len(along) == 1 else None


def _is_count(coordinate: Any) -> bool:
    """Return whether a dimension has no positions, or only the numbers of its rows."""
    if coordinate is None:
        return True
    has_unit = units.named(attribute(coordinate, "units")) or netcdf.is_longitude(coordinate)
    return not has_unit and coordinate[0] in (0, 1) and bool((np.diff(coordinate[:]) == 1).all())


def _coordinates_of_cells(file: Any, name: str) -> tuple[Any, Any] | None:
    """Return the 2D variables x and y that place each cell of a variable.

    Those that it lists come first, and then longitudes and latitudes, which need no grid mapping.
    """
    listed, dimensions = attribute(file[name], "coordinates").split(), _long_dimensions(file[name])
    found = [
        v for v in file.variables.values() if sorted(_long_dimensions(v)) == sorted(dimensions)
    ]
    found.sort(key=lambda v: (v.name not in listed, bool(units.named(attribute(v, "units")))))
    x, y = (next((v for v in found if netcdf.axis_of(v) == axis), None) for axis in "xy")
    return None if x is None or y is None else (x, y)


def _curvilinear(file: Any, variable: Any, x: Any, y: Any, data: DepthData) -> Grid | Survey:
    stated, z = _stated(file, variable, x, data), _values(variable).squeeze()
    x, y = (
        values.squeeze()
        if _long_dimensions(v) == _long_dimensions(variable)
        else values.squeeze().T
        for v, values in zip((x, y), _in_one_unit(x, y), strict=True)
    )
    for east, north, values in ((x, y, z), (x.T, y.T, z.T)):
        if (east == east[0]).all() and (north[:, 0] == north.T).all():  # rectangular after all
            return Grid.in_memory(east[0], north[:, 0], values, stated)
    return Survey.of_cells(np.stack([x, y], axis=-1), z, data, stated)


def _of_early_gmt(file: Any, data: DepthData) -> Grid:
    """Read the layout of GMT 3 and of GEBCO's 1D files: one list of values, from the north-west."""
    counts = np.array(file["dimension"][:], int)
    if counts.shape != (2,) or counts.min() < 1 or file["z"].size != counts.prod():
        raise InputError("its values do not fill the rows and columns that it states")
    is_by_pixel = "1" in (attribute(file["z"], "node_offset"), attribute(file, "node_offset"))
    x, y = (
        np.linspace(*_values(file[name]), 2 * count + 1)[1::2]
        if is_by_pixel
        else np.linspace(*_values(file[name]), count)
        for name, count in zip(("x_range", "y_range"), counts, strict=True)
    )
    path, stated = Path(file.filepath()), _stated(file, file["z"], file["x_range"], data)

    def window(rows: slice, columns: slice) -> Array:
        with netcdf.opened(path) as file:
            starts = len(x) * np.arange(rows.start, rows.stop)
            spans = (slice(start + columns.start, start + columns.stop) for start in starts)
            return np.array([_values(file["z"], span) for span in spans])

    return Grid(x, y[::-1], window, stated)
