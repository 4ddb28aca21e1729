"""Parse files that programs write, in which spaces separate the numbers."""

import re
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.reading.text import read_text

Line = tuple[int, list[str]]
"""A line's number, and its words."""


def lines_of(path: Path) -> list[Line]:
    lines = enumerate(read_text(path, names_matter=False).split("\n"), start=1)
    return [(number, line.split()) for number, line in lines if line.strip()]


def numbers(number: int, words: list[str]) -> Array:
    try:
        values = np.array([word.strip("()") for word in words], float)
    except ValueError as error:
        raise InputError(
            f"line {number}: {str(error).rpartition(': ')[2]} is not a number"
        ) from None
    if not np.isfinite(values).all():
        raise InputError(f"line {number} has a value that is not finite")
    return values


def moment(number: int, text: str, layout: str) -> datetime:
    try:
        return datetime.strptime(text, layout)
    except ValueError:
        raise InputError(f"line {number}: '{text}' is not a date and time") from None


def iso_moment(text: str) -> datetime:
    """Parse an ISO 8601 time. One with a zone is converted to UTC, as a case's `time` is."""
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f"'{text}' is not a date and time") from None
    return time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time


def cells_of(path: Path) -> list[Line]:
    """Return the lines of a file whose numbers are separated by commas, semicolons or spaces.

    Semicolons or tabs show that a spreadsheet has saved it, so a comma is then a decimal mark.
    """
    text = read_text(path, names_matter=False).replace('"', "")
    if re.search(r"\d[;\t] *[-\d]", text):
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    lines = enumerate(re.sub("[,;]", " ", text).split("\n"), start=1)
    return [(number, line.split()) for number, line in lines if line.strip()]
