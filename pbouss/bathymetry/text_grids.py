"""Grids in text: ESRI's, and a bare matrix."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from pbouss.arrays import Array
from pbouss.bathymetry.grid import Grid
from pbouss.bathymetry.stated import Stated
from pbouss.case.depth import DepthData
from pbouss.errors import InputError
from pbouss.reading.numerals import to_numbers
from pbouss.reading.reference_systems import beside
from pbouss.reading.rows import Row
from pbouss.reading.tables import Table
from pbouss.reading.text import opening_text, read_text

_is_word = re.compile(r"(?!nan$)[a-z]\w+", re.IGNORECASE).fullmatch


def read(path: Path, data: DepthData) -> Grid | None:
    """None if the file is no grid."""
    if re.match(r"\s*n(cols|rows)\s", opening_text(path), re.IGNORECASE):
        if data.origin:
            raise InputError("it has a header of its own; leave `origin` and `spacing` out")
        return _with_header(path)
    return _bare(path, data) if data.origin else None


def _grid(x: Array, y: Array, z: Array, stated: Stated) -> Grid:
    return Grid(x, y, lambda rows, columns: z[rows, columns], stated)


def _values(rows: list[Row]) -> Array:
    with suppress(ValueError):  # plain numbers, of which there may be millions
        return np.concatenate([np.array(words, float) for _, words in rows])
    cells = [(number, word) for number, words in rows for word in words]
    known = np.array([word.lower() != "nan" for _, word in cells], bool)
    values = np.full(len(cells), np.nan)
    values[known] = to_numbers([cell for cell, keep in zip(cells, known, strict=True) if keep])
    return values


def _with_header(path: Path) -> Grid:
    lines = enumerate(read_text(path, False).split("\n"), start=1)
    rows = [(number, words) for number, line in lines if (words := line.split())]
    header = {w[0].lower(): (n, w[1:]) for n, w in rows[:20] if len(w) == 2 and _is_word(w[0])}
    numbers = _values([*header.values(), *(row for row in rows if not _is_word(row[1][0]))])
    facts, z = dict(zip(header, numbers, strict=False)), numbers[len(header) :]

    def axis(name: str, count: str) -> Array:
        size = facts[f"d{name}"] if f"d{name}" in facts else facts["cellsize"]
        centre = f"{name}llcenter"
        first = facts[centre] if centre in facts else facts[f"{name}llcorner"] + size / 2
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
    return _grid(x, y, z.reshape(len(y), len(x)), Stated("an ESRI grid", beside(path)))


def _bare(path: Path, data: DepthData) -> Grid:
    assert data.origin and data.spacing
    rows = Table.read(path, 2).rows
    for number, cells in rows:
        if len(cells) != len(rows[0][1]):
            raise InputError(
                f"line {number} has {len(cells)} values, and line {rows[0][0]} has "
                f"{len(rows[0][1])}; a matrix needs one line for each row"
            )
    z = _values(rows).reshape(len(rows), -1)
    x, y = (
        start + step * np.arange(count)
        for start, step, count in zip(
            data.origin, np.broadcast_to(data.spacing, 2), z.shape[::-1], strict=True
        )
    )
    first = data.first_row or "south"
    stated = Stated(f"a matrix whose first row is {first}", beside(path))
    return _grid(x, y[:: 1 if first == "south" else -1], z, stated)
