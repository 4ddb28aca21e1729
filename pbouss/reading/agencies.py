"""Read a time series as a table, using what its publisher's layout says of units and flags.

Each layout returns None for a file that is not its own. A value that the publisher marks as
missing or wrong becomes "nan".
"""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

from pbouss.errors import InputError
from pbouss.reading.headings import bare_heading
from pbouss.reading.layout import with_moments_joined, without_totals
from pbouss.reading.numerals import is_number, to_numbers
from pbouss.reading.rows import Row, read_rows
from pbouss.reading.tables import Table
from pbouss.reading.times import is_date, is_moment

# BODC writes M after an improbable value, N after a null one, and T after an interpolated one.
_LETTERED = re.compile(r"([-+−]?\d*[.,]?\d+) ?([MNT])").fullmatch
# The hours by which each of the USGS's time zones is behind UTC.
_ZONES = {"AST": 4, "EST": 5, "CST": 6, "MST": 7, "PST": 8, "AKST": 9, "HST": 10, "UTC": 0}
_ZONES |= {name[:-2] + "DT": hours - 1 for name, hours in _ZONES.items() if hours}
_USGS_CODES = {"00060": "Discharge, cubic feet per second", "00065": "Gage height, feet"}


def read_series(path: Path, names_matter: bool = False) -> Table:
    rows, comments, delimiter = read_rows(path, names_matter)
    rows = _without_letters(rows)
    if table := _bodc(rows):
        return table
    rows = _with_clocks(rows)
    for layout in (_gesla, _usgs, _campbell, _psmsl):
        if table := layout(rows, comments):
            return table
    if delimiter != " ":
        rows = _padded(rows)
    return _ndbc(Table.of_rows(rows, comments, delimiter, 2, names_matter))


def is_dart(table: Table) -> bool:
    """Whether this is a DART buoy's record of the whole water column's height."""
    return [bare_heading(cell) for cell in table.header or []][5:] == ["ss", "t", "height"]


def _without_letters(rows: list[Row]) -> list[Row]:
    def unflagged(cell: str) -> str:
        if not (cell[-1:].isupper() and (found := _LETTERED(cell))):
            return cell
        return found[1] if found[2] == "T" else "nan"

    # Only a row with a time is data: a gauge may be named 5M.
    return [
        (n, [*map(unflagged, cells)] if any(map(_may_be_a_time, cells)) else cells)
        for n, cells in rows
    ]


def _may_be_a_time(cell: str) -> bool:
    return is_number(cell) or bool(is_moment(cell) or is_date(cell))


def _with_clocks(rows: list[Row]) -> list[Row]:
    """Add midnight to bare dates. Daily records have no clock, and spreadsheets drop 00:00."""
    last = [cells for _, cells in rows[-3:]]
    dated = [n for n, cell in enumerate(last[-1]) if is_date(cell.split(" ")[0]) or is_date(cell)]
    if not dated:
        return rows
    at = dated[0]
    if any(is_moment(cell) for cells in last for n, cell in enumerate(cells) if n != at):
        return rows
    return [
        (n, [*cells[:at], f"{cells[at]} 00:00", *cells[at + 1 :]])
        if len(cells) > at and is_date(cells[at]) and len(cells) <= max(map(len, last))
        else (n, cells)
        for n, cells in rows
    ]


def _padded(rows: list[Row]) -> list[Row]:
    """Restore the empty cells at the ends of the rows under a header, as the first may have one."""
    width = Counter(len(cells) for _, cells in rows).most_common(1)[0][0]
    headers = (
        n for n, cells in rows if len(cells) >= width and not any(map(_may_be_a_time, cells))
    )
    header = next(headers, rows[-1][0])
    return [
        (n, cells + ["nan"] * (width - len(cells)))
        if n > header and len(cells) < width and any(map(_may_be_a_time, cells))
        else (n, cells)
        for n, cells in rows
    ]


def _text_of(comments: list[Row]) -> str:
    return "\n".join(" ".join(cells).strip() for _, cells in comments)


def _table(header: list[str], rows: list[Row], title: str = "") -> Table:
    if not rows:
        raise InputError("it has a header, but no rows")
    return Table(header, without_totals(rows, False), False, title)


def _bodc(rows: list[Row]) -> Table | None:
    """The British Oceanographic Data Centre's NTSLF format, whose levels are in metres."""
    for index, (_, cells) in enumerate(rows[:40]):
        if [cell.lower() for cell in cells[:3]] == ["cycle", "date", "time"] and cells[3:]:
            below = rows[index + 1 :]
            if not (below and below[0][1][0].lower() == "number"):  # the line of formats
                return None
            header = [
                re.sub(r"^(ASLV\w+)$", r"\1 elevation (m)", re.sub("^Residual$", r"\g<0> (m)", c))
                for c in cells[3:]
            ]
            data = [
                (n, [re.sub(r"^(\d\d)\.(\d\d)\.(\d\d)$", r"\1:\2:\3", cell) for cell in row])
                for n, row in below[1:]  # Older files have points in their clock times.
                if any(map(_may_be_a_time, row))
            ]
            table = _table(["Cycle", "time", *header], data)
            return replace(table, rows=with_moments_joined(data), is_spaced=True)
    return None


def _gesla(rows: list[Row], comments: list[Row]) -> Table | None:
    """GESLA's date, time, level in metres, quality flag, and flag for use in analysis."""
    title = _text_of(comments)
    if not (re.search("^FORMAT VERSION", title, re.M) and re.search("^NULL VALUE", title, re.M)):
        return None
    data = []
    for number, cells in with_moments_joined(rows):
        if len(cells) != 4:
            raise InputError(f"line {number} must have a date, a time, a level and two flags")
        time, level, quality, use = cells
        is_wrong = quality in ("3", "4", "5") or use == "0"  # doubtful, a spike, or missing
        data.append((number, [time, "nan" if is_wrong else level]))
    return _table(["time", "sea level (m)"], data, title)


def _usgs(rows: list[Row], comments: list[Row]) -> Table | None:
    """The USGS's RDB format. Its columns have codes, which its comments explain."""
    names = next((cells for _, cells in rows[:5] if cells[0] == "agency_cd"), [])
    if "datetime" not in names:
        return None
    remarks = _text_of(comments)
    header, time = [_usgs_heading(name, remarks) for name in names], names.index("datetime")
    body = rows[[cells for _, cells in rows[:5]].index(names) + 1 :]
    data = []
    for number, cells in body:
        if re.fullmatch(r"\d+s", cells[0]):  # the columns' widths and types
            continue
        if cells[0] == "agency_cd":
            raise InputError(f"line {number}: a second site's record begins; keep only one")
        if not len(names) >= len(cells) > time:
            raise InputError(f"line {number} has a cell too few or too many: {cells}")
        row = dict(zip(names, cells + [""] * len(names), strict=False))
        if (behind := _ZONES.get(row.get("tz_cd", ""))) is not None:
            row["datetime"] += f"-{behind:02}:00"
        for name, heading in zip(names, header, strict=True):
            if heading != name and not re.search(r"\d", row[name]):  # such as Ice or Eqp
                row[name] = "nan"
        data.append((number, list(row.values())))
    return _table(header, data)


def _usgs_heading(name: str, remarks: str) -> str:
    if not (codes := re.fullmatch(r"\d+_(\d{5})(_\d{5})?", name)):
        return name
    found = re.search(rf"^{name.replace('_', ' +')} +(\D.*)", remarks, re.MULTILINE)
    text = found[1] if found else _USGS_CODES.get(codes[1], "")
    # The unit follows the last comma, unless commas separate the cells and so are lost.
    return f"{name} " + re.sub(r",? ((cubic )?(feet|meters)( per second)?)\b.*", r" (\1)", text)


def _campbell(rows: list[Row], comments: list[Row]) -> Table | None:
    """Campbell Scientific's TOA5: a line on the logger, then names, units and kinds of sample."""
    if rows[0][1][0] != "TOA5" or len(rows) < 3:
        return None
    names, its_units = rows[1][1], rows[2][1]
    if its_units[0] != "TS":
        return None
    pairs = zip(names, its_units + [""] * len(names), strict=False)
    data = rows[3:] if rows[3:] and _may_be_a_time(rows[3][1][0]) else rows[4:]
    return _table([f"{name} ({unit})" if unit else name for name, unit in pairs], data)


def _psmsl(rows: list[Row], comments: list[Row]) -> Table | None:
    """PSMSL's means: a decimal year, a level in mm, the days missing, and three flags."""
    pattern = r"(1[89]|20)\d\d([.,]\d{4})?;-?\d+;(\d\d?|[NY]);[01]{3}"
    if not all(re.fullmatch(pattern, ";".join(cells)) for _, cells in rows):
        return None
    years = to_numbers([(number, cells[0]) for number, cells in rows])
    data = [
        (number, [f"{365.25 * (year - min(years)):.4f}", "nan" if level == "-99999" else level])
        for (number, (_, level, *_)), year in zip(rows, years, strict=True)
    ]
    return _table(["time (d)", "sea level (mm)"], data)


def _ndbc(table: Table) -> Table:
    """The National Data Buoy Center marks a missing height by 9999, and a missing tide by 99.

    It does not always state their units, which are metres and feet.
    """
    header = list(table.header or [])
    if is_dart(table):
        flag, unit = 9999, "m"
    elif header and bare_heading(header[-1]) == "tide" and header[0].startswith("YY"):
        flag, unit = 99, "ft"
    else:
        return table
    if "(" not in header[-1] and not table.unit(len(header) - 1):
        header[-1] += f" ({unit})"
    is_flag = re.compile(rf"{flag}([.,]0*)?").fullmatch
    rows = [(n, [*row[:-1], "nan"] if is_flag(row[-1]) else row) for n, row in table.rows]
    return replace(table, header=header, rows=rows)
