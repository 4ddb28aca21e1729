"""Tables as people and spreadsheets save them: gauge lists, surveys, time series and sweeps."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.reading.numerals import is_number, to_numbers
from pbouss.reading.rows import Row, read_rows
from pbouss.system.log import log

EAST = ("e", "east", "easting", "lon", "long", "longitude")
NORTH = ("n", "north", "northing", "lat", "latitude")
_KNOWN = {"x", "y", "z", "t", "time", "eta", "depth", "name", *EAST, *NORTH}
_UNIT = re.compile(r"[\[(].*|-?|[cmk]?m|ft|s|secs?|seconds|met(re|er)s?|deg\w*|°\w?", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    header: list[str] | None
    rows: list[Row]
    is_spaced: bool  # so that a heading of two words looks like two headings

    @classmethod
    def read(cls, path: Path, numbers: int, names_matter: bool = False) -> "Table":
        """Data begin at the first row with this many numbers. A title may top the header."""
        rows, comments, delimiter = read_rows(path, names_matter)
        counts = (sum(bool(is_number(cell)) for cell in cells) for _, cells in rows)
        first = next((index for index, count in enumerate(counts) if count >= numbers), None)
        if first is None:
            raise InputError(f"no line has {numbers} numbers; line {rows[-1][0]} has {rows[-1][1]}")
        above = sorted([*rows[:first], *(row for row in comments if row[0] < rows[first][0])])
        return cls(
            _header(above, rows[:first], len(rows[first][1])), rows[first:], delimiter == " "
        )

    def find(self, wanted: Mapping[str, Sequence[str]], but: Sequence[int] = ()) -> list[int]:
        """The columns with these headings; or else the spare ones, if just enough."""
        words = [bare_heading(cell) for cell in self.header or []]
        found: dict[str, int | None] = {}
        for name, synonyms in wanted.items():
            free = [column for column in range(len(words)) if column not in (*found.values(), *but)]
            whole = [c for word in (name, *synonyms) for c in free if words[c] == word]
            partly = [c for c in free if {name, *synonyms} & _tokens(words[c])]
            found[name] = whole[0] if whole else partly[0] if len(partly) == 1 else None
        width = len(self.rows[0][1])
        spare = [column for column in range(width) if column not in (*found.values(), *but)]
        lost = [name for name in found if found[name] is None]
        if len(words) > max(len(cells) for _, cells in self.rows) and self.is_spaced:
            raise InputError(f"{len(words)} words head {width} columns; separate them by commas")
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
        if words and len(lost) > 1:
            taken = ", ".join(
                f"'{words[c]}' as {name}" for c, name in zip(spare, lost, strict=True)
            )
            log.warning(f"a table's headings are not known, so its columns count in order: {taken}")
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


def bare_heading(cell: str) -> str:
    """Without its unit, and in one letter case."""
    return re.sub(r"\s*[\[(].*|[ _/](m|s)$", "", cell.casefold().lstrip("#"))


def _tokens(heading: str) -> set[str]:
    """As in Y_UTM or Lat."""
    return set(re.findall(r"[^\W_]+", bare_heading(heading)))


def _header(above: list[Row], uncommented: list[Row], width: int) -> list[str] | None:
    """Of the lines above the data, that which names most known things; or else the last to fit."""

    def known(cells: list[str]) -> int:
        return sum(bool(_tokens(cell) & _KNOWN) for cell in cells)

    def is_units(cells: list[str]) -> bool:
        return all(map(_UNIT.fullmatch, cells))

    fitting = [row for row in above if len(row[1]) == width and not is_units(row[1])]
    named = [row for row in above if known(row[1]) >= 2]
    line, header = (
        max(reversed(named), key=lambda row: known(row[1])) if named else (fitting or [(0, [])])[-1]
    )
    # Data that fail to be numbers must not pass for a title.
    for number, cells in uncommented:
        follows_header = bool(named) and number > line and not is_units(cells)
        is_last = number == uncommented[-1][0] and len(cells) >= width - 1
        if follows_header or is_last and not named and any(re.match(r"[-+.]?\d", c) for c in cells):
            raise InputError(f"line {number} is neither a header nor a row of numbers: {cells}")
    return header or None
