"""Read lines whose points are counted in a heading: Delft3D's .ldb and .pol, and Surfer's .bln."""

import re
from pathlib import Path

import numpy as np
import shapely

from pbouss.errors import InputError
from pbouss.reading import reference_systems as systems
from pbouss.reading.features.feature import Feature, Layer, Request
from pbouss.reading.numerals import is_number, to_numbers
from pbouss.reading.rows import Row
from pbouss.reading.text import read_text

PEN_UP = (999.999, -999.0, -999.999)  # as both coordinates, these part Delft3D's lines
_SERIAL = re.compile(r"(b?l|pol|polygon|line)?[ _-]*\d*", re.IGNORECASE)  # a number, not a name


def is_one(path: Path, opening: str) -> bool:
    """Go by the suffix, unless the file is a plain table of points, as a .pol may be."""
    suffix, rows = path.suffix.lower(), [cells for _, cells in _rows(opening)[:2]]
    if suffix not in (".ldb", ".pol", ".pli", ".bln") or len(rows) < 2:
        return False
    if suffix == ".bln":
        return _is_count(rows[0])
    is_point = len(rows[0]) > 1 and all(map(is_number, rows[0]))
    return not is_point and _is_count(rows[1]) and _has_width(rows[1])


def _has_width(cells: list[str]) -> bool:
    """Return whether a Delft3D heading gives a likely number of columns, as a point would not."""
    return len(cells) == 1 or cells[1] in ("2", "3", "4", "5", "9")


def _is_count(cells: list[str]) -> bool:
    return cells[0].isdigit() and int(cells[0]) > 0


def _rows(text: str) -> list[Row]:
    rows = []
    for number, line in enumerate(text.split("\n"), start=1):
        # Commas part the cells, unless something else does and they are decimal commas.
        has_decimal_commas = re.fullmatch(r"\s*[-+]?\d+,\d+([;\s]+[-+]?\d+(,\d+)?)+[;\s]*", line)
        cells = re.findall(r'"[^"]*"|[^\s;]+' if has_decimal_commas else r'"[^"]*"|[^\s,;]+', line)
        if cells and not cells[0].startswith(("*", "#")):
            rows.append((number, [cell.strip('"') for cell in cells]))
    return rows


def read(path: Path, request: Request) -> Layer:
    rows, features, at = _rows(read_text(path)), [], 0
    is_surfer = path.suffix.lower() == ".bln"
    while at < len(rows):
        words = rows[at][1][2:] if is_surfer else rows[at][1]
        at += not is_surfer
        number, heading = rows[min(at, len(rows) - 1)]
        if at == len(rows) or not _is_count(heading):
            raise InputError(f"line {number} should give the number of points that follow")
        body = rows[at + 1 : at + 1 + int(heading[0])]
        if len(body) < int(heading[0]) or any(len(cells) < 2 for _, cells in body):
            raise InputError(f"line {number} announces {heading[0]} points, and fewer follow")
        at += 1 + len(body)
        name = " ".join(words)
        points = np.reshape(to_numbers([(n, c) for n, cells in body for c in cells[:2]]), (-1, 2))
        is_break = np.isin(points, PEN_UP).all(axis=1)
        for part in np.split(np.arange(len(points)), np.flatnonzero(is_break)):
            if len(line := points[part[~is_break[part]]]) < 2:
                continue
            if path.suffix.lower() == ".pol" and len(line) > 2 and (line[0] != line[-1]).any():
                line = np.vstack([line, line[0]])
            label = None if _SERIAL.fullmatch(name) else name
            features.append(Feature(shapely.LineString(line), label, is_point_list=True))
    return Layer(features, systems.beside(path))
