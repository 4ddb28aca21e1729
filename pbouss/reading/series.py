"""Put a table's times and values in order, and leave out the rows that have no value."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.reading import flags
from pbouss.reading.agencies import is_dart
from pbouss.reading.clocks import TIME, Clock, find_clock, read_times
from pbouss.reading.tables import Column, Table
from pbouss.system.log import log

NEAR = 20  # the number of rows on each side of a gap or a jump that show the local waves
_DECLARED = re.compile(
    r"\b(?:null|missing|no|fill)[ _]?(?:data|values?)(?:[ _](?:value|flag|code))?[ :=]+"
    r"((?:-\d+|9{2,})(?:[.,]\d+)?|\d+\.\d+) *$",
    re.IGNORECASE | re.MULTILINE,
)


@dataclass(frozen=True)
class Reading:
    """The case keys that say how to read a record where the file itself is ambiguous."""

    column: Column = None
    units: str | None = None
    time_units: str | None = None
    level: float | Literal["mean"] | None = None
    no_data: Sequence[float] | None = None
    spikes: str | None = None
    largest_gap: float | None = None


class Series(NamedTuple):
    times: Array
    """They increase, and are counted from the earliest row, even if that has no value."""
    values: Array
    lines: Array
    how: str
    """A phrase for the log on the rows and the time."""


def series_columns(
    table: Table, key: Column, names: Sequence[str], rarer: Sequence[str] = ()
) -> tuple[Clock, int]:
    """Return the time columns, and the column of the quantity that has these names.

    The `rarer` names count only if no column has one of the others.
    """
    what = names[0]
    column = table.chosen(key, names)
    if column is None:
        column = table.chosen(None, (what, *rarer))
    is_numbered = isinstance(key, int) and not table.header
    clock = find_clock(table, but=[column] if column and is_numbered else [])
    if column is None and table.width > max(len(clock), 1) + 1:
        headings = f": {table.header}" if table.header else ""
        raise InputError(
            f"cannot tell which of the {table.width} columns holds {what}; head them t and {what}, "
            f"or choose one with `column`{headings}"
        )
    if not clock and column is None:
        first, column = table.find({"t": TIME, what: names})
        return {"time": first}, column
    if column is None:
        (column,) = table.find({what: names}, but=list(clock.values()))
    if column in clock.values():
        raise InputError(f"{table.name_of(column)} is the time; `column` chooses that of {what}")
    if isinstance(key, int) and table.joined is not None and column > table.joined + 1:
        log.warning(
            f"a date and its clock time count as one column, so column = {key} is the one that "
            f"begins with {''.join(table.rows[0][1][column : column + 1])}"
        )
    return clock or {"time": 0 if column else 1}, column


def series_in(table: Table, clock: Clock, column: int, gravity: float, keys: Reading) -> Series:
    table, t, how = _oldest_first(table, clock, column, gravity, keys.time_units)
    values = table.numbers([column], may_lack=[column])[:, 0]
    values[table.failed() | flags.equal(values, declared_flags(table))] = np.nan
    lines = np.array([number for number, _ in table.rows])
    if is_dart(table):
        rows = _dart_rows(table, t, values)
    else:
        rows, is_disputed = _distinct_rows(t, values, lines, keys.spikes == "drop")
        values[is_disputed] = np.nan
    repeated = len(t) - len(rows)
    t, values, lines = t[rows] - t[rows[0]], values[rows], lines[rows]
    known = _known_rows(values, lines, keys)
    count = f"{known.sum():,} rows"
    if not known.all():
        count += f", and {(~known).sum()} more with no value"
    if repeated:
        count += f", and {repeated} more that repeat a time"
    return Series(t[known], values[known], lines[known], f"{count}; the time is {how}")


def declared_flags(table: Table) -> list[float]:
    """Return the flags for missing data that the title declares, as in "NULL VALUE -99.9999"."""
    return [float(text.replace(",", ".")) for text in _DECLARED.findall(table.title)]


def _oldest_first(
    table: Table, clock: Clock, column: int, gravity: float, unit: str | None
) -> tuple[Table, Array, str]:
    """Return the table, reversed if its newest row is first, and what `read_times` does."""
    t, how = read_times(table, clock, gravity, unit, [column])
    if (np.diff(t) < 0).sum() <= (np.diff(t) > 0).sum():
        return table, t, how
    if not table.header and table.width == 2:
        with suppress(InputError):
            table.numbers([clock["time"]])
            if (np.diff(table.numbers([column])[:, 0]) > 0).all():
                return table, t, how  # The second column may be the time.
    # Read the times again, since clocks are unwrapped at midnight in the order of the rows.
    table = replace(table, rows=table.rows[::-1])
    t, how = read_times(table, clock, gravity, unit, [column])
    return table, t, f"{how}, newest first"


def _distinct_rows(t: Array, values: Array, lines: Array, drops: bool) -> tuple[Array, Array]:
    """Return the index of the first row at each time, and a mask of the rows at disputed times.

    A time is disputed if its rows have different values. That is an error, unless `drops`.
    """
    steps = np.diff(t)
    if (steps < 0).any():
        row = (steps < 0).argmax()
        raise InputError(
            f"line {lines[row + 1]}: the time does not increase from that of line {lines[row]}"
        )
    differs = (steps == 0) & ~np.isclose(values[1:], values[:-1], 0, 0, equal_nan=True)
    if differs.any() and not drops:
        row = differs.argmax()
        remedy = 'set spikes = "drop" to leave out such times'
        if differs.mean() > 0.2:
            remedy = (
                "are the times rounded, or the rows from several sensors? If the time takes "
                "several columns, head them year, month, day (or doy), hour, minute and second"
            )
        raise InputError(
            f"line {lines[row + 1]}: the time does not increase from that of line {lines[row]}, "
            f"and the value differs; {remedy}"
        )
    return np.flatnonzero([True, *(steps > 0)]), np.isin(t, t[1:][differs])


def _dart_rows(table: Table, t: Array, values: Array) -> Array:
    """Return the indices of one row for each time, in order.

    In an event, a DART buoy sends 1-minute means (type 2) and 15-second values (type 3) as well
    as its 15-minute ones (type 1). The finest that has a value is taken.
    """
    order = np.lexsort((-table.numbers([6])[:, 0], np.isnan(values), t))
    return order[np.unique(t[order], return_index=True)[1]]


def _known_rows(values: Array, lines: Array, keys: Reading) -> Array:
    """Return a mask of the rows with a usable value. Undeclared flags and spikes are errors."""
    known = np.isfinite(values) & ~flags.equal(values, keys.no_data or ())
    if keys.no_data is None and (flagged := flags.undeclared(values)).any():
        flag = values[flagged][0]
        raise InputError(
            f"line {lines[flagged][0]}: {flag:g} looks like a flag for missing data. Set "
            f"no_data = [{flag:g}] to leave such rows out, or no_data = [] to keep them as "
            "measurements"
        )
    lone = np.zeros(len(values), bool)
    if keys.spikes != "keep" and known.any():
        lone[known] = flags.spikes_on_grid(values[known] - np.median(values[known]), 2)
    if lone.any() and keys.spikes != "drop":
        raise InputError(
            f"line {lines[lone][0]}: {values[lone][0]:g} is a lone spike; give spikes = "
            '"drop" or "keep"'
        )
    return known & ~lone


def require_no_gap(t: Array, eta: Array, lines: Array, largest: float | None) -> None:
    """Refuse a record with a gap longer than `largest`.

    If the case gives no limit, a gap is refused when a wave could have passed during it.
    """
    steps = np.diff(t)
    for row in np.flatnonzero(steps > (largest or 2.5 * steps.min())):
        before, after = steps[max(row - 5, 0) : row], steps[row + 1 : row + 6]
        if not largest:
            if min(len(before), len(after)) < 3:
                continue
            if steps[row] < 2.5 * max(map(np.median, (before, after))):
                continue
            around = slice(max(row - NEAR, 0), row + NEAR + 2)
            pace = np.abs(np.diff(eta[around]) / np.diff(t[around])).max()
            is_calm = np.abs(eta[row - 2 : row + 4]).max() < 0.02 * np.abs(eta).max()
            if is_calm or steps[row] * pace < 0.8 * np.ptp(eta[around]):
                continue
        raise InputError(
            f"line {lines[row + 1]}: there is a gap of {steps[row]:.4g} before it, from t = "
            f"{t[row]:.6g}. Set `largest_gap` to the longest gap that may be filled by linear "
            "interpolation"
        )
