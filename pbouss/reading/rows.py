"""Lines of text as rows of cells, however they are parted."""

import csv
import re
from pathlib import Path

from pbouss.errors import InputError
from pbouss.reading.text import read_text

# A line of numbers alone, of which two have only spaces between them.
_SPACED = re.compile(r"(?=[-+.\deE\s]*$).*\.\d+ +[-+]?[\d.].*")

Row = tuple[int, list[str]]
"""A line's number, and its cells."""


def read_rows(path: Path, names_matter: bool = True) -> tuple[list[Row], list[Row], str]:
    """The rows, the # comments, and what parts their cells: ; tab | comma or space."""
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
    return rows, remarks, delimiter


def _cells(number: int, line: str, delimiter: str) -> list[str]:
    line = line.strip().replace("\t", " ") if delimiter == " " else line
    try:
        cells = [
            cell.strip()
            for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        ]
    except csv.Error as error:
        raise InputError(f"line {number}: {error}") from None
    if delimiter == " ":  # a unit belongs to the heading before it
        cells = [cell for cell in cells if not re.fullmatch(r"[\[(]\D.*[\])]", cell)]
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
            only_aligns = delimiter == "\t" and (some_lack_it or most(r"\t\t|\d\.\d+ +-?\d"))
            return " " if only_aligns else delimiter
    # "1,5 2,5" is numbers with decimal commas between spaces; "1, 5" and "a b,1,2" are not.
    number = r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?"
    between_spaces = most(rf"^([^\s,]+|{number})(\s+{number})+$")
    return "," if most(",") and not between_spaces else " "
