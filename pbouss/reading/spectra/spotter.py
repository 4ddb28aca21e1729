"""Read the spectra of Sofar's Spotter buoys: JSON from their API, or CSV from their dashboard."""

import json
import re
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.reading.numerals import to_numbers
from pbouss.reading.rows import read_rows
from pbouss.reading.spectra import measures
from pbouss.reading.spectra.conventions import Conventions, to_nautical
from pbouss.reading.spectra.spectrum import Contents, Entry, Spectrum
from pbouss.reading.spectra.spreading import from_circular_spread, from_fourier, spread_out
from pbouss.reading.spectra.words import iso_moment
from pbouss.reading.text import read_text

NAME = "a Spotter's spectra"
LONGEST_SAMPLE = timedelta(hours=1)
_JSON = r'"(spotterId|frequencyData)"\s*:'
_TABLE = r"(?i)\bvarianceDensity_\d|\bf_0\b.*\bdf_0\b|\bEpoch Time\b.*\b(Peak Period|f_0)\b"
_MISSING = ("", "-", "nan", "null", "n/a")
_NO_SPECTRA = "it has wave parameters, and no spectra; download it with its frequency data"


def recognises(opening: str) -> bool:
    return bool(re.search(_JSON, opening) or re.search(_TABLE, opening))


def contents(path: Path, conventions: Conventions) -> Contents:
    text = read_text(path, names_matter=False)
    if not re.search(_JSON, text):
        return Contents.of(NAME, _from_table(path))
    try:
        return Contents.of(NAME, _from_json(json.loads(text)))
    except json.JSONDecodeError as error:
        raise InputError(f"its JSON is broken at line {error.lineno}: {error.msg}") from None
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"its frequencyData is not as Sofar's API gives it: {error}") from None


def _from_json(document: Any) -> list[Entry]:
    data = document.get("data", document)
    if not (records := data.get("frequencyData")):
        raise InputError(_NO_SPECTRA)
    summaries = data.get("waves") or []
    found = []
    for index, record in enumerate(records):
        time, until = iso_moment(record["timestamp"]), None
        if len(summaries) == len(records):  # whose times may be those of the samples' ends
            end = iso_moment(summaries[index]["timestamp"])
            until = end if time < end <= time + LONGEST_SAMPLE else None
        lists = {k.lower(): np.array(v, float) for k, v in record.items() if isinstance(v, list)}
        point = np.array([record.get("longitude"), record.get("latitude")], float)
        found.append(Entry(time, partial(_spectrum, lists), 1, tuple(point), until))
    return found


def _from_table(path: Path) -> list[Entry]:
    rows, _, _ = read_rows(path, names_matter=False)
    headers = (i for i, (_, cells) in enumerate(rows) if "f_0" in " ".join(cells).lower())
    if (at := next(headers, None)) is None:
        raise InputError(_NO_SPECTRA)
    header = rows[at][1]
    names = [heading.partition("(")[0].strip().lower() for heading in header]
    if "epoch time" not in names:
        raise InputError("it has no column Epoch Time")
    series: dict[str, dict[int, int]] = {}
    for column, name in enumerate(names):
        if numbered := re.fullmatch(r"(\w+)_(\d+)", name):
            series.setdefault(numbered[1], {})[int(numbered[2])] = column
    series["frequency"] = series.pop("f", {})
    columns = {name: [found[n] for n in sorted(found)] for name, found in series.items()}
    scale = 1.0
    for column in columns.get("variancedensity", [])[:1]:
        if unit := re.search(r"\((.+)\)", header[column]):
            scale = measures.to_density(unit[1], False)

    def values(line: int, cells: list[str], wanted: list[int]) -> Array:
        texts = np.array([cells[column] if column < len(cells) else "" for column in wanted], str)
        present, found = ~np.isin(np.char.lower(texts), _MISSING), np.full(len(wanted), np.nan)
        found[present] = to_numbers([(line, text) for text in texts[present].tolist()])
        return found

    def read(line: int, cells: list[str]) -> Spectrum:
        numbers = values(line, cells, [c for wanted in columns.values() for c in wanted])
        ends = np.cumsum([len(wanted) for wanted in columns.values()])
        return _spectrum(dict(zip(columns, np.split(numbers, ends[:-1]), strict=True)), scale)

    found = []
    position = [names.index(name) for name in ("longitude", "latitude") if name in names]
    for line, cells in rows[at + 1 :]:
        (seconds,) = values(line, cells, [names.index("epoch time")])
        if len(cells) > len(header) or not 0 <= seconds < 1e10:
            raise InputError(f"line {line} is not a row of the table, with its time in seconds")
        time = datetime(1970, 1, 1) + timedelta(seconds=seconds)
        found.append(
            Entry(time, partial(read, line, cells), 1, tuple(values(line, cells, position)))
        )
    return found


def _spectrum(lists: dict[str, Array], scale: float = 1.0) -> Spectrum:
    if "frequency" not in lists or "variancedensity" not in lists:
        raise InputError("it has no frequency or no varianceDensity")
    frequencies, density = lists["frequency"], scale * lists["variancedensity"]
    if np.isnan(density).all():
        raise InputError("this spectrum is missing; set `time` to choose another")
    lists = {name: values for name, values in lists.items() if not np.isnan(values).all()}
    if uneven := [name for name, values in lists.items() if values.shape != frequencies.shape]:
        raise InputError(f"its {uneven[0]} does not have one value for each frequency")
    if {"a1", "b1"} <= lists.keys():
        # The coefficients are those of the direction of travel, anticlockwise from east.
        orders = [1, 2] if {"a2", "b2"} <= lists.keys() else [1]
        moments = np.array([lists[f"a{n}"] + 1j * lists[f"b{n}"] for n in orders])
        angles = np.degrees(np.angle(moments)) / np.array(orders)[:, None]
        shares = from_fourier(to_nautical(angles, "cartesian"), np.abs(moments))
    elif {"direction", "directionalspread"} <= lists.keys():
        shares = from_circular_spread(lists["direction"], lists["directionalspread"])
    else:
        return Spectrum(frequencies, density)
    return spread_out(frequencies, density, shares)
