"""Read a time series of the surface elevation η, in the case's units, relative to still water."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.reading import units
from pbouss.reading.agencies import read_series
from pbouss.reading.clocks import Clock
from pbouss.reading.series import NEAR, Reading, require_no_gap, series_columns, series_in
from pbouss.reading.tables import Column, Table
from pbouss.system.log import log

_HEIGHT = ("eta", "η", "elevation", "height", "level", "surface", "z")
_RARER = ("tide", "stage", "wl", "ssh", "sealevel", "waterlevel", "slevel", "slev", "wlev")
_DOWNWARD = re.compile(r"distance|air[ _]?gap|ullage|depth to water", re.IGNORECASE)


class Record(NamedTuple):
    times: Array
    eta: Array


def read_record(path: Path, gravity: float = 9.81, keys: Reading | None = None) -> Record:
    return record_in(read_series(path), path, gravity, keys or Reading())


def record_columns(table: Table, key: Column) -> tuple[Clock, int]:
    return series_columns(table, key, _HEIGHT, _RARER)


def record_in(table: Table, path: Path, gravity: float, keys: Reading) -> Record:
    clock, column = record_columns(table, keys.column)
    t, values, lines, how = series_in(table, clock, column, gravity, keys)
    if len(t) < 4:
        raise InputError("a record needs at least four rows")
    if not (unit := table.unit(column, keys.units, gravity)):
        _doubt_the_unit(table, clock, values, path)
    level = _level(values, keys.level)
    is_downward = bool(_DOWNWARD.search(table.heading(column)))
    eta = (level - values if is_downward else values - level) * units.factor(unit, gravity)
    _doubt_a_jump(eta, lines, path)
    require_no_gap(t, eta, lines, keys.largest_gap)
    summary = f"{path.name}: {how}, and η is {table.name_of(column)} {units.described(unit)}"
    if level:
        summary += f", minus the still-water level of {level:.4g}"
    if is_downward:
        summary += ", with its sign reversed, since it is measured downwards"
    log.info(
        f"{summary}. As read, t runs from 0 to {t[-1]:.6g} and η from {eta.min():.3g} to "
        f"{eta.max():.3g}"
    )
    return Record(t, eta)


def _doubt_the_unit(table: Table, clock: Clock, values: Array, path: Path) -> None:
    """Warn if the table is laid out like those that agencies publish with no unit."""
    if "Sigma" in (table.header or []):
        doubt = "NOAA gives such a table in metres or in feet"
    elif len(clock) > 2 and np.ptp(values) > 50 and not (values % 1).any():
        doubt = "UHSLC gives such whole numbers in millimetres"
    else:
        return
    log.warning(f"{path.name} is taken to be in the case's units, but {doubt}; set `units`")


def _level(values: Array, given: float | str | None) -> float:
    """Return the still-water level, in the file's units."""
    mean, spread = values.mean(), values.std()
    if given is not None:
        return float(mean if given == "mean" else given)
    what = f"it begins at {values[0]:.4g}, and its mean of {mean:.4g} is far from still water"
    remedy = '`level` sets the still-water level: give a number, or "mean"'
    if spread > 0 and min(abs(values[0]), abs(mean)) > 2 * spread:
        raise InputError(f"{what}; {remedy}")
    if abs(mean) > spread / 2 and values[0] and np.count_nonzero(np.diff(values > mean)) > 10:
        log.warning(f"a record is used unchanged, although {what}; {remedy}")
    return 0.0


def _doubt_a_jump(eta: Array, lines: Array, path: Path) -> None:
    """Warn of one lasting jump in η that is far larger than any other change between rows.

    Unless it is a bore, such a jump means that the sensor moved.
    """
    steps = np.abs(np.diff(eta))
    row, (second, largest) = steps.argmax() + 1, np.sort(steps)[-2:]
    if NEAR <= row <= len(eta) - NEAR and largest > 5 * second:
        log.warning(
            f"{path.name}: line {lines[row]}: η jumps by {largest:.3g} and stays there; unless "
            "that is a bore, the datum has moved"
        )


def finest_step(t: Array) -> float:
    """Return the median sampling interval, or that of any bursts of faster sampling."""
    steps = np.diff(t)
    runs = np.lib.stride_tricks.sliding_window_view(steps, min(len(steps), 7))
    usual, finest = np.median(steps), np.median(runs, axis=1).min()
    return float(finest if finest < 0.6 * usual else usual)
