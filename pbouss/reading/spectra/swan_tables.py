"""Read the tables of wave parameters that SWAN writes with its command TABLE."""

import re
from collections import Counter
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path

import numpy as np

from pbouss.errors import InputError
from pbouss.reading.spectra import bulk, measures
from pbouss.reading.spectra.conventions import Conventions, to_nautical
from pbouss.reading.spectra.spectrum import Contents, Entry, Spectrum
from pbouss.reading.spectra.spreading import spread_about
from pbouss.reading.spectra.words import lines_of, moment, numbers

NAME = "a SWAN table"
HEIGHTS, PERIODS = ("hsig", "hs"), ("tpsmoo", "rtpeak", "tp")
DIRECTIONS = ("dir", "dm", "pkdir", "dpm")
NAUTICAL = ("dm", "dpm")  # These names are not SWAN's but wavespectra's, which defines them so.


def recognises(opening: str) -> bool:
    return bool(re.search(r"^%.*\bSWAN version", opening, re.MULTILINE | re.IGNORECASE))


def contents(path: Path, conventions: Conventions) -> Contents:
    lines = lines_of(path)
    comments = [" ".join(words).lstrip("% ").lower() for _, words in lines if words[0][0] == "%"]
    at = next((i for i, text in enumerate(comments) if set(HEIGHTS) & set(text.split())), None)
    if at is None:
        raise InputError("it has no column Hsig")
    header = comments[at].split()
    stated = [unit.strip() for unit in re.findall(r"\[(.*?)\]", "".join(comments[at + 1 : at + 2]))]
    units = dict(zip(header, stated, strict=True)) if len(stated) == len(header) else {}
    height, period, direction = (_first(header, names) for names in (HEIGHTS, PERIODS, DIRECTIONS))
    if direction not in NAUTICAL and not conventions.is_turned:
        conventions.require(
            "direction", because="it does not say whether its directions are Cartesian or nautical"
        )
    convention = conventions.direction or "nautical"
    in_degrees = "deg" in units.get("xp", "")

    def read(row: bulk.Row) -> Spectrum:
        spread = bulk.SPREAD
        if "dspr" in header:
            spread = row.size("dspr") * measures.to_degrees(units.get("dspr") or "deg")
        angle = row.direction(direction) * measures.to_degrees(units.get(direction) or "deg")
        spectrum = bulk.jonswaps(
            row.size(height) * measures.factor(units.get(height) or "m", "m", "height"),
            [1.0],
            [row.size(period) * measures.factor(units.get(period) or "s", "s", "period")],
            spread_about(to_nautical(np.array([angle]), convention), np.array([spread])),
        )
        if convention == "cartesian":
            return replace(spectrum, is_cartesian=not in_degrees)
        return replace(spectrum, has_swans_north=units.get("xp") == "m")

    found = []
    counts: Counter[datetime | None] = Counter()
    for number, words in lines:
        if words[0].startswith("%"):
            continue
        row = bulk.Row(header, number, words)
        time = moment(number, row.cells["time"], "%Y%m%d.%H%M%S") if "time" in header else None
        counts[time] += 1
        point = tuple(numbers(number, [row.cells[key] for key in ("xp", "yp") if key in header]))
        found.append(Entry(time, partial(read, row), counts[time], point))
    kind = f"{NAME} with {convention} directions, {bulk.ASSUMED_WITH_SPREAD}"
    return Contents.of(kind, found, in_degrees, ["direction"])


def _first(header: list[str], names: tuple[str, ...]) -> str:
    if not (found := [name for name in names if name in header]):
        raise InputError(f"it has no column {' or '.join(names)}")
    return found[0]
