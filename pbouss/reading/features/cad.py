"""Read the model in a DXF drawing, without its annotation.

GDAL makes lines of the arcs, splines and blocks. It tells neither the drawing's unit, nor which
layers are frozen, nor what kind of entity a line came from. So we sift the entities before it does.
"""

import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

from pbouss.errors import InputError
from pbouss.reading.features import dxf, gis
from pbouss.reading.features.feature import Feature, Layer, Request, lines_and_polygons
from pbouss.reading.text import read_bytes
from pbouss.system.log import log

UNITS = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m", 7: "km", 14: "dm", 21: "us-ft"}  # by $INSUNITS
_ANNOTATION = re.compile(
    r"M?TEXT|ATTDEF|\w*DIMENSION|\w*LEADER|TOLERANCE|POINT|VIEWPORT|WIPEOUT|IMAGE|ACAD_TABLE|"
    r"XLINE|RAY|OLE2?FRAME"
)
_SHAPES = re.compile(
    r"LINE|(LW)?POLYLINE|ARC|CIRCLE|ELLIPSE|SPLINE|HATCH|SOLID|TRACE|3DFACE|MLINE|HELIX|INSERT"
)
_FOLLOWERS = ("VERTEX", "ATTRIB", "SEQEND")  # these belong to the entity before them
# The usual names of the layers that hold a sheet's furniture; ANNO and TTLB are the AIA's.
_SHEET = re.compile(
    r"((drawing|sheet)[\W_]?)?frame|title([\W_]?block)?|legend|defpoints|viewports?|"
    r"north[\W_]?arrow|scale[\W_]?bar|dim(s|ensions?)?|text|annotations?|"
    r"(.*[\W_])?(anno|ttlb)([\W_].*)?",
    re.IGNORECASE,
)
_TYPE, _NAME, _LAYER, _VARIABLE, _INVISIBLE, _COLOUR, _PAPER, _FLAGS = 0, 2, 8, 9, 60, 62, 67, 70


@dataclass
class _Record:
    """An entity, or an entry of a table: its pairs of a group code and a value."""

    kind: str
    section: str
    pairs: list[tuple[int, str]] = field(default_factory=list)

    def text(self, code: int, default: str = "") -> str:
        return next((value.strip() for found, value in self.pairs if found == code), default)

    def number(self, code: int) -> int:
        text = self.text(code)
        return int(text) if re.fullmatch(r"-?\d+", text) else 0

    @property
    def is_entity(self) -> bool:
        is_marker = self.kind in ("SECTION", "ENDSEC", "BLOCK", "ENDBLK", "EOF")
        return self.section in ("ENTITIES", "BLOCKS") and not is_marker


def read(path: Path, request: Request) -> Layer:
    records = _records(dxf.pairs(read_bytes(path)))
    kept = _sifted(records, request)
    # A block takes the name of the layer that it is inserted on. If that is the default layer, its
    # entities keep their own.
    is_bare = [
        (r.section, r.kind, r.text(_LAYER, "0")) == ("ENTITIES", "INSERT", "0") for r in kept
    ]
    rows = _rows([r for r, bare in zip(kept, is_bare, strict=True) if not bare])
    if any(is_bare):
        inserts = [
            record
            for record, bare in zip(kept, is_bare, strict=True)
            if bare or not (record.is_entity and record.section == "ENTITIES")
        ]
        rows += _rows(inserts, MERGE_BLOCK_GEOMETRIES="FALSE")
    return Layer(_features(rows, request), None, unit=_unit(records))


def _records(pairs: Iterable[tuple[int, str]]) -> list[_Record]:
    records, section = list[_Record](), ""
    for code, value in pairs:
        if code == _TYPE and value.strip() not in _FOLLOWERS:
            records.append(_Record(value.strip(), section))
        if records:
            record = records[-1]
            if record.kind == "SECTION" and len(record.pairs) == 1:
                section = record.section = value.strip()
            record.pairs.append((code, value.strip(" \t")))
            if record.kind == "EOF":
                return records
    if not records or records[-1].kind != "ENDSEC":
        raise InputError("the file is truncated")
    return records


def _unit(records: list[_Record]) -> str | None:
    header = [pair for record in records if record.section == "HEADER" for pair in record.pairs]
    for (code, name), (_, value) in zip(header, header[1:], strict=False):
        if (code, name.strip()) == (_VARIABLE, "$INSUNITS") and value.strip() != "0":
            if not (value.strip().isdigit() and int(value) in UNITS):
                return f"the unit {value.strip()} of $INSUNITS"
            return UNITS[int(value)]
    return None


def _sifted(records: list[_Record], request: Request) -> list[_Record]:
    """Leave out annotation, paper space and what is hidden. A layer that was chosen is shown."""
    hidden = {
        record.text(_NAME).casefold()
        for record in records
        if record.kind == "LAYER" and (record.number(_FLAGS) & 1 or record.number(_COLOUR) < 0)
    }
    kept, notes, unread, unseen = [], Counter[str](), Counter[str](), set()
    for record in records:
        layer = record.text(_LAYER, "0")
        name, is_in_block = _decoded(layer), record.section == "BLOCKS"
        is_hidden = layer.casefold() in hidden and not (is_in_block and layer == "0")
        if not record.is_entity:
            kept.append(record)
        elif record.number(_PAPER) or record.number(_INVISIBLE):
            notes["in paper space or invisible"] += not is_in_block
        elif _ANNOTATION.fullmatch(record.kind):
            notes[record.kind] += not is_in_block
            request.found.add(name)
        elif is_hidden and name not in (request.chosen or ()):
            unseen.add(name)
        elif not _SHAPES.fullmatch(record.kind):
            unread[record.kind] += not is_in_block and request.takes(name)
        else:
            kept.append(record)
    request.found.update(unseen)
    if +notes:
        log.info(f"{request.title}: passed over as no part of the model: {_counted(notes)}")
    if +unread:
        log.warning(f"{request.title}: {_counted(unread)} cannot be read; explode them into lines")
    if unseen and request.chosen is None:
        _tell_of_layers(unseen, "are frozen or off", request)
    return kept


def _rows(records: list[_Record], **options: str) -> list[gis.Row]:
    text = "".join(f"{code}\n{value}\n" for record in records for code, value in record.pairs)
    with TemporaryDirectory() as folder:
        (path := Path(folder, "drawing.dxf")).write_bytes(text.encode("latin-1"))
        return [row for _, _, rows in gis.tables(path, **options) for row in rows]


def _features(rows: list[gis.Row], request: Request) -> list[Feature]:
    features = [
        Feature(part, None if layer == "0" else layer, is_cad=True)
        for shape, cells in rows
        if request.takes(layer := _decoded(cells["Layer"] or "0"))
        for part in lines_and_polygons(shape)
    ]
    sheet = {f.name for f in features if f.name and _SHEET.fullmatch(f.name)}
    model = [feature for feature in features if feature.name not in sheet]
    if request.chosen is not None or not (sheet and model):
        return features
    _tell_of_layers(sheet, "are named like a sheet's frame or notes", request)
    return model


def _tell_of_layers(names: set[str], reason: str, request: Request) -> None:
    log.warning(
        f"{request.title}: the layer(s) {', '.join(map(repr, sorted(names)))} {reason}, and are "
        "passed over; `layers` chooses which to read"
    )


def _counted(counts: Counter[str]) -> str:
    return ", ".join(f"{count} {kind}" for kind, count in sorted((+counts).items()))


def _decoded(name: str) -> str:
    """Decode the name of a layer.

    It has either Unicode escapes, or UTF-8 text that was mistaken for a legacy code page.
    """
    for mistaken in ("cp1252", "latin-1"):
        with suppress(UnicodeError):
            name = name.encode(mistaken).decode()
            break
    return re.sub(r"\\U\+([\dA-Fa-f]{4})", lambda code: chr(int(code[1], 16)), name.strip())
