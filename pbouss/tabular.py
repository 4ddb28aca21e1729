"""Tables as people and spreadsheets save them: gauge lists, surveys, time series and sweeps."""

import csv
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.text import read_text

_NUMBER = re.compile(r"[-+−]?(?=[.,]?\d)[\d.,]+(?:[ '’]\d{3}[\d.,]*)*(?:[eEdD][-+]?\d+)?")
_GROUPED = r"[-+]?[1-9]\d{0,2}(?:%s\d{3})+"  # as with a thousands separator
_TIDY = str.maketrans({"−": "-", "d": "e", "D": "e"} | dict.fromkeys(" '’"))

EAST = ("e", "east", "easting", "lon", "long", "longitude")
NORTH = ("n", "north", "northing", "lat", "latitude")

Row = tuple[int, list[str]]
"""A line's number, and its cells."""


def read_rows(path: Path, names_matter: bool = True) -> tuple[list[Row], list[Row]]:
    """The rows and the # comments, split at semicolons, tabs, bars, commas or spaces."""
    text = read_text(path, names_matter).replace("\u00a0", " ").replace("\u202f", "'")
    lines = {
        number: line
        for number, line in enumerate(text.split("\n"), start=1)
        if line.strip(' \t,;|"') and not re.match(r'\s*"?sep=.', line, re.IGNORECASE)
    }
    # #DIV/0! and #3 are cells, not comments.
    comments = {
        n: lines.pop(n).lstrip("# \t") for n in list(lines) if re.match(r"\s*#(\s|#|$)", lines[n])
    }
    if not lines:
        raise InputError("the file is empty")
    delimiter = _delimiter(list(lines.values()))
    for number, line in lines.items():
        if line.count('"') % 2 and re.search(r'(^|[,;\t|])\s*"[^"]*$', line):
            raise InputError(f"line {number}: a quoted cell runs on past the end of the line")
    rows, remarks = (
        [(n, _cells(n, line, delimiter)) for n, line in part.items()] for part in (lines, comments)
    )
    return rows, remarks


def _cells(number: int, line: str, delimiter: str) -> list[str]:
    line = line.strip().replace("\t", " ") if delimiter == " " else line
    try:
        cells = [
            cell.strip()
            for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        ]
    except csv.Error as error:
        raise InputError(f"line {number}: {error}") from None
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _delimiter(lines: list[str]) -> str:
    sample = [re.sub(r'"[^"]*"', "0", line).strip() for line in lines[-30:]]
    sample = [line for line in sample if re.search(r"\d", line)] or sample

    def most(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in sample) > len(sample)

    for delimiter in ";\t|":
        if most(re.escape(delimiter)):
            only_aligns = delimiter == "\t" and most(r"\t\t|\d\.\d+ +-?\d")
            return " " if only_aligns else delimiter
    # "1,5 2,5" is numbers with decimal commas between spaces; "1, 5" and "a b,1,2" are not.
    number = r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?"
    between_spaces = most(rf"^([^\s,]+|{number})(\s+{number})+$")
    return "," if most(",") and not between_spaces else " "


@dataclass(frozen=True)
class Table:
    header: list[str] | None
    rows: list[Row]

    @classmethod
    def read(cls, path: Path, numbers: int, names_matter: bool = False) -> "Table":
        """Data begin at the first row with this many numbers. A title may top the header."""
        rows, comments = read_rows(path, names_matter)
        counts = (sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) for _, cells in rows)
        first = next((index for index, count in enumerate(counts) if count >= numbers), None)
        if first is None:
            raise InputError(f"no line has {numbers} numbers; line {rows[-1][0]} has {rows[-1][1]}")
        width = len(rows[first][1])
        if first and len(rows[first - 1][1]) in (width - 1, width):
            number, cells = rows[first - 1]
            if any(map(_NUMBER.fullmatch, cells)):
                raise InputError(
                    f"line {number} is neither a header nor {numbers} numbers: {cells}"
                )
        headers = [cells for _, cells in rows[:first] if len(cells) >= min(width, numbers)]
        # A row of units may stand below the names.
        names = [cells for cells in headers if not all(re.match(r"[\[(]|m?$|s$", c) for c in cells)]
        above = [cells for number, cells in comments if number < rows[first][0]]
        names = names or [cells for cells in above[-1:] if len(cells) == width]
        return cls(names[-1] if names else None, rows[first:])

    def find(self, wanted: Mapping[str, Sequence[str]], but: Sequence[int] = ()) -> list[int]:
        """The columns with these headings; or else the spare ones, if just enough."""
        words = [bare_heading(cell) for cell in self.header or []]
        found = {
            name: next((words.index(word) for word in (name, *synonyms) if word in words), None)
            for name, synonyms in wanted.items()
        }
        width = len(self.rows[0][1])
        spare = [column for column in range(width) if column not in (*found.values(), *but)]
        lost = [name for name in found if found[name] is None]
        if words and width > len(words):
            raise InputError(
                f"line {self.rows[0][0]} has {width} cells under {len(words)} headings; with "
                "decimal commas, separate the cells by semicolons"
            )
        if lost and len(spare) != len(lost):
            raise InputError(
                f"cannot tell which of the {width} columns hold {', '.join(lost)}; "
                f"head them {', '.join(wanted)}"
            )
        return [spare.pop(0) if column is None else column for column in found.values()]

    def texts(self, column: int) -> list[str]:
        widest = max(len(self.header or []), len(self.rows[0][1]))
        for number, cells in self.rows:
            if column >= len(cells) or not cells[column] or len(cells) > widest:
                raise InputError(f"line {number} has a cell too few or too many: {cells}")
        return [cells[column] for _, cells in self.rows]

    def numbers(self, columns: Sequence[int]) -> Array:
        """[row, column]"""
        cells = [
            (number, text)
            for column in columns
            for (number, _), text in zip(self.rows, self.texts(column), strict=True)
        ]
        return np.reshape(to_numbers(cells), (len(columns), -1)).T


def to_numbers(cells: Sequence[tuple[int, str]]) -> list[float]:
    """From (line, text) pairs, which must agree on a decimal point or a decimal comma."""
    for number, text in cells:
        if not _NUMBER.fullmatch(text):
            raise InputError(f"line {number}: '{text}' is not a number")
    cells = [(number, text.translate(_TIDY)) for number, text in cells]
    decimal = _decimal_mark(cells)
    thousands = "." if decimal == "," else ","
    grouped = re.compile(rf"{_GROUPED % re.escape(thousands)}({re.escape(decimal)}\d*)?")
    values = []
    for number, text in cells:
        try:
            if thousands in text and not grouped.fullmatch(text):
                raise ValueError
            values.append(float(text.replace(thousands, "").replace(decimal, ".")))
            if abs(values[-1]) == np.inf:
                raise ValueError
        except ValueError:
            raise InputError(
                f"line {number}: '{text}' is not a number with '{decimal}' as its decimal mark, "
                "as the file's others are"
            ) from None
    return values


def _decimal_mark(cells: Sequence[tuple[int, str]]) -> str:
    with_comma = [(number, text) for number, text in cells if "," in text]
    if not with_comma:
        return "."
    for _, text in with_comma:
        if "." in text:
            return max(".,", key=text.rindex)
    doubtful = re.compile(_GROUPED % ",")
    with_point = [(number, text) for number, text in cells if "." in text]
    if not with_point and not all(doubtful.fullmatch(text) for _, text in with_comma):
        return ","
    number, text = min(with_comma, with_point or with_comma, key=len)[0]
    raise InputError(
        f"line {number}: '{text}' is ambiguous, as the mark may be a decimal one or part "
        "thousands; save all numbers with one decimal mark and no thousands separator"
    )


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def bare_heading(cell: str) -> str:
    """Without its unit, and in one letter case."""
    return re.sub(r"\s*[\[(].*|[ _/](m|s)$", "", cell.casefold().lstrip("#"))
