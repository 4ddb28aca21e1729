"""Read TPAR files, which give SWAN a height, a period, a direction and a spread at each time."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from pbouss.reading.spectra import bulk
from pbouss.reading.spectra.conventions import Conventions, to_nautical
from pbouss.reading.spectra.spectrum import Contents, Entry, Spectrum
from pbouss.reading.spectra.spreading import cosine_power, spread_about
from pbouss.reading.spectra.words import cells_of, moment

NAME = "a TPAR file"
COLUMNS = ["time", "height", "period", "direction", "spread"]


def recognises(opening: str) -> bool:
    return bool(re.match(r'\s*"?TPAR\b', opening, re.IGNORECASE))


def contents(path: Path, conventions: Conventions) -> Contents:
    conventions.require(
        *([] if conventions.is_turned else ["direction"]),
        "spread",
        "period",
        because="what its columns mean is set in SWAN's commands SET and BOUND SHAPESPEC",
    )
    found = []
    for number, words in cells_of(path)[1:]:
        if words[0][0] not in "$!":
            row = bulk.Row(COLUMNS, number, words)
            # The time is a number, whose last zeros may have been dropped.
            day, _, clock = words[0].partition(".")
            time = moment(number, f"{day[:4]}-{day[4:6]}-{day[6:]} {clock:0<6}", "%Y-%m-%d %H%M%S")
            found.append(Entry(time, partial(_read, row, conventions)))
    kind = (
        f"{NAME} with {conventions.direction or 'nautical'} directions, {conventions.period} "
        f"periods and spreads as {conventions.spread}, {bulk.ASSUMED}"
    )
    return Contents.of(kind, found, leaves_open=COLUMNS[2:])


def _read(row: bulk.Row, conventions: Conventions) -> Spectrum:
    period = row.size("period") / (bulk.MEAN_OVER_PEAK if conventions.period == "mean" else 1)
    bearing = to_nautical(np.array([row.direction("direction")]), conventions.direction)
    distribution = cosine_power if conventions.spread == "power" else spread_about
    shares = distribution(bearing, np.array([row.size("spread")]))
    spectrum = bulk.jonswaps(row.size("height"), [1.0], [period], shares)
    return replace(spectrum, is_cartesian=conventions.direction == "cartesian")
