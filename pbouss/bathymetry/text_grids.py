"""Read text grids: ESRI ASCII, GeoClaw, Surfer, and a matrix with no header."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from pbouss.arrays import Array
from pbouss.bathymetry.grid import Grid
from pbouss.bathymetry.matrices import folded
from pbouss.bathymetry.stated import Stated
from pbouss.case.depth import DepthData
from pbouss.errors import InputError
from pbouss.reading.numerals import is_number, to_numbers
from pbouss.reading.reference_systems import beside
from pbouss.reading.rows import Row
from pbouss.reading.tables import Table
from pbouss.reading.text import opening_text, read_text

_is_word = re.compile(r"(?!nan$)[a-z]\w+", re.IGNORECASE).fullmatch
_HEADER = re.compile(
    r"^[ \t]*(\d+\s+(ncols|mx)\s|(n(cols|rows)|mx|[xy]llc(orner|enter)|cellsize|nodata_value)"
    r"(?P<between>[ \t,;:=]+)-?[\d.])",
    re.IGNORECASE | re.MULTILINE,
)
_SAME = {
    "mx": "ncols",
    "my": "nrows",
    "xll": "xlower",
    "yll": "ylower",
    "nodataval": "nodata_value",
}


def read(path: Path, data: DepthData) -> Grid | None:
    """Read a text grid. Return None if the file is not a grid."""
    opening = opening_text(path).lstrip("\ufeff")
    is_surfer, header = opening[:4].upper() == "DSAA", _header_in(opening)
    if is_surfer or header:
        if data.origin:
            raise InputError("it has a header of its own; leave `origin` and `spacing` out")
        text, above = read_text(path, False), 0
        if header:
            above = opening.count("\n", 0, header.start())
            # A spreadsheet puts its own delimiter between the cells. Other commas are decimal.
            for mark in ",;:=" if "," in (header["between"] or "") else ";:=":
                text = text.replace(mark, " ")
        lines = enumerate(text.split("\n")[above:], start=above + 1)
        rows = [(number, words) for number, line in lines if (words := line.split())]
        return (_surfer if is_surfer else _with_header)(rows, beside(path))
    return _bare(path, data) if data.origin else None


def _header_in(opening: str) -> re.Match[str] | None:
    """Find the first line of an ESRI or a GeoClaw header, which may stand below a title."""
    found = _HEADER.search(opening)
    if found and opening[: found.start()].strip():
        return found if re.search(r"^\s*nrows\b", opening, re.I | re.M) else None
    return found


def _values(rows: list[Row]) -> Array:
    with suppress(ValueError):  # the fast path, since there may be millions of plain numbers
        return np.concatenate([np.array(words, float) for _, words in rows])
    cells = [(number, word) for number, words in rows for word in words]
    known = np.array([word.lower() != "nan" for _, word in cells], bool)
    values = np.full(len(cells), np.nan)
    values[known] = to_numbers([cell for cell, keep in zip(cells, known, strict=True) if keep])
    return values


def _surfer(rows: list[Row], crs: str | None) -> Grid:
    values = _values(rows[1:])
    if len(values) < 8 or values[:2].min() < 1 or len(values) != 8 + values[0] * values[1]:
        raise InputError("its values do not fill the rows and columns that its header gives")
    x, y = (np.linspace(*values[2 + 2 * n : 4 + 2 * n], int(values[n])) for n in (0, 1))
    z = np.where(values[8:] > 1.7e38, np.nan, values[8:])
    return Grid.in_memory(x, y, z.reshape(len(y), len(x)), Stated("a Surfer grid", crs))


def _with_header(rows: list[Row], crs: str | None) -> Grid:
    """Read an ESRI ASCII or GeoClaw grid.

    GeoClaw's header differs from ESRI's in some keywords, and may put them after their values.
    """
    header, count = {}, 0
    for count, (number, words) in enumerate(rows):  # noqa: B007
        names = [_SAME.get(word.lower(), word.lower()) for word in words if _is_word(word)]
        if not names:
            break
        values = [word for word in words if not _is_word(word) and is_number(word)]
        if names[0] in ("cellsize", "dx") and len(values) == 2:
            header["dx"], header["dy"] = ((number, [value]) for value in values)
        elif values:
            header[names[0]] = number, values[:1]
    numbers = _values([*header.values(), *rows[count:]])
    facts, z = dict(zip(header, numbers, strict=False)), numbers[len(header) :]
    is_geoclaw = not _is_word(rows[0][1][0]) or "xlower" in facts

    def axis(name: str, count: str) -> Array:
        size = facts[f"d{name}"] if f"d{name}" in facts else facts["cellsize"]
        centre = next((key for key in (f"{name}llcenter", f"{name}lower") if key in facts), None)
        first = facts[centre] if centre else facts[f"{name}llcorner"] + size / 2
        return first + size * np.arange(int(facts[count]))

    try:
        if not 0 < len(z) == max(facts["ncols"] // 1, 0) * (facts["nrows"] // 1):
            raise InputError(
                f"{len(z)} values do not fill {facts['nrows']:g} rows of {facts['ncols']:g}"
            )
        x, y = axis("x", "ncols"), axis("y", "nrows")[::-1]
    except KeyError as missing:
        raise InputError(f"the grid's header lacks {missing}") from None
    z[np.isclose(z, facts.get("nodata_value", -9999), rtol=1e-5, atol=0)] = np.nan
    stated = Stated("a GeoClaw grid", crs, hint="up") if is_geoclaw else Stated("an ESRI grid", crs)
    return Grid.in_memory(x, y, z.reshape(len(y), len(x)), stated)


def _bare(path: Path, data: DepthData) -> Grid:
    assert data.origin and data.spacing
    try:
        table = Table.read(path, 2)
    except InputError:  # There may be one value on each line.
        table = Table.read(path, 1)
    z = folded(_values(table.rows), table.rows, data.columns)
    x, y = (
        start + step * np.arange(count)
        for start, step, count in zip(
            data.origin, np.broadcast_to(data.spacing, 2), z.shape[::-1], strict=True
        )
    )
    first = data.first_row or "south"
    kind = f"a matrix of {len(y)} rows of {len(x)}, whose first row is {first}"
    stated = Stated(kind, beside(path), replace(table, header=None).unit(0, data.units))
    return Grid.in_memory(x, y[:: 1 if first == "south" else -1], z, stated)
