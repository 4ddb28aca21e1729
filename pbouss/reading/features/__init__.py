"""Read named lines and polygons from a drawing, a GIS file or a table of points."""

import re
import zipfile
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from pbouss.errors import InputError, blame, suggest
from pbouss.reading.features import blocks, cad, dxf, gis, points
from pbouss.reading.features.feature import Feature, Layer, Request, simple_parts
from pbouss.reading.text import opening_text, read_bytes, read_text

__all__ = ["Feature", "Layer", "read_features", "simple_parts"]

_ZIP = b"PK\3\4"
_SHAPEFILE, _GEOPACKAGE, _FLATGEOBUF = b"\0\0'\n", b"SQLi", b"fgb\3"
_IN_ARCHIVES = (".shp", ".gpkg", ".kml", ".gml", ".geojson", ".dxf")


def read_features(
    path: Path, chosen: Sequence[str] | None, gravity: float = 9.81, reads_crests: bool = False
) -> list[Layer]:
    """Read a file's `chosen` layers, or all. Without `reads_crests`, a `crest` field is ignored."""
    request = Request(path.name, chosen, gravity, reads_crests)
    layers = _layers(path, request)
    if request.found and (missing := set(chosen or ()) - request.found):
        name = min(missing)
        raise InputError(f"it has no layer '{name}'; {suggest(name, sorted(request.found))}")
    if not (layers := [layer for layer in layers if layer.features]):
        raise InputError("it holds no line and no polygon")
    return layers


def _layers(path: Path, request: Request) -> list[Layer]:
    opening, mark = opening_text(path).lstrip("\ufeff \t\n"), read_bytes(path, 4)
    if mark == _ZIP:
        return _in_archive(path, request)
    if opening.startswith("{"):
        return gis.read(read_text(path).encode(), request)
    if mark in (_SHAPEFILE, _GEOPACKAGE, _FLATGEOBUF):
        return gis.read(path, request)
    if opening.startswith("<") and re.search(r"<kml|/kml/|opengis\.net/gml", opening):
        # Otherwise GDAL would write a file beside a GML file, and fetch its schema.
        return gis.read(path, request, WRITE_GFS="NO", DOWNLOAD_SCHEMA="NO")
    if opening.startswith(dxf.BINARY) or re.search(r"^\s*0\s*\nSECTION", opening, re.MULTILINE):
        return [cad.read(path, request)]
    if mark.startswith(b"AC10"):
        raise InputError("it is a DWG drawing; save it as DXF")
    if blocks.is_one(path, opening):
        return [blocks.read(path, request)]
    return [points.read(path, request)]


def _in_archive(path: Path, request: Request) -> list[Layer]:
    """Read the files in a zip file or a KMZ, in whichever of its folders they lie."""
    try:
        with zipfile.ZipFile(path) as archive, TemporaryDirectory() as folder:
            names = [
                name
                for name in sorted(archive.namelist())
                if name.lower().endswith(_IN_ARCHIVES) and not Path(name).name.startswith("._")
            ]
            if not names:
                return gis.read(path, request)
            unpacked = {name: Path(archive.extract(name, folder)) for name in archive.namelist()}
            layers = []
            for name in names:
                with blame(name):
                    layers += _layers(unpacked[name], request)
            return layers
    except (zipfile.BadZipFile, RuntimeError) as error:
        raise InputError(f"it cannot be unpacked: {error}") from None
