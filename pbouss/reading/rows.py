"""Split lines of text into rows of cells, whichever delimiter they use."""

import csv
import re
from pathlib import Path

from pbouss.errors import InputError
from pbouss.reading.numerals import is_number
from pbouss.reading.text import encoding_of, read_bytes, read_text

# This matches a line that holds only numbers, two of which are separated by spaces alone.
_SPACED = re.compile(r"(?=[-+.\deE\s]*$).*\.\d+ +[-+]?[\d.].*")
_COMMENT = re.compile(r"\s*#(?!DIV/0!|N/A|VALUE!|REF!|NAME\?|NUM!|NULL!)")
_BRACKETED = re.compile(r"[\[(]\D.*[\])]")
# These are the first bytes of binary files that users may give in place of a text table.
_NOT_TEXT = {
    b"PK\3\4": "a workbook or a zip file; save it as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "a workbook; save it as CSV",
    b"\x1f\x8b": "compressed; unpack it with gunzip",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"%PDF": "a PDF document",
}

Row = tuple[int, list[str]]
"""A line's number, and its cells."""


def read_rows(path: Path, names_matter: bool = True) -> tuple[list[Row], list[Row], str]:
    """Return the rows, the # comments, and the delimiter: a semicolon, tab, |, comma or space."""
    _require_text(path)
    text = read_text(path, names_matter).replace("\u00a0", " ").replace("\u202f", "'")
    lines = {
        number: line
        for number, line in enumerate(text.split("\n"), start=1)
        if line.strip(' \t,;|"') and not re.match(r'\s*"?sep=.', line, re.IGNORECASE)
    }
    hashed = {n: lines.pop(n) for n in list(lines) if _COMMENT.match(lines[n])}
    if not lines and not (names_matter and hashed):
        raise InputError("the file is empty")
    delimiter = _delimiter(list((lines or hashed).values()))
    if names_matter:
        # A name may begin with #, so "#3,10,20" is a row. "#survey of 3 May 2024" is a comment.
        for number, line in list(hashed.items()):
            cells = _cells(number, line, delimiter)
            numbers = sum(map(is_number, cells))
            most_words = 1 if delimiter == " " else 2
            is_row = numbers >= 2 and len(cells) - numbers <= most_words
            if is_row and re.match(r"\s*#[^\s#]", line):
                lines[number] = hashed.pop(number)
        if not (lines := dict(sorted(lines.items()))):
            raise InputError("the file is empty")
    comments = {number: line.lstrip("# \t") for number, line in hashed.items()}
    for number, line in lines.items():
        if line.count('"') % 2 and re.search(r'(^|[,;\t|])\s*"[^"]*$', line):
            raise InputError(f"line {number}: a quoted cell runs on past the end of the line")
    rows, remarks = (
        [(n, _cells(n, line, delimiter)) for n, line in part.items()] for part in (lines, comments)
    )
    return rows, remarks, delimiter


def _require_text(path: Path) -> None:
    start = read_bytes(path, 512)
    for mark, what in _NOT_TEXT.items():
        if start.startswith(mark):
            raise InputError(f"it is {what}")
    if b"\0" in start and encoding_of(start) == "utf-8-sig":
        raise InputError("it is a binary file, of a format that pbouss does not read here")


def _cells(number: int, line: str, delimiter: str) -> list[str]:
    line = line.strip().replace("\t", " ") if delimiter == " " else line
    try:
        cells = [
            cell.strip()
            for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        ]
    except csv.Error as error:
        raise InputError(f"line {number}: {error}") from None
    if delimiter == " " and ("(" in line or "[" in line):
        # A unit in brackets belongs to the heading before it.
        for index in range(len(cells) - 1, 0, -1):
            if _BRACKETED.fullmatch(cells[index]) and not _BRACKETED.fullmatch(cells[index - 1]):
                cells[index - 1] += " " + cells.pop(index)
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
            some_lack_it = any(_SPACED.fullmatch(line) for line in [*lines[:30], *sample])
            is_doubled = most(r"\t\t") and not _has_empty_cells(lines)
            only_aligns = delimiter == "\t" and (
                some_lack_it or is_doubled or most(r"\d\.\d+ +-?\d+(?![\d:])")
            )
            return " " if only_aligns else delimiter
    # "1,5 2,5" is numbers with decimal commas between spaces; "1, 5" and "a b,1,2" are not.
    number = r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?"
    between_spaces = most(rf"^([^\s,]+|{number})(\s+{number})+$")
    return "," if most(",") and not between_spaces else " "


def _has_empty_cells(lines: list[str]) -> bool:
    """Whether doubled tabs enclose empty cells, since a line with none has as many tabs in all."""
    counts = {line.count("\t") for line in lines[-3:]}
    full = (line for line in lines[:60] if "\t\t" not in line)
    return any({line.count("\t")} == counts for line in full)
