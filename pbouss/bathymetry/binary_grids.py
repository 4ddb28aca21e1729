"""NetCDF and GeoTIFF grids. Only the windows that are asked for are read."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from pbouss.arrays import Array
from pbouss.bathymetry.grid import Grid
from pbouss.bathymetry.stated import Stated
from pbouss.case.depth import DepthData
from pbouss.errors import InputError, optional, suggest
from pbouss.reading import netcdf
from pbouss.reading.reference_systems import on_the_globe
from pbouss.reading.text import read_bytes


def read(path: Path, data: DepthData) -> Grid | None:
    """None if the file is neither."""
    if netcdf.recognises(path):
        return _netcdf(path, data)
    if read_bytes(path, 4) in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
        return _geotiff(path)
    return None


def _netcdf(path: Path, data: DepthData) -> Grid:
    with netcdf.opened(path) as file:
        variable = _chosen_variable(file, data.variable)
        name, dimensions = variable.name, _long_dimensions(variable)
        if getattr(variable, "positive", data.positive).lower() != data.positive:
            raise InputError(
                f"'{name}' says positive = \"{variable.positive}\", and the case does not"
            )
        first, second = (_coordinate(file, dimension) for dimension in dimensions)
        is_turned = netcdf.axis_of(first) == "x" or netcdf.axis_of(second) == "y"
        x, y = (first, second) if is_turned else (second, first)
        stated = Stated(f"NetCDF, '{name}'", netcdf.reference_system(file, variable, x))
        x, y = (np.asarray(axis[:], float) for axis in (x, y))

    def window(rows: slice, columns: slice) -> Array:
        spans = dict(zip(dimensions, (rows, columns)[:: -1 if is_turned else 1], strict=True))
        with netcdf.opened(path) as file:
            z = file[name][tuple(spans.get(dimension, 0) for dimension in file[name].dimensions)]
        z = np.ma.filled(z.astype(float), np.nan)
        return z.T if is_turned else z

    return Grid(x, y, window, stated)


def _long_dimensions(variable: Any) -> list[str]:
    """A time or a band of length 1 does not count."""
    return [n for n, size in zip(variable.dimensions, variable.shape, strict=True) if size > 1]


def _chosen_variable(file: Any, name: str | None) -> Any:
    bounds = {getattr(variable, "bounds", "") for variable in file.variables.values()}
    grids = [
        n
        for n, variable in file.variables.items()
        if len(_long_dimensions(variable)) == 2 and n not in bounds
    ]
    name = name or (grids[0] if len(grids) == 1 else "")
    if name not in grids:
        raise InputError(f"model.depth.variable must name a 2D variable; {suggest(name, grids)}")
    return file[name]


def _coordinate(file: Any, dimension: str) -> Any:
    if dimension in file.variables:
        return file[dimension]
    along = [v for v in file.variables.values() if v.dimensions == (dimension,)]
    along = [variable for variable in along if netcdf.axis_of(variable)]
    if len(along) != 1:
        raise InputError(
            f"the dimension '{dimension}' has no coordinates. A curvilinear grid can be given "
            "as x y z points"
        )
    return along[0]


@contextmanager
def _raster(path: Path) -> Iterator[Any]:
    try:
        with optional("rasterio", "reading it").open(path) as file:
            yield file
    except OSError as error:
        raise InputError(f"GDAL cannot read it: {error.__cause__ or error}") from None


def _geotiff(path: Path) -> Grid:
    with _raster(path) as file:
        place, scale, offset = file.transform, file.scales[0], file.offsets[0]
        if place.is_identity or place.b or place.d:
            raise InputError("the GeoTIFF must be georeferenced, and not rotated")
        x = place.c + place.a * (np.arange(file.width) + 0.5)
        y = place.f + place.e * (np.arange(file.height) + 0.5)
        stated = Stated("GeoTIFF", on_the_globe(file.crs.to_wkt() if file.crs else None))

    def window(rows: slice, columns: slice) -> Array:
        with _raster(path) as file:
            spans = (rows.start, rows.stop), (columns.start, columns.stop)
            z = file.read(1, window=spans, masked=True)
        return np.ma.filled(z.astype(float), np.nan) * scale + offset

    return Grid(x, y, window, stated)
