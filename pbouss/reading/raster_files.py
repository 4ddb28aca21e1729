"""Find the other files that a raster is made of: a mosaic's tiles, or a raw grid's header."""

import re
from pathlib import Path
from xml.etree import ElementTree

from pbouss.errors import InputError, blame
from pbouss.reading.text import opening_text, read_bytes

# The suffix of each kind of file that holds only values, and that of the header beside it.
HEADERS = {
    **dict.fromkeys((".flt", ".bil", ".bip", ".bsq", ".bin", ".raw", ".img"), ".hdr"),
    ".sdat": ".sgrd",
    ".rst": ".rdc",
    ".gri": ".grd",
}


def is_mosaic(path: Path) -> bool:
    """Return whether the file is one of GDAL's virtual rasters (VRT)."""
    return bool(re.match(r"\s*(<[?!][^>]*>\s*)*<VRTDataset", opening_text(path)))


def _parsed(mosaic: Path) -> ElementTree.Element:
    try:
        return ElementTree.fromstring(read_bytes(mosaic))
    except ElementTree.ParseError as error:
        raise InputError(f"the VRT is damaged: {error}") from None


def tiles_of(mosaic: Path, parents: tuple[Path, ...] = ()) -> list[Path]:
    """Return the files that a VRT draws on, through any VRTs among them. All must be on disk."""
    if mosaic.resolve() in parents:
        raise InputError("the VRT is a tile of itself")
    tiles = []
    for element in _parsed(mosaic).iter():
        if element.tag not in ("SourceFilename", "SourceDataset"):
            continue
        name = (element.text or "").strip()
        if inside := re.fullmatch(r'(?:NETCDF|HDF5|GPKG|BAG):"?(.*?)"?:[^:]*', name, re.IGNORECASE):
            name = inside[1]
        is_relative = {k.lower(): v for k, v in element.items()}.get("relativetovrt") == "1"
        tile = mosaic.parent / name if is_relative else Path(name)
        if not tile.is_file():
            raise InputError(
                f"its tile {tile} is not a file on disk; fetch or unpack the tiles, and build the "
                "VRT again"
            )
        tiles.append(tile)
        if is_mosaic(tile):
            tiles += tiles_of(tile, (*parents, mosaic.resolve()))
    return list(dict.fromkeys(tiles))


def footprints(mosaic: Path, band: int) -> list[list[float]]:
    """Return each tile's first column, first row, width and height in the VRT's pixels.

    The list is empty if the VRT does not place every tile in this way.
    """
    sources = _parsed(mosaic).findall(f"VRTRasterBand[{band}]/*[SourceFilename]")
    places = [place for source in sources for place in source.findall("DstRect")]
    if len(places) < len(sources):
        return []
    return [[float(p.get(key, 0)) for key in ("xOff", "yOff", "xSize", "ySize")] for p in places]


def parts_of(path: Path) -> list[Path]:
    """Return the files, other than this one, that hold its values or say where they lie."""
    suffix = path.suffix.lower()
    if suffix == ".adf":
        return sorted(p for p in path.parent.glob("*.[aA][dD][fF]") if p != path)
    if suffix == ".ers":
        beside = [path.with_suffix("")]
    elif suffix in HEADERS:
        beside = [path.with_suffix(s) for s in (HEADERS[suffix], HEADERS[suffix].upper())]
    elif is_mosaic(path):
        with blame(path):
            tiles = tiles_of(path)
        return tiles + [part for tile in tiles if not is_mosaic(tile) for part in parts_of(tile)]
    else:
        return []
    return [part for part in beside if part.is_file()]
