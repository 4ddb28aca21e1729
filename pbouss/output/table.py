"""A CSV file that grows by a row at a time."""

import csv
import io
import os
from collections.abc import Iterable
from pathlib import Path

from pbouss.errors import InputError
from pbouss.formats import as_csv_text
from pbouss.system.files import writing


class Table:
    def __init__(self, path: Path, header: Iterable[str], keep: int | None = None) -> None:
        """Start the file afresh, or go on from its first `keep` bytes."""
        self.path = path
        if keep is not None and (not path.exists() or path.stat().st_size < keep):
            raise InputError(f"{path} is missing, or shorter than at the checkpoint")
        with writing(path):
            self.file = path.open("ab", buffering=0)
            self.file.truncate(keep or 0)
        self.length = keep or 0
        if keep is None:
            line = io.StringIO()
            csv.writer(line, lineterminator="\n").writerow(map(as_csv_text, header))
            self._write(line.getvalue().encode())

    def append(self, numbers: Iterable[float]) -> None:
        self._write(",".join(repr(float(number)) for number in numbers).encode() + b"\n")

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
        """Make the rows durable, and return their length in bytes."""
        with writing(self.path):
            os.fsync(self.file.fileno())
        return self.length

    def close(self) -> None:
        self.file.close()
