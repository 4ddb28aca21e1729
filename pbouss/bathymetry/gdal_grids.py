"""GeoTIFFs, mosaics and GDAL's other rasters. Only the windows that are asked for are read."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pbouss.arrays import Array
from pbouss.bathymetry.grid import Frame, Grid
from pbouss.bathymetry.stated import Stated, is_auxiliary, sign_by_name, sign_named
from pbouss.case.depth import DepthData
from pbouss.errors import InputError, blame, optional
from pbouss.reading import netcdf, raster_files, units
from pbouss.reading.reference_systems import beside, horizontal_unit, on_the_globe, vertical_axis
from pbouss.reading.text import opening_text, read_bytes
from pbouss.system.log import log

# GDAL's drivers for files of heights. Those for pictures and for web services are left out.
FORMATS = {
    "GTiff": "a GeoTIFF",
    "VRT": "a VRT mosaic",
    "BAG": "a BAG",
    "S102": "an S-102 grid",
    "HFA": "an ERDAS Imagine grid",
    "AIG": "an ESRI binary grid",
    "EHdr": "an ESRI binary grid",
    "GSBG": "a Surfer grid",
    "GS7BG": "a Surfer grid",
    "GPKG": "a GeoPackage",
    "GRASSASCIIGrid": "a GRASS grid",
    "JP2OpenJPEG": "a JPEG 2000 grid",
    **{
        driver: f"a grid in GDAL's {driver} format"
        for driver in (
            *("ENVI", "SAGA", "RST", "ERS", "RRASTER", "ZMap", "GXF", "USGSDEM", "DTED", "SRTMHGT"),
            *("BT", "NWT_GRD", "GTX", "HF2", "PCIDSK", "PCRaster", "SIGDEM", "GRIB"),
        )
    },
}
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# This matches the bytes of a binary file, or the header of a GRASS, ZMap or GXF text grid.
_MAY_BE_RASTER = re.compile(r"[\0-\x08\x0e-\x19]|^north: |^@.*GRID|^#POINTS", re.MULTILINE)


def read(path: Path, data: DepthData) -> Grid | None:
    """Open a raster. Return None if the file is in none of the FORMATS."""
    start, suffix = read_bytes(path, 1 << 16), path.suffix.lower()
    if suffix in (".hdr", ".sgrd", ".rdc"):
        raise InputError("it is only a header; give the file of values that lies beside it")
    if start.startswith((b"CDF", b"\x89HDF")):
        if b"BAG_root" in start and suffix != ".bag":
            raise InputError("it is a BAG, which GDAL reads only if its name ends in .bag")
        is_s102 = b"BathymetryCoverage" in start
        return _grid(path, data) if suffix == ".bag" or is_s102 else None
    if start.startswith(_TIFF) or raster_files.is_mosaic(path):
        return _grid(path, data)
    is_named_so = suffix in (".dem", ".ers", ".flt", ".hgt") or raster_files.parts_of(path)
    if is_named_so or _MAY_BE_RASTER.search(opening_text(path)):
        with suppress(_Unreadable):
            return _grid(path, data)
        if suffix in raster_files.HEADERS:
            header = raster_files.HEADERS[suffix]
            raise InputError(f"GDAL cannot read it; it needs a sound {header} file beside it")
    return None


class _Unreadable(InputError):
    """GDAL fails on the file."""


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    rasterio = optional("rasterio", "reading it")
    try:
        # Without this option, GDAL drops the vertical system of a GeoTIFF of version 1.0.
        with rasterio.Env(GTIFF_REPORT_COMPD_CS=True), warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with rasterio.DatasetReader(str(path), driver=list(FORMATS)) as file:
                if path.stat().st_size < _least_size(file, path):
                    raise InputError("the file has been cut short")
                yield file
    except OSError as error:
        raise _Unreadable(f"GDAL cannot read it: {error.__cause__ or error}") from None


def _least_size(file: Any, path: Path) -> int:
    """Return the bytes that a file needs, if GDAL would make up its lost end with no error."""
    if file.driver == "PCIDSK":  # Its header has the pixels' first block of 512, and their count.
        blocks = re.findall(rb"\d+", read_bytes(path, 336)[304:])
        return 512 * (sum(map(int, blocks)) - 2)
    header = file.tags(ns="ENVI") if file.driver == "ENVI" else {}
    if not header or header.get("file_compression", "0") != "0":
        return 0
    pixels: int = file.count * file.height * file.width
    return int(header.get("header_offset") or 0) + pixels * np.dtype(file.dtypes[0]).itemsize


def _grid(path: Path, data: DepthData) -> Grid:
    is_mosaic = raster_files.is_mosaic(path)
    tiles = raster_files.tiles_of(path) if is_mosaic else []
    with _opened(path) as file:
        band = _band(file, data.column)
        scale, offset = file.scales[band - 1], file.offsets[band - 1]
        x, y, frame = _axes(file)
        stated = _with_tiles(_stated(file, band, path, data), tiles, band, data)
        # With no flag for missing data, a VRT reads as 0 between its tiles.
        has_flag = file.nodatavals[band - 1] is not None
        places = raster_files.footprints(path, band) if is_mosaic and not has_flag else []

    def window(rows: slice, columns: slice) -> Array:
        with _opened(path) as file:
            spans = (rows.start, rows.stop), (columns.start, columns.stop)
            z = file.read(band, window=spans, masked=True)
        z = np.ma.filled(z.astype(float), np.nan) * scale + offset
        return np.where(_covered(places, rows, columns), z, np.nan) if places else z

    return Grid(x, y, window, stated, frame)


def _axes(file: Any) -> tuple[Array, Array, Frame | None]:
    """Return the pixels' centres. GDAL's transform is to their corners, even for pixel-is-point."""
    place = file.transform
    if place.is_identity or place.is_degenerate:
        remedy = "gdalwarp makes a grid of it" if file.gcps[0] else "give it a world file"
        raise InputError(f"it is not georeferenced as a grid; {remedy}")
    columns, rows = np.arange(file.width) + 0.5, np.arange(file.height) + 0.5
    if not (place.b or place.d):
        return place.c + place.a * columns, place.f + place.e * rows, None
    steps = np.array([[place.a, place.d], [place.b, place.e]])
    sizes = np.linalg.norm(steps, axis=1)
    frame = Frame(np.array([place.c, place.f]), steps / sizes[:, None])
    return sizes[0] * columns, sizes[1] * rows, frame


def _band(file: Any, chosen: str | int | None) -> int:
    if not file.count:
        raise InputError("it holds several rasters, or none; gdal_translate extracts one")
    colours = [colour.name for colour in file.colorinterp]
    if not chosen and file.dtypes[0] == "uint8":
        if {"red", "palette"} & set(colours) or file.count > 2:
            raise InputError("it is a picture, and holds colours, not depths")
        log.warning("the raster holds bytes, as a grey picture does; are they depths?")
    names = dict(zip(file.indexes, (text or "" for text in file.descriptions), strict=True))
    if chosen:
        found = [n for n, name in names.items() if str(chosen).lower() in (str(n), name.lower())]
        if not found:
            raise InputError(f"it has no band {chosen!r}; it has {file.count}")
        return chosen if isinstance(chosen, int) and chosen in names else found[0]
    found = [n for n, name in names.items() if not is_auxiliary(name) and colours[n - 1] != "alpha"]
    if len(found) > 1:
        listed = " and ".join(f"'{names[n]}'" if names[n] else str(n) for n in found)
        raise InputError(
            f"the bands {listed} could each hold the values; set `column` to the name or the "
            "number of the one to use"
        )
    return found[0] if found else 1


def _stated(file: Any, band: int, path: Path, data: DepthData) -> Stated:
    kind = f"band {band} of {FORMATS[file.driver]}"
    own = file.crs.to_wkt() if file.crs else None
    crs = on_the_globe(own)
    if not crs or file.driver in ("EHdr", "SAGA"):  # GDAL may drop a .prj's vertical system
        crs = beside(path) or crs
    if file.driver == "BAG":  # The standard has heights, though many name a system of depths.
        return Stated(kind, crs, "m", "up")
    tags = {k.lower(): text for k, text in (*file.tags().items(), *file.tags(band).items())}
    name, (axis_unit, axis_sign) = file.descriptions[band - 1] or "", vertical_axis(crs)
    said = (file.units[band - 1], *map(tags.get, ("units", "unit", "vertical_units", "z_units")))
    try:
        unit = next(filter(None, (units.of_attribute(text or "") for text in said)), None)
    except units.DoubtfulUnit:
        if not data.units:
            raise
        unit = None
    return Stated(
        kind,
        crs,
        unit or (None if axis_unit or data.units else units.of_heading(name)),
        None if data.positive else sign_named(tags.get("positive", "")),
        axis_sign or sign_by_name(name),
        # A site's own grid still has a unit, though GDAL gives metres to one that states none.
        None if crs or horizontal_unit(own) == "m" else horizontal_unit(own),
    )


def _with_tiles(stated: Stated, tiles: list[Path], band: int, data: DepthData) -> Stated:
    """Add the unit and the sign that a mosaic's tiles state, since gdalbuildvrt drops them."""
    own = []
    for tile in tiles:
        with blame(f"its tile {tile.name}"):
            if read_bytes(tile, 3) == b"CDF":
                with netcdf.opened(tile):  # which refuses one that has been cut short
                    continue
            with suppress(_Unreadable), _opened(tile) as file:  # such as a tile in NetCDF-4
                own.append(_stated(file, min(band, file.count), tile, data))
    lengths = {one.unit or vertical_axis(one.crs)[0] for one in own} - {None}
    signs, hints = ({getattr(one, key) for one in own} - {None} for key in ("positive", "hint"))
    if len(lengths) > 1 or len(signs) > 1:
        raise InputError(
            "its tiles differ in their unit or their sign; give them as a list of files instead"
        )
    return replace(
        stated,
        unit=stated.unit or next(iter(lengths), None),
        positive=stated.positive or next(iter(signs), None),
        hint=stated.hint or (hints.pop() if len(hints) == 1 else None),
    )


def _covered(places: list[list[float]], rows: slice, columns: slice) -> Array:
    """Return a mask of a window's pixels that lie in a tile."""
    y, x = (np.arange(span.start, span.stop) + 0.5 for span in (rows, columns))
    covered = np.zeros((len(y), len(x)), bool)
    for left, top, width, height in places:
        down, across = y.searchsorted([top, top + height]), x.searchsorted([left, left + width])
        covered[slice(*down), slice(*across)] = True
    return covered
