"""Tell the parts of a table apart: its title, header, row of units, data and totals."""

import re
from collections import Counter
from contextlib import suppress

import numpy as np

from pbouss.errors import InputError
from pbouss.reading import units
from pbouss.reading.headings import KNOWN, tokens
from pbouss.reading.numerals import is_number, to_numbers
from pbouss.reading.rows import Row
from pbouss.reading.times import is_clock, is_date, is_moment
from pbouss.system.log import log

# This matches a cell in a row of units. Campbell Scientific loggers write ts, rn, smp and avg.
_UNIT = re.compile(
    r"[\[(].*|-?|deg\w*|°\w?|utc|gmt|ts|rn|smp|avg|in|%|[kh]?pa|[dm]bar|cfs|(m|cm|ft|l)\^?[3³]?/(s|h)"
    r"|[ymdhs]{2,4}([-/:.][ymdhs]{2,4})+|(?-i:yr|mo|dy|mn)",
    re.IGNORECASE,
)
is_missing = re.compile(r"[-+]?nan|n/?a|#n/a|null|none|missing|mm|-+|", re.IGNORECASE).fullmatch
_TOTAL = re.compile(
    r"(grand )?(totals?|totale?|totaal|sum|summe|somme|suma|gesamt|mean|average|avg|mittel(wert)?|"
    r"moyenne|"
    r"min(imum)?|max(imum)?|count|std(ev)?):?",
    re.IGNORECASE,
).fullmatch


def split(
    rows: list[Row], comments: list[Row], numbers: int, names_matter: bool, is_spaced: bool
) -> tuple[list[str] | None, list[Row], str]:
    """Return the header, the data and the title. A row of data has at least `numbers` numbers."""
    lines = dict([*rows, *comments])
    at = date_beside_clock(rows)
    comments = _joined(comments, at, len(rows[-1][1]))
    rows = with_moments_joined(rows)
    first, titles = _first_of_data(rows, numbers, names_matter)
    plain = [row for row in rows[:first] if row[0] not in titles]
    above = sorted([*plain, *(row for row in comments if row[0] < rows[first][0])])
    header, line = _header(above, plain, len(rows[first][1]), is_spaced)
    if len(header or []) != len(rows[first][1]) or not _known(header or []):
        line = 0  # This may be no header, but a sentence.
    title = "\n".join(" ".join(lines[n]) for n in sorted(lines) if line != n < rows[first][0])
    return header, without_totals(rows[first:], names_matter), title


def _is_value(cell: str) -> bool:
    return bool(is_number(cell) or (":" in cell and is_moment(cell)))


def date_beside_clock(rows: list[Row]) -> int | None:
    """Return the column of a date that has a clock time in the next."""
    last = rows[-1][1]
    return next(
        (n for n in range(len(last) - 1) if is_date(last[n]) and is_clock(last[n + 1])), None
    )


def with_moments_joined(rows: list[Row]) -> list[Row]:
    """Merge a date and the clock time next to it into one cell, and merge their headings too."""
    return _joined(rows, date_beside_clock(rows), len(rows[-1][1]))


def _joined(rows: list[Row], at: int | None, width: int) -> list[Row]:
    if at is None:
        return rows
    joined = []
    for number, cells in rows:
        if len(cells) > at + 1 and is_date(cells[at]) and is_clock(cells[at + 1]):
            following = "".join(cells[at + 2 : at + 3]).lower()
            count = 3 if following in ("am", "pm", "utc", "gmt") else 2
            cells = [*cells[:at], " ".join(cells[at : at + count]), *cells[at + count :]]
        elif len(cells) == width and not any(map(is_number, cells)):
            heading = "" if _is_units(cells[at : at + 2]) else "time"
            cells = [*cells[:at], heading, *cells[at + 2 :]]
        joined.append((number, cells))
    return joined


def _first_of_data(rows: list[Row], numbers: int, names_matter: bool) -> tuple[int, set[int]]:
    """Return the index of the first data row, and the line numbers of titles that hold numbers."""

    def shape(cells: list[str]) -> tuple[bool, ...]:
        return tuple(
            _is_value(c) or (n > 0 and bool(is_missing(c)) and c.lower() != "mm")
            for n, c in enumerate(cells)
        )

    shapes = [shape(cells) for _, cells in rows[:200]]
    numeric = [
        n
        for n, found in enumerate(shapes)
        if sum(found) >= numbers and any(map(_is_value, rows[n][1]))
    ]
    if not numeric:
        later = (n for n, (_, cells) in enumerate(rows) if sum(map(_is_value, cells)) >= numbers)
        if (first := next(later, None)) is None:
            raise InputError(f"no line has {numbers} numbers; line {rows[-1][0]} has {rows[-1][1]}")
        return first, set()
    usual = Counter(shapes[n] for n in reversed(numeric)).most_common(1)[0][0]
    body = shapes.index(usual)
    headers = [n for n in range(body) if _known(rows[n][1]) >= 2 and not any(shapes[n])]

    def is_title(n: int) -> bool:
        opens_with_word = re.match(r"[^\W\d]{2}", rows[n][1][0]) and len(shapes[n]) != len(usual)
        is_above_header = bool(headers) and n < headers[-1]
        return n < body and (is_above_header or (bool(opens_with_word) and not names_matter))

    first = next(n for n in numeric if not is_title(n))
    return first, {rows[n][0] for n in numeric if n < first}


def without_totals(rows: list[Row], names_matter: bool) -> list[Row]:
    """Drop the rows of totals that a spreadsheet may have at its end.

    A gauge may also be named Total. So if `names_matter`, a row is dropped only if its numbers do
    summarise the rows above.
    """
    count = len(rows)
    while count > 2 and _TOTAL(next(filter(None, rows[count - 1][1]))):
        count -= 1
    totals = [row for row in rows[count:] if not names_matter or _sums_up(row[1], rows[:count])]
    for number, cells in totals:
        log.info(f"line {number} of a table sums up the others, and is skipped: {cells}")
    return [*rows[:count], *(row for row in rows[count:] if row not in totals)]


def _sums_up(cells: list[str], rows: list[Row]) -> bool:
    """Return whether the cells are the sum, mean, minimum, maximum or count of the rows.

    A row with fewer than two numbers to check is assumed to be such a summary.
    """
    checks = []
    for column in (column for column, cell in enumerate(cells) if is_number(cell)):
        with suppress(InputError, IndexError):
            *above, value = to_numbers([*((n, row[column]) for n, row in rows), (0, cells[column])])
            digits = len(re.split(r"[.,]", cells[column] + ".")[1])
            checks.append(
                [abs(f(above) - value) <= 0.51 * 10**-digits for f in (sum, np.mean, min, max, len)]
            )
    return len(checks) < 2 or bool(np.all(checks, axis=0).any())


def _known(cells: list[str]) -> int:
    """Count the cells that contain a known heading."""
    return sum(bool(tokens(cell) & KNOWN) for cell in cells)


def _is_unit(cell: str) -> bool:
    spelled = (s for table in (units.LENGTHS, units.TIMES) for _, s in table.values())
    return bool(_UNIT.fullmatch(cell) or re.fullmatch("|".join(spelled), cell, re.IGNORECASE))


def _is_units(cells: list[str]) -> bool:
    """Whether this is a row of units. Those of quantities that we never read may be unknown."""
    if all(map(_is_unit, cells)):
        return True
    # Among other words, d and h are more likely to be quantities.
    others = [cell for cell in cells if not _is_unit(cell) or cell.lower() in ("d", "h")]
    is_header = _known(others) or any(map(is_number, others)) or "YY" in cells[0]
    return not is_header and 2 * len(others) < len(cells) and all(len(cell) < 12 for cell in others)


def _header(
    above: list[Row], uncommented: list[Row], width: int, is_spaced: bool
) -> tuple[list[str] | None, int]:
    """Choose the header from the lines above the data, and return its line's number too.

    It is the line with the most known headings, if it has at least two. Otherwise it is the last
    line with as many cells as the data.
    """
    fitting = [row for row in above if len(row[1]) == width and not all(map(_is_unit, row[1]))]
    if len(fitting) > 1 and _is_units(fitting[-1][1]):
        fitting.pop()
    named = [row for row in above if _known(row[1]) >= 2]
    if named:
        line, header = max(reversed(named), key=lambda row: _known(row[1]))
    elif fitting:
        line, header = fitting[-1]
    else:
        line, header = 0, []
    # A data row with malformed numbers must not be mistaken for a title.
    for number, cells in uncommented:
        follows_header = bool(named) and number > line and not _is_units(cells)
        is_last = number == uncommented[-1][0] and len(cells) >= width - 1
        looks_numeric = any(re.match(r"[-+.]?\d", cell) for cell in cells)
        if follows_header or (is_last and not named and looks_numeric):
            raise InputError(f"line {number} is neither a header nor a row of numbers: {cells}")
    for number, cells in above:
        # Empty cells at the end of a row are lost, so a row of units may be short.
        is_short = 0 < len(cells) < width and (number, cells) in uncommented and bool(header)
        if (
            number > line
            and (len(cells) == width or (is_short and not is_spaced))
            and _is_units(cells)
        ):
            pairs = zip(header or [""] * width, cells + [""] * (width - len(cells)), strict=False)
            header = [
                f"{name} ({unit.strip('()[]')})".strip() if unit else name for name, unit in pairs
            ]
    return header or None, line
