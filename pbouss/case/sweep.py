"""Read the table of a parameter sweep, in which each row holds the settings of one run."""

from pathlib import Path
from typing import Any

from pbouss.case.load import parse_setting
from pbouss.case.schema import Case
from pbouss.errors import InputError, blame
from pbouss.reading.layout import without_totals
from pbouss.reading.numerals import is_number, to_numbers
from pbouss.reading.rows import Row, read_rows

LABELS = (
    "label",
    "name",
    "run",
    "note",
    "notes",
    "case",
    "id",
    "no",
    "#",
    "row",
    "scenario",
    "test",
    "comment",
    "comments",
    "remark",
    "remarks",
    "description",
    "",
)


def settings_by_row(path: Path) -> list[dict[str, Any]]:
    """Return the settings of every row. The header holds dotted keys, and the rows their values."""
    with blame(path):
        keys, rows = _table(path)
        return [_settings(keys, rows, row) for row in rows]


def settings_in_row(path: Path, row: int) -> dict[str, Any]:
    """Return the settings of one row. Row 1 is the first below the header."""
    with blame(path):
        keys, rows = _table(path)
        if not 1 <= row <= len(rows):
            raise InputError(f"there is no row {row}; the rows are 1 to {len(rows)}")
        return _settings(keys, rows, rows[row - 1])


def labels_by_row(path: Path) -> list[dict[str, str]]:
    """Return each row's labels, which are its cells in the columns that are not keys."""
    keys, rows = _table(path)
    return [
        {key or "label": cell for key, cell in zip(keys, cells, strict=False) if not _is_key(key)}
        for _, cells in rows
    ]


def _is_key(cell: str) -> bool:
    table, dot, rest = cell.partition(".")
    return bool(dot and rest and table.lower() in Case.model_fields)


def _table(path: Path) -> tuple[list[str], list[Row]]:
    rows, _, delimiter = read_rows(path)
    while rows and not any(map(_is_key, rows[0][1])):
        rows.pop(0)  # skip a title above the header
    if not rows:
        raise InputError("no line is a header of dotted keys, such as model.theta2")
    (line, keys), *rows = rows
    if delimiter == " ":  # rejoin names that have a space in them
        for index in range(len(keys) - 1, 0, -1):
            if not _is_key(keys[index]) and keys[index].lower() not in LABELS:
                keys[index - 1] += " " + keys.pop(index)
    for key in keys:
        if not _is_key(key) and key.lower().strip(".") not in LABELS:
            raise InputError(
                f"line {line}: '{key}' is no dotted key, such as model.theta2; a column of labels "
                "is headed `label`, `name`, `run` or `note`"
            )
    if len(set(keys)) < len(keys):
        raise InputError(f"the header has a key twice: {keys}")
    return keys, without_totals(rows, names_matter=True)


def _settings(keys: list[str], rows: list[Row], row: Row) -> dict[str, Any]:
    line, cells = row
    columns = [column for column, key in enumerate(keys) if _is_key(key)]
    if not columns[-1] < len(cells) <= len(keys) or not all(cells[c] for c in columns):
        lacking = ", ".join(keys[c] for c in columns if not "".join(cells[c : c + 1]))
        detail = f" has none for {lacking}" if lacking else ""
        raise InputError(f"line {line} does not have one value for each key: {cells}{detail}")
    values = ((n, cell) for n, others in rows for c, cell in enumerate(others) if c in columns)
    numeric = [(number, cell) for number, cell in values if is_number(cell)]
    numbers = dict(zip((cell for _, cell in numeric), to_numbers(numeric), strict=True))
    return dict(parse_setting(f"{keys[c]}={numbers.get(cells[c], cells[c])}") for c in columns)
