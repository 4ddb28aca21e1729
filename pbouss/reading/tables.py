"""Read tables as people and spreadsheets save them: gauges, surveys, time series and sweeps."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from pathlib import Path

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError, suggest
from pbouss.reading import units
from pbouss.reading.headings import EAST, NORTH, bare_heading, tokens
from pbouss.reading.layout import date_beside_clock, is_missing, split
from pbouss.reading.numerals import to_numbers
from pbouss.reading.rows import Row, read_rows
from pbouss.system.log import log

__all__ = ["EAST", "NORTH", "Column", "Table", "bare_heading"]

_BAD = ("bad", "fail", "failed", "invalid", "missing")
Column = str | int | None
"""A column, given by its heading or by its number, counted from 1."""


@dataclass(frozen=True)
class Table:
    header: list[str] | None
    rows: list[Row]
    is_spaced: bool
    """Whether spaces separate the cells. If so, a heading of two words looks like two headings."""
    title: str = ""
    """All the text above the data, including comments, but for the header."""
    joined: int | None = None
    """The column that was made from a date and the clock time beside it."""

    @classmethod
    def read(cls, path: Path, numbers: int, names_matter: bool = False) -> "Table":
        """Read a table whose data begin at the first row with at least `numbers` numbers.

        A title may stand above the header.
        """
        return cls.of_rows(*read_rows(path, names_matter), numbers, names_matter)

    @classmethod
    def of_rows(
        cls, rows: list[Row], comments: list[Row], delimiter: str, numbers: int, names_matter: bool
    ) -> "Table":
        header, data, title = split(rows, comments, numbers, names_matter, delimiter == " ")
        return cls(header, data, delimiter == " ", title, date_beside_clock(rows))

    @property
    def width(self) -> int:
        return len(self.rows[0][1])

    def heading(self, column: int) -> str:
        return "".join((self.header or [])[column : column + 1])

    def name_of(self, column: int) -> str:
        """Return the column's heading or number, for use in a message."""
        return f"'{self.heading(column)}'" if self.heading(column) else f"column {column + 1}"

    def headed(self, words: Sequence[str]) -> list[int]:
        """Return the columns whose heading is one of these words, in the order of the words.

        If there are none, return the columns whose heading contains one of the words.
        """
        headings = [bare_heading(cell) for cell in self.header or []]
        whole = [c for word in words for c, heading in enumerate(headings) if heading == word]
        return whole or [c for c, heading in enumerate(headings) if set(words) & tokens(heading)]

    def chosen(self, column: Column, words: Sequence[str]) -> int | None:
        """Return the index of the column that a case key names.

        Without a key, return the column headed by one of `words`, or None if there is none. It is
        an error if several columns match and their values differ.
        """
        if isinstance(column, int):
            if not 1 <= column <= self.width:
                raise InputError(f"there is no column {column}; it has {self.width}")
            return column - 1
        if column:
            exact = [
                c
                for c, cell in enumerate(self.header or [])
                if cell.casefold() == column.casefold()
            ]
            coded = [c for c, cell in enumerate(self.header or []) if cell.startswith(f"{column} ")]
            if not (found := exact or self.headed([bare_heading(column)]) or coded):
                raise InputError(
                    f"no column is headed '{column}'; {suggest(column, self.header or [])}"
                )
        else:
            found = self.headed(words)
            found = [c for c in found if bare_heading(self.heading(c)) == words[0]] or found
        if len(found) > 1 and not self._are_alike(found):
            raise InputError(
                f"{' and '.join(map(self.name_of, found))} could each be {words[0]}; set `column` "
                "to the heading or the number of the one to use"
            )
        return found[0] if found else None

    def _are_alike(self, columns: Sequence[int]) -> bool:
        """Return whether these columns hold the same lengths, apart from sign and unit.

        Examples are a depth and a bed elevation, or one length in two units.
        """
        try:
            sizes = [units.LENGTHS[units.of_heading(self.heading(c)) or "m"][0] for c in columns]
            values = np.abs(self.numbers(columns, may_lack=columns)) * sizes
        except InputError:
            return False
        return bool(np.allclose(values, values[:, :1], 0, 0.01 * np.nanmax(values), equal_nan=True))

    def find(self, wanted: Mapping[str, Sequence[str]], but: Sequence[int] = ()) -> list[int]:
        """Return a column for each wanted name, matching headings to the name or its synonyms.

        Names with no match take the remaining columns in order, provided that exactly enough
        remain. The columns in `but` are never used.
        """
        words = [bare_heading(cell) for cell in self.header or []]
        found: dict[str, int | None] = {}
        for name, synonyms in wanted.items():
            free = [column for column in range(len(words)) if column not in (*found.values(), *but)]
            whole = [c for word in (name, *synonyms) for c in free if words[c] == word]
            partly = [c for c in free if {name, *synonyms} & tokens(words[c])]
            if whole:
                found[name] = whole[0]
            elif len(partly) == 1:
                found[name] = partly[0]
            else:
                found[name] = None
        width = self.width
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
            log.warning(
                f"a table's headings are not known, so its columns are taken in order: {taken}"
            )
        return [spare.pop(0) if column is None else column for column in found.values()]

    def texts(self, column: int, may_lack: bool = False) -> list[str]:
        widest = max(len(self.header or []), self.width)
        texts = ["".join(cells[column : column + 1]) for _, cells in self.rows]
        for (number, cells), text in zip(self.rows, texts, strict=True):
            # If spaces separate the cells, nothing shows which cell of a short row is missing.
            if not (text or (may_lack and not self.is_spaced)) or len(cells) > widest:
                raise InputError(f"line {number} has a cell too few or too many: {cells}")
        return texts

    def cells(self, column: int, may_lack: bool = False) -> list[tuple[int, str]]:
        texts = self.texts(column, may_lack)
        return [(number, text) for (number, _), text in zip(self.rows, texts, strict=True)]

    def numbers(self, columns: Sequence[int], may_lack: Sequence[int] = ()) -> Array:
        """Return these columns as an array indexed by [row, column].

        A missing value becomes NaN in the columns listed in `may_lack`, and is an error elsewhere.
        """
        cells: list[tuple[int, str]] = []
        known: list[bool] = []
        for column in columns:
            more = self.cells(column, column in may_lack)
            cells += more
            known += [not (column in may_lack and is_missing(text)) for _, text in more]
        values = np.full(len(cells), np.nan)
        values[known] = to_numbers(list(compress(cells, known)))
        return values.reshape(len(columns), -1).T

    def unit(self, column: int, given: str | None = None, gravity: float = 9.81) -> str | None:
        """Return the unit of length of a column, or None if it is not stated.

        The order of precedence is the case key (`given`), the heading, a column of units, and the
        title. A word that may or may not be a unit is an error, unless one of these settles it, or
        it names the unit that the case has anyway.
        """
        try:
            return given or self.unit_in_heading(column) or self.unit_beside(column)
        except units.DoubtfulUnit as doubt:
            if unit := self.unit_beside(column):
                return unit
            if doubt.unit != (units.length_of_case(gravity) or "m"):
                raise
            return None

    def unit_in_heading(self, column: int) -> str | None:
        return units.of_heading(self.heading(column), units.LENGTHS, self.header or [])

    def unit_beside(self, column: int) -> str | None:
        """Return the unit of length in a column of units, or else in the title."""
        beside = [c for c in self.headed(["units", "unit"]) if c != column]
        said = {units.named(text) for c in beside[:1] for text in set(self.texts(c, may_lack=True))}
        found = set(filter(None, said)) or units.in_title(self.title)
        if len(found) > 1:
            names = " and ".join(sorted(found))
            raise InputError(f"it mentions both {names}; convert it to one unit, and set `units`")
        return next(iter(found), None)

    def unit_of_time(self, column: int) -> str | None:
        """Return the unit of a column of times, from its heading or else from the title."""
        try:
            unit = units.of_heading(self.heading(column), units.TIMES, self.header or [])
        except units.DoubtfulUnit as doubt:
            if doubt.unit != "s":
                raise
            unit = None
        if not unit and re.search(r"[\[(]m[\])]", self.heading(column)):
            log.warning(
                f"{self.name_of(column)} is taken as seconds; for minutes, set `time_units`"
            )
        said = re.search(r"(?<![a-z] )\b(?:times?|t) in ([a-z]+)\b(?!/)", self.title, re.IGNORECASE)
        return unit or (units.named(said[1], units.TIMES) if said else None)

    def failed(self) -> Array:
        """Return a mask of the rows that quality flags mark bad or missing.

        The flags are words, or the digits of QARTOD and OceanSITES.
        """
        failed = np.zeros(len(self.rows), bool)
        for column in self.headed(["qc", "qartod", "flag", "quality"]):
            marks = self.texts(column, may_lack=True)
            is_digits = all(re.fullmatch(r"\d?", mark) or is_missing(mark) for mark in set(marks))
            if is_digits and {"qc", "qartod"} & tokens(self.heading(column)):
                failed |= np.isin(marks, ["4", "9"])
            elif any(is_bad := [mark.lower() in _BAD for mark in marks]):
                failed |= is_bad
            elif len(set(marks)) > 1:
                log.warning(
                    f"a table's column {self.name_of(column)} marks some rows differently, and is "
                    "not used; remove any rows that it marks as bad"
                )
        return failed
