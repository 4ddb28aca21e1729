"""Read a hydrograph: a time series of a river's discharge, in the case's units."""

import re
import unicodedata
from pathlib import Path

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.reading import units
from pbouss.reading.agencies import read_series
from pbouss.reading.headings import bare_heading
from pbouss.reading.series import Reading, require_no_gap, series_columns, series_in
from pbouss.reading.tables import Table
from pbouss.system.log import log

DISCHARGE = ("discharge", "q", "flow", "inflow", "streamflow")
_LENGTH, _TIME = (
    "|".join(spellings for _, spellings in table.values())
    for table in (units.LENGTHS, {name: units.TIMES[name] for name in ("s", "min", "h", "d")})
)
# This finds a unit of discharge among other words, even with its solidus left out, as in Q_m3s.
_RATE = re.compile(
    rf"\b(?:(?:cu(?:bic)?\W*(?P<cubed>{_LENGTH})|(?P<length>{_LENGTH})\W*3|l|lit(?:re|er)s?)"
    rf"\W*(?:per\W*)?(?P<time>{_TIME})(?:\W*1)?|cms|cumecs?|cmh|lps|cfs|cusecs?)\b"
)
# What is left of a heading must not look like another unit, or like a multiple of one.
_OTHER_UNIT = re.compile(
    r"/|\b(per|[km]?g[ap][ldmh]\w*|mgd|mld|kcfs|m3\w*|ft3\w*|10+|thousands?)\b"
)
_LEVEL = re.compile(
    r"(?<![a-z])(level|stage|eta|η|elevation|height|tide|surge|depth|wl|z)(?![a-z])"
)


def is_discharge(heading: str) -> bool:
    """Whether a column's heading names a discharge, or a unit of one."""
    return bool(_units_in(heading)[0]) or bare_heading(heading) in DISCHARGE


def read_discharges(path: Path, gravity: float, keys: Reading) -> tuple[Array, Array]:
    """Return the times, counted from the first row, and the discharges."""
    table = read_series(path)
    clock, column = series_columns(table, keys.column, DISCHARGE)
    heading = table.heading(column)
    if not is_discharge(heading) and _LEVEL.search(_units_in(heading)[1]):
        raise InputError(
            f"{table.name_of(column)} is a level, and not a discharge; give the boundary "
            'type = "level", or choose another `column`'
        )
    t, values, lines, how = series_in(table, clock, column, gravity, keys)
    if len(t) < 2:
        raise InputError("a record of discharge needs at least two rows")
    require_no_gap(t, values, lines, keys.largest_gap)
    if unit := _unit(table, column):
        values = values * units.parse(unit).size * units.factor("m", gravity) ** 3
    log.info(
        f"{path.name}: {how}, and the discharge is "
        f"{table.name_of(column)} {units.described(unit)}. As read, t runs to {t[-1]:.6g} and the "
        f"discharge from {values.min():.4g} to {values.max():.4g}"
    )
    return t, values


def _unit(table: Table, column: int) -> str | None:
    """Return the unit in the column's heading, or else in a column of units, or in the title."""
    beside = [c for c in table.headed(["units", "unit"]) if c != column][:1]
    cells = {text for c in beside for text in table.texts(c, may_lack=True)}
    for text in (table.heading(column), " ".join(sorted(cells))):
        found, rest = _units_in(text)
        is_bracketed = not found and re.search(r"[(\[]\s*[^\s)\]]", rest)
        if is_bracketed or _OTHER_UNIT.search(rest):
            raise InputError(f"the unit in '{text}' is not m³/s or the like; convert it")
        if found:
            break
    else:
        # The other columns' headings, which the title includes, may have units of their own.
        title = table.title
        for heading in table.header or []:
            title = title.replace(heading, " ") if _units_in(heading)[0] else title
        found = _units_in(title)[0]
    if len(found) > 1:
        raise InputError(f"it mentions both {' and '.join(found)}; put the unit in the heading")
    return found[0] if found else None


def _units_in(text: str) -> tuple[list[str], str]:
    """Return the units that a text names, and the rest of that text."""
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z])|_", " ", unicodedata.normalize("NFKC", text)).lower()
    found = {}
    for match in _RATE.finditer(text):
        length = match["cubed"] or match["length"]
        volume = f"{length}³" if length else "l"
        unit = f"{volume}/{match['time']}" if match["time"] else match[0]
        found[f"{units.parse(unit).size:.9g}"] = unit  # so that two spellings count as one
    return list(found.values()), _RATE.sub(" ", text)
