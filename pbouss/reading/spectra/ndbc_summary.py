"""Read NDBC's summaries, which give the height, period and direction of swell and wind waves."""

from functools import partial
from pathlib import Path

import numpy as np

from pbouss.reading.spectra import bulk, ndbc
from pbouss.reading.spectra.conventions import Conventions
from pbouss.reading.spectra.spectrum import Contents, Entry, Spectrum
from pbouss.reading.spectra.spreading import spread_about

NAME = "an NDBC summary"


def recognises(opening: str) -> bool:
    return ndbc.recognises(opening) and "WVHT" in opening.upper().partition("\n")[0]


def contents(path: Path, conventions: Conventions) -> Contents:
    (_, header), rows = ndbc.dated_rows(path)
    found = [Entry(time, partial(_read, bulk.Row(header, *row))) for time, row in rows.items()]
    return Contents.of(f"{NAME}, {bulk.ASSUMED_WITH_SPREAD}", found)


def _read(row: bulk.Row) -> Spectrum:
    kinds = [kind for kind in ("sw", "ww") if row.size(f"{kind}h")]  # swell and wind waves
    bearings = np.array([row.direction(f"{kind}d") for kind in kinds])
    return bulk.jonswaps(
        row.size("wvht"),
        [row.size(f"{kind}h") for kind in kinds],
        [row.size(f"{kind}p") for kind in kinds],
        spread_about(bearings, np.full(len(kinds), bulk.SPREAD)),
    )
