"""Parse the times in a table, which may be numbers, clock times or dates."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError

_DATE = r"(\d{1,4})[-/. ](\d\d?|[a-z]{3,9})[-/. ](\d{1,4})"
_CLOCK = r"(\d+):(\d\d)(?::(\d\d))?([.,]\d+)? ?([ap]m)? ?(?:z|utc|gmt|([-+]\d\d):?(\d\d)?)?"
is_date = re.compile(_DATE, re.IGNORECASE).fullmatch
is_clock = re.compile(_CLOCK, re.IGNORECASE).fullmatch
is_moment = re.compile(rf"(?:{_DATE}[t_, ]+)?{_CLOCK}", re.IGNORECASE).fullmatch
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
DAY = 86400


class _Stamp(NamedTuple):
    """The groups that `is_moment` matches. A group that the text lacks is None."""

    date_first: str
    date_second: str
    date_third: str
    hours: str
    minutes: str
    seconds: str | None
    fraction: str | None
    am_or_pm: str | None
    zone_hours: str | None
    zone_minutes: str | None


def seconds_of(cells: Sequence[tuple[int, str]], pairs_in: str | None = None) -> Array:
    """Convert (line number, text) pairs of clock times or dates to seconds since the first.

    `pairs_in` is "min" if 10:05 means hours and minutes, and "s" if it means minutes and seconds.
    """
    parts = []
    for number, text in cells:
        if not (match := is_moment(text)):
            raise InputError(f"line {number}: '{text}' is not a time, unlike the other rows")
        parts.append(_Stamp(*match.groups()))
    is_unambiguous = any(
        part.date_first or part.seconds or part.fraction or part.am_or_pm for part in parts
    )
    if not (pairs_in or is_unambiguous):
        raise InputError(
            f"line {cells[0][0]}: '{cells[0][1]}' may be hours and minutes, or minutes and "
            'seconds; set `time_units` to "min" for the former, or to "s" for the latter'
        )
    clocks = np.array([_clock(part, pairs_in) for part in parts])
    if not all(part.date_first for part in parts):
        return past_midnight(clocks - clocks[0])
    dates = [(part.date_first, part.date_second, part.date_third) for part in parts]
    readings = list(_readings(dates, clocks))
    if not readings:
        raise InputError(f"line {cells[0][0]}: '{cells[0][1]}' and those below are not all dates")
    # The day may come before or after the month. The wrong order makes the time jump, so take
    # the order whose largest step is smallest.
    return min(readings, key=lambda times: np.abs(np.diff(times)).max(initial=0))


def _clock(part: _Stamp, pairs_in: str | None) -> float:
    """Return the time of day in seconds, converted to UTC if the stamp has a time zone."""
    date, _, _, hours, minutes, seconds, fraction, half, zone, zone_minutes = part
    if seconds is None and not date and not half and (fraction or pairs_in == "s"):
        hours, minutes, seconds = "0", hours, minutes
    hour = int(hours)
    if half:
        hour = hour % 12 + (12 if half.lower() == "pm" else 0)
    ahead = int(zone[0] + "1") * (60 * int(zone[1:]) + int(zone_minutes or 0)) if zone else 0
    whole = 3600 * hour + 60 * (int(minutes) - ahead) + int(seconds or 0)
    return whole + float("0." + (fraction or ".0")[1:])


def _readings(dates: Sequence[Sequence[str]], clocks: Array) -> Iterator[Array]:
    """Yield the elapsed seconds for each order of day, month and year that gives valid dates."""
    first = dates[0]
    if len(first[0]) > 2:
        orders = ["ymd"]
    elif len(first[2]) > 2:
        orders = ["dmy", "mdy"]
    else:
        orders = ["dmy", "mdy", "ymd"]
    for order in orders:
        with suppress(ValueError):
            days = {date: _day(dict(zip(order, date, strict=True))) for date in set(dates)}
            yield DAY * np.array([days[date] - days[first] for date in dates]) + (
                clocks - clocks[0]
            )


def _day(date: dict[str, str]) -> int:
    month = int(date["m"]) if date["m"].isdecimal() else MONTHS.index(date["m"][:3].lower()) + 1
    year = int(date["y"])
    if len(date["y"]) < 3:
        year += 2000
    return datetime(year, month, int(date["d"]), tzinfo=UTC).toordinal()


def past_midnight(seconds: Array) -> Array:
    """Add a day each time that the clock wraps round at midnight."""
    return seconds + DAY * np.cumsum(np.diff(seconds, prepend=seconds[0]) < -DAY / 2)


def unpacked(values: Array, unit: str | None) -> tuple[Array, str] | None:
    """Decode clock times that are written without separators, such as 105959 and 110000.

    Return the seconds since the first value and the name of the format, or None if the values are
    ordinary numbers.
    """
    digits = len(str(int(values.max())))
    if digits in (8, 10) and not unit:
        return _unpacked_dates(values, digits)
    if values.min() < 0 or digits not in (3, 4, 5, 6, 12, 14) or len(values) < 4:
        return None
    in_minutes = digits == 12 or (digits <= 4 and unit == "min")
    day, clock = np.divmod(values * (100 if in_minutes else 1), 1e6)
    hours, minutes, seconds = clock // 1e4, clock // 100 % 100, clock % 100
    if hours.max() > 23 or minutes.max() > 59 or seconds.max() >= 60:
        return None
    times = 3600 * hours + 60 * minutes + seconds
    if digits > 6:
        try:
            days = [datetime.strptime(f"{d:.0f}", "%Y%m%d").toordinal() for d in day]
        except ValueError:
            return None
        times += DAY * np.subtract(days, days[0])
    else:
        times = past_midnight(times)
        plain, steps = np.abs(np.diff(values)), np.diff(times)
        limit = 1.5 * np.median(steps)
        # A clock's digits give even steps when unpacked, but jump when read as plain numbers.
        if not (steps.min() > 0 and steps.max() < limit and plain.max() > limit):
            return None
    date_format = "yyyymmdd" if digits > 6 else ""
    clock_format = "hhmm" if in_minutes else "hhmmss"
    return times - times[0], date_format + clock_format


def _unpacked_dates(values: Array, digits: int) -> tuple[Array, str] | None:
    """Decode yyyymmdd or yyyymmddhh. As seconds since 1970, these would be in 1970 or the 2030s."""
    form = "%Y%m%d%H"[: digits - 2]
    try:
        dates = [datetime.strptime(f"{value:.0f}", form) for value in values]
    except ValueError:
        return None
    if (values % 1).any() or not all(1900 <= date.year < 2100 for date in dates):
        return None
    return np.array([(date - dates[0]).total_seconds() for date in dates]), "yyyymmddhh"[:digits]
