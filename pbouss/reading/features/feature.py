"""A line or polygon, and the attributes that its file gives it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pbouss.errors import InputError
from pbouss.reading import units
from pbouss.reading.headings import bare_heading
from pbouss.reading.numerals import is_number, to_numbers
from pbouss.system.log import log

# These are the accepted names of each attribute. A shapefile truncates a field's name to ten
# letters.
NAME = ("name", "boundary", "label", "structure", "layer")
REFLECTION = ("reflection", "reflect", "kr")
LIKE_REFLECTION = re.compile(r"r[eé]fle?(?![a-z])|r[eé]fle[ckxjs]|(^|[\W_])[kc]_?r($|[\W_])")
WIDTH, CREST = "width", "crest"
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
    is_cad: bool = False
    """Whether it is from a CAD drawing, where a polygon is a hatch and a loop may be a frame."""
    is_point_list: bool = False
    """Whether it is from a table, where a ring need not repeat its first point."""

    @property
    def is_polygon(self) -> bool:
        return self.shape.geom_type.endswith("Polygon")


@dataclass(frozen=True)
class Layer:
    features: list[Feature]
    crs: str | None
    is_sure: bool = True
    """Whether `crs` can be trusted. GeoJSON should be in degrees, but often is not."""
    unit: str | None = None
    """The unit of length that a CAD drawing states."""


@dataclass
class Request:
    """What to read from a file, and the names of the layers that it turns out to have."""

    title: str
    chosen: Sequence[str] | None
    gravity: float
    reads_crests: bool
    found: set[str] = field(default_factory=set)
    _doubted: set[str] = field(default_factory=set)
    _factors: dict[str | None, float] = field(default_factory=dict)

    def takes(self, *names: str) -> bool:
        """Return whether a layer with any of these names is to be read."""
        self.found.update(names)
        return self.chosen is None or not set(names).isdisjoint(self.chosen)

    def factor(self, unit: str | None) -> float:
        if unit not in self._factors:  # so that a warning is given once, and not for each feature
            self._factors[unit] = units.factor(unit, self.gravity)
        return self._factors[unit]

    def attributes(self, cells: Mapping[str, Any], where: str) -> dict[str, Any]:
        """Return a `Feature`'s attributes, in the case's units, from its cells by their fields."""
        # Features may spell one field differently, and each leaves the others empty.
        texts = {key: text for key, cell in cells.items() if (text := text_of(cell))}
        fields = {bare_heading(key): key for key in texts}

        def first(*words: str) -> str | None:
            return next((texts[fields[word]] for word in words if word in fields), None)

        def scale(word: str) -> float:
            return self.factor(units.of_heading(fields[word]))

        name, width, reflection = first(*NAME), first(WIDTH), first(*REFLECTION)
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
        if not reflection:
            self._doubt_reflection(texts)
        crest = first(CREST) if self.reads_crests else None
        if crest and not is_number(crest):
            raise InputError(f"{where}: a crest must be a height, as a number; it has {crest!r}")
        like_crest = next((key for word, key in fields.items() if LIKE_CREST.search(word)), None)
        return {
            "name": None if name == "0" and "layer" in fields else name,  # CAD's default layer
            "width": size * scale(WIDTH) if size else None,
            "reflection": share,
            "crest": to_numbers([(0, crest)])[0] * scale(CREST) if crest else None,
            "like_crest": like_crest if self.reads_crests else None,
        }

    def _doubt_reflection(self, texts: Mapping[str, str]) -> None:
        """Warn, once for each field, of what may have been meant for a reflection coefficient."""
        for key, text in texts.items():
            is_like = LIKE_REFLECTION.search(key.lower()) and is_number(text)
            is_in_prose = re.search(r"\b(reflection|kr)\W{1,3}\d", text, re.IGNORECASE)
            if (is_like or is_in_prose) and key not in self._doubted:
                self._doubted.add(key)
                log.warning(
                    f"{self.title}: the field '{key}' seems to hold a reflection coefficient, and "
                    "is not read. Give it in a field named `reflection`, or in [boundary]"
                )


def text_of(cell: Any) -> str:
    """Return a cell as text, which is empty if it has no value."""
    text = str(cell).strip()
    return "" if text in ("None", "nan") else text


def simple_parts(shape: Any) -> Iterator[Any]:
    if hasattr(shape, "geoms"):
        for part in shape.geoms:
            yield from simple_parts(part)
    elif shape is not None and not shape.is_empty:
        yield shape


def lines_and_polygons(shape: Any) -> list[Any]:
    return [part for part in simple_parts(shape) if part.length]
