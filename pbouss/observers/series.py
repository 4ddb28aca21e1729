"""Observers that add rows to a CSV file."""

from collections.abc import Iterable, Sequence

import numpy as np

from pbouss.arrays import Array
from pbouss.observers.base import Observer
from pbouss.output.table import GrowingCsv
from pbouss.steppers.runge_kutta import State
from pbouss.system.collective import on_root, together


class Series(Observer):
    file_name: str
    columns: Iterable[str]
    is_wanted = True
    table: GrowingCsv | None = None  # on rank 0

    def start(self, state: State) -> None:
        with together(self.comm):
            if self.is_wanted and self.comm.rank == 0:
                header = ["t", *self.columns]
                self.table = GrowingCsv(
                    self.folder / self.file_name, header, self.memory.get("bytes")
                )

    def append(self, time: float, values: Iterable[float]) -> None:
        self.extend([time], np.array([[*values]]))

    def extend(self, times: Sequence[float], rows: Array) -> None:
        with together(self.comm):
            if self.table:
                self.table.extend(np.column_stack([times, rows]))

    def save(self, state: State) -> None:
        if self.is_wanted:
            self.memory["bytes"] = on_root(self.comm, lambda: self.table and self.table.sync())

    def close(self) -> None:
        if self.table:
            self.table.close()
