"""Read the .spt files of Datawell's Waverider buoys.

Twelve lines have one number each: the second is Hm0 in cm, and the fourth is the highest density.
Then each row has a frequency, its density over the highest, a direction, a spread, a skewness and a
kurtosis.
"""

import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import numpy as np

from pbouss.errors import InputError
from pbouss.reading.spectra.conventions import Conventions
from pbouss.reading.spectra.spectrum import Contents, Entry
from pbouss.reading.spectra.spreading import from_circular_spread, spread_out
from pbouss.reading.spectra.words import cells_of, numbers

NAME = "a Datawell spectrum"
HEADER, COLUMNS = 12, 6
_ONE_NUMBER = r'[ \t"]*[-+]?[.,]?\d+([.,]\d*)?([eE][-+]?\d+)?[ \t",;]*\n\s*'


def recognises(opening: str) -> bool:
    """A file with a damaged header is recognised too, to be refused by name.

    "0,1" could also be a row of a table, so a row of several numbers must follow.
    """
    row = r'\d("?[,; \t]+"?[-+\d.eE]+){2}'
    return bool(re.search(rf"^({_ONE_NUMBER}){{8}}.*{row}", opening, re.MULTILINE))


def contents(path: Path, conventions: Conventions) -> Contents:
    lines = cells_of(path)
    if [len(words) == 1 for _, words in lines[: HEADER + 1]] != [True] * HEADER + [False]:
        raise InputError(f"it should begin with {HEADER} lines of one number each")
    for number, words in lines[HEADER:]:
        if len(words) != COLUMNS:
            raise InputError(f"line {number} has {len(words)} values, and not {COLUMNS}")
    _, centimetres, _, highest, *_ = (numbers(*line)[0] for line in lines[:HEADER])
    frequencies, relative, means, spreads, *_ = np.array([numbers(*r) for r in lines[HEADER:]]).T
    is_missing = (np.abs(means) > 360) | (spreads < 0) | (spreads > 90)
    shares = from_circular_spread(np.where(is_missing, np.nan, means), spreads)
    spectrum = spread_out(frequencies, highest * relative, shares)
    if len(frequencies) > 1 and (relative >= 0).all():
        stated, found = centimetres / 100, spectrum.significant_height
        if abs(found - stated) > 0.05 * stated + 0.01:
            raise InputError(
                f"it states Hm0 = {stated:.3g} m, and its rows give {found:.3g} m; it may have "
                "been cut short"
            )
    return Contents.of(NAME, [Entry(_time_in(path.name), lambda: spectrum)])


def _time_in(name: str) -> datetime | None:
    """The time is only in the file's name, as in "buoy}2024-09-09T01h15Z.spt"."""
    if found := re.search(r"\d{4}-\d\d-\d\dT\d\dh\d\d", name):
        with suppress(ValueError):
            return datetime.strptime(found[0], "%Y-%m-%dT%Hh%M")
    return None
