"""Read the source of an earthquake from a file, whose kind is recognised by its contents."""

import csv
import re
from pathlib import Path

from pbouss.errors import InputError
from pbouss.reading.faults import dtopo, fsp, param, table
from pbouss.reading.faults.dtopo import Dtopo
from pbouss.reading.faults.subfaults import Subfaults
from pbouss.reading.text import read_text


def read_source(
    path: Path, reference: str | None, unit: str | None, metres: float, in_degrees: bool
) -> Subfaults | Dtopo:
    """`reference` and `unit` are the case's keys, and `metres` is its unit of length.

    `in_degrees` says whether the case gives places in degrees, as a table's x and y then are.
    """
    text = read_text(path, False).replace("\0", " ")  # fixed-width exports pad with NULs
    text = _spaced(text)
    for layout in (param, fsp, dtopo):
        if layout.recognises(text):
            if unit:
                raise InputError("its format fixes its units, so leave `units` out")
            return layout.read(text, reference)
    return table.read(path, reference, unit, metres, in_degrees)


def _spaced(text: str) -> str:
    """Restore the spaces between the cells of a file that a spreadsheet has saved."""
    last = text.rstrip(' \t\n,;"').rpartition("\n")[2]
    # In "1,5 2,5" the commas are decimal marks.
    has_commas = "," in last and not re.search(r"\d\s+[-+.\d]", last)
    if ";" not in last and not has_commas:
        return text.replace('"', "").replace("\t", " ")
    delimiter = ";" if ";" in last else ","
    try:
        rows = [next(csv.reader([line], delimiter=delimiter), []) for line in text.split("\n")]
    except csv.Error as error:
        raise InputError(str(error)) from None
    if delimiter == ";":
        rows = [[re.sub(r"^([-+]?\d+),(\d+)", r"\1.\2", cell) for cell in row] for row in rows]
    return "\n".join(" ".join(row) for row in rows)
