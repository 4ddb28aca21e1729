"""Read wave spectra from the files of buoys, spectral wave models and spreadsheets.

Each text format has a module with a `NAME`, and the functions `recognises` and `contents`.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from pbouss.errors import InputError, blame, place
from pbouss.reading import netcdf
from pbouss.reading.spectra import (
    arrays,
    datawell,
    locations,
    ndbc,
    ndbc_summary,
    plain,
    spotter,
    swan,
    swan_tables,
    tpar,
    triaxys,
    wavewatch,
)
from pbouss.reading.spectra.conventions import Conventions
from pbouss.reading.spectra.spectrum import Contents, Entry, Spectrum
from pbouss.reading.text import opening_text, read_bytes
from pbouss.system.log import log, silence

READERS = (swan, swan_tables, tpar, ndbc_summary, ndbc, wavewatch, triaxys, spotter, datawell)
NEAR = timedelta(minutes=30)  # the requested time may differ from a spectrum's by this much
UNSAID = Conventions()
# How the files begin that could be taken for broken tables, and what to say of each.
_NOT_READ = {
    r"GRIB": "a GRIB file; convert it to NetCDF, as with grib_to_netcdf",
    r"(?s:.{0,4})WAVEWATCH III": "a binary WAVEWATCH III file; write it as text or NetCDF",
    r"#\s*year\s*,\s*month.*,\s*dof\b": "from a Spotter's SD card; give the dashboard's CSV",
    r"(?s:.*)# Columns \[deg\]": "an Obscape file; convert it to NetCDF, as with wavespectra",
    r"DHI_DFS": "a MIKE dfs file; export it as a table",
    r"\$PNOR": "a Nortek NMEA file; export it as a table",
    r"[^\n]*\nnfreqs,": "an Octopus file; convert it to NetCDF, as with wavespectra",
    r"\s*[{\[]\s*[\"{]": "JSON, with no frequencyData as a Spotter's has",
}


def read_spectrum(
    path: Path,
    time: str | None = None,
    location: locations.Location = None,
    conventions: Conventions = UNSAID,
    plane: str | None = None,
) -> tuple[Spectrum, str]:
    """Return the spectrum at this time and location, and a description of how it was read.

    `plane` is the reference system that `location` may be in, if it is not in degrees.
    """
    with _opened(path, conventions) as contents:
        if not len(contents.points):
            raise InputError("it holds no spectrum")
        if len(contents.points) > 1:
            entry = _at_time(contents.at(locations.chosen(contents, location, plane)), time)
        else:  # A buoy may drift, so it is judged by where it was at that time.
            entry = _at_time(contents.at(1), time)
            locations.chosen(contents._replace(points=np.array([entry.point])), location, plane)
        spectrum = entry.read()
        _require_sound(spectrum)
    for name in conventions.given:
        if name not in contents.leaves_open:
            log.warning(f"{path.name}: `{name}_convention` is ignored, as the file settles that")
    is_placed = entry.point and np.isfinite(entry.point).all()
    where = f", location {entry.location} at {place(entry.point)}" if is_placed else ""
    return spectrum, contents.kind + where + (
        f", {entry.time:%Y-%m-%d %H:%M}" if entry.time else ""
    )


def files_beside(path: Path) -> list[Path]:
    """Return the companion files that are read with this one, such as NDBC's direction files."""
    return [file for file in ndbc.family(path) if file != path and file.exists()]


@contextmanager
def _opened(path: Path, conventions: Conventions) -> Iterator[Contents]:
    """Recognise a file by its content. Errors, while it is open, name its format."""
    if read_bytes(path, 2) == b"\x1f\x8b":
        raise InputError("it is compressed; unpack it with gunzip")
    if netcdf.recognises(path):
        with netcdf.opened(path) as file, blame(f"read as {arrays.name_of(file)}"):
            yield arrays.contents(file, conventions)
        return
    opening = opening_text(path).lstrip("\ufeff")
    for reader in READERS:
        if reader.recognises(opening):
            with blame(f"read as {reader.NAME}"):
                yield reader.contents(path, conventions)
            return
    for pattern, what in _NOT_READ.items():
        if re.match(pattern, opening):
            raise InputError(f"it is {what}")
    yield plain.contents(path, conventions)


def _require_sound(spectrum: Spectrum) -> None:
    if len(spectrum.frequencies) < 2 or not (np.diff(spectrum.frequencies, prepend=0) > 0).all():
        raise InputError("a spectrum needs two or more frequencies, positive and each given once")
    if not (spectrum.density >= 0).all() or np.isinf(spectrum.density).any():
        frequency = spectrum.frequencies[
            np.nan_to_num(spectrum.density, posinf=-1, nan=-1).argmin()
        ]
        raise InputError(f"the density at {frequency:g} Hz is negative or missing")
    if not spectrum.density.any():
        raise InputError("this spectrum is zero throughout")


def _at_time(entries: list[Entry], time: str | None) -> Entry:
    if not entries:
        raise InputError("it holds no spectrum")
    if time == "highest":
        return max(entries, key=_height)
    dated = [(entry.time, entry) for entry in entries if entry.time]
    times = [moment for moment, _ in dated]
    span = f"{len(times)} times, from {min(times, default='')} to {max(times, default='')}"
    if time is None:
        if len(times) > 1:
            log.warning(
                f"a spectrum's file has {span}, and its first is taken; `time` selects another"
            )
        return entries[0]
    if not times:
        raise InputError("it has no times; leave `time` out")
    wanted = datetime.fromisoformat(time)
    dated += [(entry.until, entry) for entry in entries if entry.until]
    nearest, entry = min(dated, key=lambda pair: abs(pair[0] - wanted))
    if abs(nearest - wanted) > NEAR:
        raise InputError(f"it has no spectrum at {time}; the nearest is at {nearest}, of {span}")
    return entry


def _height(entry: Entry) -> float:
    with suppress(InputError), silence():  # a gap in the data
        spectrum = entry.read()
        _require_sound(spectrum)
        return spectrum.significant_height
    return 0.0
