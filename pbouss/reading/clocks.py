"""Find the columns of a table that hold the time, and read them."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.reading import times, units
from pbouss.reading.headings import bare_heading
from pbouss.reading.numerals import is_number
from pbouss.reading.tables import Table

TIME = ("t", "time", "timestamp", "datetime", "date")
_PARTS = {
    "year": "yy|yyyy|yr|year",
    "month": "mm|mo|mon|month|mn",
    "day of year": "doy|jday|day.?of.?year|julian.?day",
    "day": "dd|dy|day",
    "hour": "hh|hrs?|hour|hhmm",
    "minute": "mm|mi|mn|min|minute",
    "second": "ss|sec|second",
}
_SECONDS = {"hour": 3600, "minute": 60, "second": 1}

Clock = dict[str, int]
"""The column of each part of the time. The parts are those of _PARTS, "date" and "time"."""


def find_clock(table: Table, but: Sequence[int] = ()) -> Clock:
    """Return the columns of the time, or nothing if no heading or value shows them.

    The columns in `but` are known to hold something else.
    """
    first = table.rows[0][1]
    stamps = [c for c, cell in enumerate(first) if times.is_moment(cell)]
    numeric = [c for c in table.headed(TIME) if is_number("".join(first[c : c + 1]))]
    single = [c for c in numeric or stamps if c not in but][:1]
    parts = _headed_parts(table, but) or ({} if single else _unheaded_parts(table, but))
    is_dated = "year" in parts and bool({"day", "day of year"} & parts.keys())
    if is_dated and (not single or ("hour" in parts and 0 in parts.values())):
        if list(parts.values()) == [0, 1, 2, 3] and not np.diff(_from_parts(table, parts)).all():
            return _unheaded_parts(table, but) | parts  # The minutes have some other heading.
        return parts
    if is_dated and re.fullmatch(r"\d\d?:.*", first[single[0]]):
        return parts | {"time": single[0]}
    if with_date := _date_and_hour(table, parts, [*stamps, *numeric], but):
        return with_date
    if single:
        return {"time": single[0]}
    # With no year, "hours" beside "minutes" may be one time in two units.
    is_split = len(parts) > 1 and "month" not in parts and _repeats(table, min(parts.values()))
    return parts if is_split else {}


def _date_and_hour(table: Table, parts: Clock, timely: list[int], but: Sequence[int]) -> Clock:
    """Find a column of whole dates, and the time of day in others. `timely` may hold it."""
    dates = [c for c in range(table.width) if c not in but and _holds_dates(table, c)]
    if not dates:
        return {}
    date, first = dates[0], table.rows[0][1]
    if "hour" in parts and set(timely) <= set(dates):
        return {"date": date} | {part: c for part, c in parts.items() if part in _SECONDS}
    if not table.header and date + 2 < table.width and _repeats(table, date):
        timely = [*timely, date + 1]
    for column in (c for c in timely if c not in (*dates, *but)):
        if times.is_clock(first[column]):
            is_stopwatch = re.fullmatch(r"\d+:\d\d[.,]\d+", first[column])  # mm:ss.s
            return {} if is_stopwatch else {"date": date, "time": column}
        if is_number(first[column]):
            steps = np.diff(table.numbers([column])[:, 0])
            is_enough = table.header and ((steps > 0).all() or (steps < 0).all())
            return {} if is_enough else {"date": date, "hour": column}
        break  # It is a full date and time.
    return {}


def _repeats(table: Table, column: int) -> bool:
    return len(set(table.texts(column))) < len(table.rows)


def _holds_dates(table: Table, column: int) -> bool:
    texts = ("".join(cells[column : column + 1]) for _, cells in table.rows)
    return all(times.is_date(_date_in(text)) for text in texts)


def _date_in(text: str) -> str:
    return re.sub(r"^((?:19|20)\d\d)([01]\d)([0-3]\d)$", r"\1-\2-\3", text).removesuffix(" 00:00")


def _headed_parts(table: Table, but: Sequence[int]) -> Clock:
    parts: Clock = {}
    for column, heading in enumerate((table.header or [])[: table.width]):
        word = re.sub("(?<=...)s$", "", bare_heading(heading))
        # The month is the first mm, and the minute is the one after the hour.
        free = [p for p in _PARTS if p not in parts and (p == "minute") <= ("hour" in parts)]
        found = [part for part in free if re.fullmatch(_PARTS[part], word)]
        is_minimum = word == "min" and table.headed(["max"])
        if found and column not in but and not is_minimum:
            parts[found[-1]] = column
    if len(parts) == table.width and "minute" in parts:
        parts.popitem()  # something must be left for the values: UHSLC's mm are millimetres
    return parts


def _unheaded_parts(table: Table, but: Sequence[int]) -> Clock:
    """Recognise a date and a time of day by their values. One column of labels may come first."""
    if (parts := _leading_parts(table, but)) or table.header or table.width < 6:
        return parts
    rest = replace(table, rows=[(number, cells[1:]) for number, cells in table.rows])
    if not re.fullmatch(r"(19|20)\d\d", table.rows[0][1][1]):
        return {}
    return {part: c + 1 for part, c in _leading_parts(rest, [c - 1 for c in but]).items()}


def _leading_parts(table: Table, but: Sequence[int]) -> Clock:
    count = min(table.width - 1, 6, *but)
    first = table.rows[0][1][:count]
    count = next((n for n, cell in enumerate(first) if not is_number(cell)), count)
    if count < 3:
        return {}
    try:
        values = table.numbers(range(count), may_lack=range(count))
    except InputError:
        return {}
    low, high = values.min(axis=0), values.max(axis=0)
    is_whole = (values % 1 == 0).all(axis=0)
    year = 2 if low[2] >= 1800 else 0
    month, day = (1, 2) if year == 0 else (1, 0)  # `_days` also tries the other order
    is_year = low[year] >= 1800 and high[year] < 2200
    is_short_year = count > 3 and high[:3].max() < 100 and min((high - low)[[0, 2]]) <= 1
    if not (is_year or is_short_year) or not (is_whole[:3].all() and _repeats(table, year)):
        return {}
    if low[1] < 1 or high[1] > 31 or (is_year and not 1 <= low[day] <= high[day] <= 31):
        return {}
    parts = {"year": year, "month": month, "day": day}
    for column, part in zip(range(3, count), _SECONDS, strict=False):
        if not 0 <= low[column] <= high[column] < (25 if part == "hour" else 61):
            break
        # Once the steps are even, a column of small numbers is a flag or a value.
        steps = np.diff(_from_parts(table, parts))
        is_even = steps.all() and np.mean(steps == np.median(steps)) > 0.9 if steps.size else True
        if (is_even and low[column] < high[column]) or not (is_whole[column] or part == "second"):
            break
        parts[part] = column
    return parts


def read_times(
    table: Table, clock: Clock, gravity: float, unit: str | None, others: Sequence[int]
) -> tuple[Array, str]:
    """Return the times in the case's units, and a phrase for the log on how they were read.

    Dates and clock times are counted from the first row. `others` are the table's other numeric
    columns.
    """
    if len(clock) > 1:
        how = ", ".join(f"the {part} in column {column + 1}" for part, column in clock.items())
        return _from_parts(table, clock), f"read from {how}"
    column = clock["time"]
    cells, name = table.cells(column), table.name_of(column)
    if not is_number(cells[0][1]):
        said = table.heading(column).lower()
        if not unit and "hh:mm" in said:
            unit = "min"
        elif not unit and "mm:ss" in said:
            unit = "s"
        return times.seconds_of(cells, unit), f"{name} as clock times"
    # Parse the other columns too, since they may show whether the decimal mark is . or ,
    values = table.numbers([column, *others], may_lack=others)[:, 0]
    if (packed := times.unpacked(values, unit)) and not _is_plain(table, column, values, unit):
        seconds, form = packed
        if form == "hhmmss" and not unit and max(len(text.split(".")[0]) for _, text in cells) <= 4:
            raise InputError(
                f"line {cells[np.diff(values).argmax() + 1][0]}: the times leap as a clock's "
                "digits do (from 1059 to 1100, say); set `time_units` to say whether the last two "
                'digits are minutes ("min") or seconds ("s")'
            )
        return seconds, f"{name} as {form}"
    unit = unit or table.unit_of_time(column)
    if not unit and len(values) > 1:
        _refuse_other_counts(values, *cells[0], table.heading(column))
    return values * units.factor(unit, gravity), f"{name} {units.described(unit)}"


def _is_plain(table: Table, column: int, values: Array, unit: str | None) -> bool:
    """Whether times such as 0, 100, 200, which a clock's digits could also be, are numbers."""
    is_padded = any(re.match(r"0\d", text) for text in table.texts(column))
    if is_padded or np.ptp(np.diff(values)) > 0 or values.max() > 1e6:
        return False
    if values.max() < 1e4 and (unit == "s" or values.max() > 2400):
        return True
    return bool(not unit and table.unit_of_time(column))


def _refuse_other_counts(values: Array, line: int, text: str, heading: str) -> None:
    """Refuse times with no unit that are more likely days, years or milliseconds than seconds."""
    step = abs(np.median(np.diff(values)))
    is_date = "date" in heading.lower()
    is_spreadsheets = 3e4 < values[0] < 6e4 and step < 0.05 and abs(step * 1440 % 1 - 0.5) > 0.499
    is_round = abs(step * 1000 % 1 - 0.5) > 0.499  # as a logger's steps in seconds are
    if 2e4 < values[0] < 3e6 and (step < 1e-3 or is_date or (is_spreadsheets and not is_round)):
        raise InputError(
            f"line {line}: {text} looks like a day's number, as in a spreadsheet's dates; set "
            '`time_units` to "d" if the times are in days, or to "s" if in seconds'
        )
    if 1e11 < values[0] < 1e13:
        raise InputError(
            f"line {line}: {text} looks like a count of milliseconds since 1970; set `time_units` "
            'to "ms" if it is, or else to "s"'
        )
    if 1800 < values[0] < 2200 and re.search("year|date", heading, re.IGNORECASE):
        raise InputError(f"line {line}: {text} looks like a year; give dates, or times in days")


def _from_parts(table: Table, clock: Clock) -> Array:
    seconds = np.zeros(len(table.rows))
    for part in _SECONDS.keys() & clock.keys():
        values = table.numbers([clock[part]])[:, 0]
        if part == "hour" and "minute" not in clock:
            values = _hours(table, clock[part], values)
        seconds += _SECONDS[part] * values
    seconds = _days(table, clock, seconds.round(6))
    return seconds - seconds[0]


def _hours(table: Table, column: int, values: Array) -> Array:
    """Return the hour of the day, which may be written as hhmm or hhmmss."""
    texts = table.texts(column)
    padded = max((len(text) for text in texts if re.fullmatch(r"0\d+", text)), default=0)
    if values.max() <= 24 and padded < 4 and "hhmm" not in table.heading(column).lower():
        return values
    has_seconds = values.max() > times.DAY or padded == 6
    digits = values if has_seconds else 100 * values
    hours, minutes, seconds = digits // 1e4, digits // 100 % 100, digits % 100
    is_count = values.max() < 100 and padded < 4  # of hours that run on past a day
    if is_count or hours.max() > 24 or max(minutes.max(), seconds.max()) >= 60:
        raise InputError(
            f"{table.name_of(column)} holds neither hours, hhmm nor hhmmss; write times as 23:59:00"
        )
    return hours + minutes / 60 + seconds / 3600


def _days(table: Table, clock: Clock, seconds: Array) -> Array:
    """Add the dates to the seconds of each day."""
    lines = [number for number, _ in table.rows]
    clocks = table.texts(clock["time"]) if "time" in clock else ["00:00"] * len(lines)
    if "date" in clock:
        dates = [_date_in(text) for text in table.texts(clock["date"])]
    elif "year" in clock and ({"day of year"} <= clock.keys() or {"month", "day"} <= clock.keys()):
        years = _whole_numbers(table, clock["year"])
        if table.header:  # With none, `seconds_of` must find out which column the year is.
            years = [y + (1900 if y >= 70 else 2000) if y < 100 else y for y in years]
        if {"month", "day"} <= clock.keys():
            months = table.texts(clock["month"])  # They may be names.
            if is_number(months[0]):
                months = [str(month) for month in _whole_numbers(table, clock["month"])]
            days = _whole_numbers(table, clock["day"])
            parts = zip(map(str, years), months, map(str, days), strict=True)
            is_year_last = not table.header and clock["year"] == 2
            dates = ["-".join(part[::-1] if is_year_last else part) for part in parts]
        else:
            dates = [f"{year}-1-1" for year in years]
            seconds = seconds + times.DAY * table.numbers([clock["day of year"]])[:, 0]
    elif day := [clock[part] for part in ("day", "day of year") if part in clock]:
        return seconds + times.DAY * table.numbers(day)[:, 0]
    else:
        return times.past_midnight(seconds) if "hour" in clock else seconds
    stamps = [f"{date} {time}" for date, time in zip(dates, clocks, strict=True)]
    return seconds + times.seconds_of(list(zip(lines, stamps, strict=True)))


def _whole_numbers(table: Table, column: int) -> list[int]:
    values = table.numbers([column])[:, 0]
    if (is_broken := values % 1 != 0).any():
        line, text = table.cells(column)[is_broken.argmax()]
        raise InputError(f"line {line}: {text} is part of a date, but is not a whole number")
    return [int(value) for value in values]
