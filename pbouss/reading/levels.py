"""Read a record of the water level, such as a tide gauge's."""

from pathlib import Path

import numpy as np

from pbouss.errors import InputError
from pbouss.reading.agencies import is_dart, read_series
from pbouss.reading.discharges import is_discharge
from pbouss.reading.records import Record, record_columns, record_in
from pbouss.reading.series import Reading


def read_levels(path: Path, gravity: float, keys: Reading, plausible: float) -> Record:
    """A level further than `plausible` from still water must have a stated unit."""
    table = read_series(path)
    _, column = record_columns(table, keys.column)
    if is_discharge(table.heading(column)):
        raise InputError(
            f"{table.name_of(column)} is a discharge, and not a level; give the boundary "
            'type = "discharge", or choose another `column`'
        )
    record = record_in(table, path, gravity, keys)
    if is_dart(table) and not keys.level and record.eta.min() > 10 * np.ptp(record.eta):
        raise InputError(
            "a DART buoy records the height of the whole water column; `datum` gives that of "
            "still water"
        )
    furthest = np.abs(record.eta).max()
    if furthest > plausible and not table.unit(column, keys.units, gravity):
        raise InputError(
            f"its level is up to {furthest:.3g} from still water, and the bed at most "
            f"{plausible:.3g}; `units` says what unit it is in, and `datum` where still water is"
        )
    return record
