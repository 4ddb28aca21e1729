"""Read lines from a table of points."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np
import shapely

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.reading import reference_systems as systems
from pbouss.reading import units
from pbouss.reading.features.feature import CREST, NAME, REFLECTION, WIDTH, Feature, Layer, Request
from pbouss.reading.numerals import is_number
from pbouss.reading.tables import EAST, NORTH, Table, bare_heading
from pbouss.reading.text import read_text
from pbouss.system.log import log


def read(path: Path, request: Request) -> Layer:
    """Consecutive rows with the same name form one line, unless a row between them parts it."""
    table = Table.read(path, 2, names_matter=True)
    breaks = [number for number, cells in table.rows if _is_break(cells)]
    table = replace(table, rows=[row for row in table.rows if not _is_break(row[1])])
    headings = [bare_heading(cell) for cell in table.header or []]
    known = {*NAME, *REFLECTION, WIDTH, "id", *([CREST] if request.reads_crests else [])}
    others = {word: column for column, word in enumerate(headings) if word in known}
    if not headings and len(table.rows[0][1]) == 3 and not is_number(table.rows[0][1][0]):
        others = {"name": 0}
    columns = table.find({"x": EAST, "y": NORTH}, but=list(others.values()))
    points = table.numbers(columns) * [request.factor(table.unit(column)) for column in columns]
    rows = [
        {word: "".join(cells[column : column + 1]) for word, column in others.items()}
        for _, cells in table.rows
    ]
    # A unit may stand in the title, and not in the heading.
    fields = {word: word for word in others} | {
        word: f"{word} ({unit})"
        for word in others.keys() & {WIDTH, CREST}
        if (unit := table.unit(others[word])) in units.LENGTHS
    }
    lines = np.array([number for number, _ in table.rows])
    texts = enumerate(read_text(path).split("\n"), start=1)
    blanks = np.searchsorted([number for number, text in texts if not text.strip(' \t,;|"')], lines)
    labels = [
        (next((row[word] for word in NAME if row.get(word)), None), row.get("id"), part)
        for row, part in zip(rows, np.searchsorted(breaks, lines), strict=True)
    ]
    features = []
    for (name, identity, _), group in groupby(range(len(rows)), labels.__getitem__):
        indices = np.array(list(group))
        is_labelled = bool(name or identity)
        for members in _parts(indices, points, blanks, lines, is_labelled, request.title):
            where = f"line {lines[members[0]]}"
            if len(members) < 2:
                raise InputError(
                    f"{where}: a line needs two points or more, in rows with the same name"
                )
            given = {word: {rows[n][word] for n in members} - {""} for word in others}
            if differing := [word for word, texts in given.items() if len(texts) > 1]:
                raise InputError(
                    f"{where}: the rows of one line differ in their {differing[0]}; give each part "
                    "a name or an `id` of its own"
                )
            first_row = zip(table.header or [], table.rows[members[0]][1], strict=False)
            cells = {key: cell for key, cell in first_row if bare_heading(key) not in others}
            cells |= {fields[word]: "".join(texts) for word, texts in given.items()}
            shape = shapely.LineString(points[members])
            features.append(Feature(shape, **request.attributes(cells, where), is_point_list=True))
    is_degrees = headings and "lon" in headings[columns[0]] and systems.could_be_degrees(points)
    return Layer(features, systems.DEGREES if is_degrees else systems.beside(path))


def _is_break(cells: list[str]) -> bool:
    """Return whether a row parts two lines, as MATLAB's NaN and GMT's > do."""
    is_missing = [cell.lower() in ("nan", "na") for cell in cells]
    return cells[0].startswith(">") or (
        sum(is_missing) >= min(2, len(cells))
        and (sum(is_number(c) and not gone for c, gone in zip(cells, is_missing, strict=True)) < 2)
    )


def _parts(
    rows: Array, points: Array, blanks: Array, lines: Array, is_labelled: bool, title: str
) -> Iterator[Array]:
    """Split a line's rows at the blank lines that part it. Others are stray, and are passed over.

    `blanks` counts the blank lines above each row, and `lines` holds its number in the file.
    """

    def is_ring(part: Array) -> bool:
        return len(part) > 3 and bool((points[part[0]] == points[part[-1]]).all())

    cuts = [0, *(np.flatnonzero(np.diff(blanks[rows])) + 1), len(rows)]
    start = 0
    for cut, end in pairwise(cuts[1:]):
        before, after = rows[start:cut], rows[cut:end]
        is_parted = is_ring(before) or is_ring(after)
        is_in_ring = any(is_ring(rows[start:later]) for later in cuts if later > cut)
        if not is_parted and not is_in_ring and min(len(before), len(after)) > 1:
            is_parted = not is_labelled
            log.warning(
                f"{title}: the blank line above line {lines[rows[cut]]} is "
                + ("taken to part two lines" if is_parted else "passed over, within one line")
                + "; a column `id` says which rows belong together"
            )
        if is_parted:
            yield before
            start = cut
    yield rows[start:]
