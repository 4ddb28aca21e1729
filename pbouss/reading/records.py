"""A record of η in time."""

from pathlib import Path

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.reading.tables import Table


def read_record(path: Path) -> tuple[Array, Array]:
    table = Table.read(path, 2)
    heights = ("η", "elevation", "height", "level", "surface", "z")
    times, eta = table.numbers(table.find({"t": ("time",), "eta": heights})).T
    if len(times) < 4:
        raise InputError("a record needs at least four rows")
    if (backwards := np.diff(times) <= 0).any():
        raise InputError(
            f"line {table.rows[backwards.argmax() + 1][0]}: the time does not increase"
        )
    return times - times[0], eta
