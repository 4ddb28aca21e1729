"""CSV files: those that grow by some rows at a time, and those that are written whole."""

import csv
import io
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.formats import as_csv_text
from pbouss.system.files import write_text, writing


class GrowingCsv:
    def __init__(self, path: Path, header: Iterable[str], keep: int | None = None) -> None:
        """Start a new file, or keep the first `keep` bytes of an old one and append to them."""
        self.path = path
        if keep is not None and (not path.exists() or path.stat().st_size < keep):
            raise InputError(
                f"{path} is missing, or shorter than at the checkpoint; put it back, or use "
                "--overwrite"
            )
        with writing(path):
            self.file = path.open("ab", buffering=0)
            self.file.truncate(keep or 0)
        self.length = keep or 0
        if keep is None:
            line = io.StringIO()
            csv.writer(line, lineterminator="\n").writerow(map(as_csv_text, header))
            self._write(line.getvalue().encode())

    def extend(self, rows: Array) -> None:
        self._write("".join(",".join(map(repr, row)) + "\n" for row in rows.tolist()).encode())

    def _write(self, line: bytes) -> None:
        with writing(self.path):
            try:
                written = 0
                while written < len(line):
                    written += self.file.write(line[written:])
            except OSError:
                self.file.truncate(self.length)  # half a number would read as another number
                raise
        self.length += len(line)

    def sync(self) -> int:
        """Flush the rows to disk, and return the file's length in bytes."""
        with writing(self.path):
            os.fsync(self.file.fileno())
        return self.length

    def close(self) -> None:
        self.file.close()


def read_table(path: Path, start: float) -> tuple[Array, Array]:
    """Return the times from `start` on, and the other columns at those times."""
    with path.open(encoding="utf-8") as file:
        width = len(next(csv.reader(file)))
        lines = [line for line in file if float(line.partition(",")[0]) >= start]
    table = np.loadtxt(lines, delimiter=",", ndmin=2) if lines else np.zeros((0, width))
    return table[:, 0], table[:, 1:]


def write_rows(path: Path, rows: Sequence[Mapping[str, object]]) -> None:
    """Write a whole CSV file. A row may lack columns that other rows have."""
    text, columns = io.StringIO(), list({name: None for row in rows for name in row})
    writer = csv.writer(text, lineterminator="\n")
    lines: list[Sequence[object]] = [columns, *([row.get(n) for n in columns] for row in rows)]
    for cells in lines:
        writer.writerow(as_csv_text(cell) if isinstance(cell, str) else cell for cell in cells)
    write_text(path, text.getvalue())
