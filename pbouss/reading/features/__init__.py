"""Read named lines and polygons from a vector file that GDAL reads, or from a table of points."""

import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path
from typing import Any

import shapely

from pbouss.errors import InputError, optional, suggest
from pbouss.reading import reference_systems as systems
from pbouss.reading import units
from pbouss.reading.numerals import is_number, to_numbers
from pbouss.reading.tables import EAST, NORTH, Table, bare_heading
from pbouss.reading.text import opening_text, read_bytes, read_text

# These are the accepted names of each attribute. A shapefile truncates a field's name to ten
# letters, and the only names in a CAD drawing are those of its layers.
FIELDS = {
    "name": ("name", "boundary", "label", "structure", "layer"),
    "width": ("width",),
    "reflection": ("reflection", "reflect", "kr"),
}
CREST = "crest"
# Fields that may have been meant for the crest. They are not read, since a height may be above the
# ground, and a level that of the toe.
LIKE_CREST = re.compile(
    r"cr[ea]+s|cers|crst|cret|crown|height|hgt|elev|level|(^|[\W_])(top|z|zc|h|hc|rc)($|[\W_])"
)


@dataclass(frozen=True)
class Feature:
    shape: Any
    """One Shapely line or polygon."""
    name: str | None = None
    width: float | None = None
    reflection: float | None = None
    crest: float | None = None
    like_crest: str | None = None
    """The name of a field that is not read, but looks as if it held the crest's height."""


@dataclass(frozen=True)
class Layer:
    features: list[Feature]
    crs: str | None
    is_sure: bool = True
    """Whether `crs` can be trusted. GeoJSON should be in degrees, but often is not."""


def read_features(
    path: Path, chosen: Sequence[str] | None, gravity: float = 9.81, reads_crests: bool = False
) -> list[Layer]:
    """Read a file's `chosen` layers, or all. Without `reads_crests`, a `crest` field is ignored."""
    opening = opening_text(path).lstrip("\ufeff \t\n")
    is_drawing = re.search(r"^\s*0\s*\nSECTION", opening, re.MULTILINE)
    if opening.startswith("{"):
        layers = _through_gdal(read_text(path).encode(), chosen, gravity, reads_crests)
    elif is_drawing or read_bytes(path, 4) in (b"\0\0'\n", b"SQLi", b"PK\3\4", b"Auto"):
        layers = _through_gdal(path, chosen, gravity, reads_crests)
    else:
        layers = [_from_table(path, gravity, reads_crests)]
    if not any(layer.features for layer in layers):
        raise InputError("it holds no line and no polygon")
    return layers


def _through_gdal(
    source: Path | bytes, chosen: Sequence[str] | None, gravity: float, reads_crests: bool
) -> list[Layer]:
    pyogrio, layers, names = optional("pyogrio", "reading it"), [], set()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL warns of open rings and of dropped z values
            for index, (name, geometry_type) in enumerate(pyogrio.list_layers(source)):
                if not geometry_type:
                    continue
                facts, _, shapes, columns = pyogrio.raw.read(source, index, force_2d=True)
                fields = dict(zip(facts["fields"], columns, strict=True))
                words = {field: bare_heading(field) for field in fields}
                scales = {
                    field: units.factor(units.of_heading(field), gravity)
                    for field in fields
                    if reads_crests and words[field] == CREST
                }
                features: list[Feature] = []
                for row, shape in enumerate(shapely.from_wkb(shapes, on_invalid="fix")):
                    # Features may spell one field differently, and each leaves the others empty.
                    cells = {field: column[row] for field, column in fields.items()}
                    given = {words[field]: field for field in cells if _first_given(cells, [field])}
                    if not reads_crests:
                        given.pop(CREST, None)
                    values = {word: cells[field] for word, field in given.items()}
                    if "entityhandle" in words.values():
                        values["layer"] = _from_drawing(str(values.get("layer", "")))
                    names.add(layer := str(values.get("layer", name)))
                    if chosen is None or layer in chosen:
                        like_crest = _like_crest(cells) if reads_crests else None
                        for part in _features(shape, values, f"feature {row + 1}"):
                            crest = part.crest and scales[given[CREST]] * part.crest
                            features.append(replace(part, crest=crest, like_crest=like_crest))
                crs = systems.on_the_globe(facts["crs"])
                layers.append(Layer(features, crs, is_sure=isinstance(source, Path)))
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise InputError(
            f"GDAL cannot read it: {re.sub(r'/vsimem/[^ :]*', '', str(error))}"
        ) from None
    if missing := set(chosen or ()) - names:
        name = min(missing)
        raise InputError(f"it has no layer '{name}'; {suggest(name, sorted(names))}")
    return layers


def _from_drawing(name: str) -> str:
    """Decode the name of a DXF layer.

    It has either Unicode escapes, or UTF-8 text that GDAL has mistaken for a legacy code page.
    """
    with suppress(UnicodeError):
        name = name.encode("cp1252").decode()
    return re.sub(r"\\U\+([\dA-Fa-f]{4})", lambda code: chr(int(code[1], 16)), name)


def _features(shape: Any, values: Mapping[str, Any], where: str) -> Iterator[Feature]:
    name, width, reflection = (_first_given(values, words) for words in FIELDS.values())
    try:
        size = to_numbers([(0, width)])[0] if width else None
        share = to_numbers([(0, reflection)])[0] if reflection else None
    except InputError:
        size = share = -1.0
    if (size or 0) < 0 or not 0 <= (share or 0) <= 1:
        raise InputError(
            f"{where}: a width must be a number, and a reflection one from 0 to 1; "
            f"it has {width!r} and {reflection!r}"
        )
    crest = _first_given(values, [CREST])
    if crest and not is_number(crest):
        raise InputError(f"{where}: a crest must be a height, as a number; it has {crest!r}")
    height = to_numbers([(0, crest)])[0] if crest else None
    if shape is None and (name or width or crest):
        raise InputError(f"{where} has no shape that can be read")
    name = None if name == "0" and "layer" in values else name  # the default layer in CAD
    for part in simple_parts(shape):
        if part.geom_type != "Point":
            yield Feature(part, name, size or None, share, height)


def _like_crest(cells: Mapping[str, Any]) -> str | None:
    """Return the first field that has a value, and a name that suggests a crest's height."""
    fields = (field for field in cells if LIKE_CREST.search(bare_heading(field)))
    return next((field for field in fields if _first_given(cells, [field])), None)


def _first_given(values: Mapping[str, Any], words: Sequence[str]) -> str | None:
    texts = (str(values.get(word, "")).strip() for word in words)
    return next((text for text in texts if text not in ("", "None", "nan")), None)


def simple_parts(shape: Any) -> Iterator[Any]:
    if hasattr(shape, "geoms"):
        for part in shape.geoms:
            yield from simple_parts(part)
    elif shape is not None and not shape.is_empty:
        yield shape


def _from_table(path: Path, gravity: float, reads_crests: bool) -> Layer:
    """Read lines from a table of points. Consecutive rows with the same name form one line."""
    table = Table.read(path, 2, names_matter=True)
    headings = [bare_heading(cell) for cell in table.header or []]
    known = {word for words in FIELDS.values() for word in words} | {"id"}
    if reads_crests:
        known.add(CREST)
    others = {word: column for column, word in enumerate(headings) if word in known}
    if not headings and len(table.rows[0][1]) == 3 and not is_number(table.rows[0][1][0]):
        others = {"name": 0}
    columns = table.find({"x": EAST, "y": NORTH}, but=list(others.values()))
    points, features = table.numbers(columns), list[Feature]()
    points *= [units.factor(table.unit(column), gravity) for column in columns]
    scales = {
        word: units.factor(table.unit(others[word]), gravity)
        for word in others.keys() & {"width", CREST}
    }
    rows = [
        {word: "".join(cells[column : column + 1]) for word, column in others.items()}
        for _, cells in table.rows
    ]
    labels = [(_first_given(row, FIELDS["name"]), row.get("id")) for row in rows]
    for _, group in groupby(range(len(rows)), labels.__getitem__):
        members = list(group)
        where = f"line {table.rows[members[0]][0]}"
        if len(members) < 2:
            raise InputError(
                f"{where}: a line needs two points or more, in rows with the same name"
            )
        given = {word: {rows[n][word] for n in members} - {""} for word in others}
        if differing := [word for word, texts in given.items() if len(texts) > 1]:
            raise InputError(
                f"{where}: the rows of one line differ in their {differing[0]}; give each part a "
                "name or an `id` of its own"
            )
        values = {word: "".join(texts) for word, texts in given.items()}
        first_row = dict(zip(table.header or [], table.rows[members[0]][1], strict=False))
        like_crest = _like_crest(first_row) if reads_crests else None
        for line in _features(shapely.LineString(points[members]), values, where):
            width = scales["width"] * line.width if line.width else None
            crest = None if line.crest is None else scales[CREST] * line.crest
            features.append(replace(line, width=width, crest=crest, like_crest=like_crest))
    is_degrees = headings and "lon" in headings[columns[0]] and systems.could_be_degrees(points)
    return Layer(features, systems.DEGREES if is_degrees else systems.beside(path))
