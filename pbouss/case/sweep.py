"""The settings in the rows of a parameter sweep."""

import re
from pathlib import Path
from typing import Any

from pbouss.case.load import parse_setting
from pbouss.errors import InputError, blame
from pbouss.reading.numerals import is_number, to_numbers
from pbouss.reading.rows import Row, read_rows


def settings_by_row(path: Path) -> list[dict[str, Any]]:
    """The header holds dotted keys, and each row below it their values."""
    with blame(path):
        keys, rows = _table(path)
        return [_settings(keys, rows, row) for row in rows]


def settings_in_row(path: Path, row: int) -> dict[str, Any]:
    """Row 1 is the first below the header."""
    with blame(path):
        keys, rows = _table(path)
        if not 1 <= row <= len(rows):
            raise InputError(f"there is no row {row}; the rows are 1 to {len(rows)}")
        return _settings(keys, rows, rows[row - 1])


def _table(path: Path) -> tuple[list[str], list[Row]]:
    rows, _, _ = read_rows(path)
    while rows and not all(re.fullmatch(r"[A-Za-z]+\.\S+", cell) for cell in rows[0][1]):
        rows.pop(0)  # a title
    if not rows:
        raise InputError("no line is a header of dotted keys only, such as model.theta2")
    (_, keys), *rows = rows
    if len(set(keys)) < len(keys):
        raise InputError(f"the header has a key twice: {keys}")
    return keys, rows


def _settings(keys: list[str], rows: list[Row], row: Row) -> dict[str, Any]:
    line, cells = row
    if len(cells) != len(keys) or not all(cells):
        raise InputError(f"line {line} does not have one value for each key: {cells}")
    numeric = [(number, cell) for number, others in rows for cell in others if is_number(cell)]
    numbers = dict(zip((cell for _, cell in numeric), to_numbers(numeric), strict=True))
    return dict(
        parse_setting(f"{key}={numbers.get(cell, cell)}")
        for key, cell in zip(keys, cells, strict=True)
    )
