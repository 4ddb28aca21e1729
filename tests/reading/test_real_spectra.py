"""Real files of buoys and models, against wavespectra and against what the files say themselves."""

import json

import netCDF4
import numpy as np
import pytest
from seas import circular_spread, mean_bearing, turn
from support import shared

from pbouss import InputError
from pbouss.reading.spectra import read_spectrum

DATAWELL = "buoy}2024-09-09T01h15Z.spt"
NDBC = ["41010.data_spec", "41010.swdir", "41010.swdir2", "41010.swr1", "41010.swr2"]


def read(name, *choice):
    return read_spectrum(shared("spectra") / name, *choice)[0]


@pytest.mark.long
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("name", "reader", "with_waves"),
    [
        ("41010.data_spec", "ndbc_ascii", 24),
        ("44004w2000.txt", "ndbc_ascii", 3),
        ("42098w9999.nc", "ndbc", 100),
        (DATAWELL, "datawell", 1),
        ("era5file.nc", "era5", 27),
        ("spotter_20180214.json", "spotter", 8),
        ("swanfile.spec", "swan", 5),
        ("triaxys.DIRSPEC", "triaxys", 1),
        ("ww3file.nc", "ww3", 18),
        ("ww3station.spec", "ww3_station", 4),
    ],
)
def test_every_time_and_location_agrees_with_wavespectra(name, reader, with_waves):
    import wavespectra

    files = [str(shared("spectra") / file) for file in (NDBC if name in NDBC else [name])]
    theirs = getattr(wavespectra, f"read_{reader}")(files if len(files) > 1 else files[0]).load()
    if reader == "ww3_station":
        # The file's radians have three digits. wavespectra takes every bin's width from the first
        # two, as 9.74° for 10°, and so its Hm0 is 1.3% too low.
        theirs = theirs.assign_coords(dir=5 * np.round(theirs.dir / 5))
    # By default, wavespectra adds a tail of its own beyond the file's last frequency.
    heights = theirs.spec.hs(tail=False)
    if reader == "ndbc":  # or else the times with no directions would have no height
        heights = wavespectra.read_ndbc(files[0], directional=False).load().spec.hs(tail=False)
    bearings = theirs.spec.dm() if theirs.sizes.get("dir", 1) > 1 else None
    errors = []
    for index in np.ndindex(heights.shape):
        at = dict(zip(heights.dims, index, strict=True))
        here = theirs.isel(at)
        time = str(here.time.values.astype("datetime64[s]"))
        point = (here.lon.item(), here.lat.item()) if heights.size > heights.time.size else None
        if not heights[at] > 0:
            with pytest.raises(InputError, match=r"missing|zero throughout"):
                read(name, time, point)
            continue
        ours = read(name, time, point)
        bearing = np.nan if bearings is None else float(bearings[at])
        assert (ours.shares is None) == np.isnan(bearing)
        off = 0 if ours.shares is None else turn(mean_bearing(ours), bearing)
        errors.append([abs(ours.significant_height / float(heights[at]) - 1), off])
    assert len(errors) == with_waves
    assert (np.max(errors, axis=0) < [0.01, 2]).all()


def test_a_spotter_has_the_height_direction_and_spread_that_it_states():
    data = json.loads(shared("spectra/spotter_20180214.json").read_text())["data"]
    for stated, record in zip(data["waves"], data["frequencyData"], strict=True):
        for time in (stated["timestamp"], record["timestamp"]):  # which differ by an hour
            point = record["longitude"], record["latitude"]  # it drifts 170 km
            spectrum = read("spotter_20180214.json", time[:19], point)
            height = stated["significantWaveHeight"]
            assert spectrum.significant_height == pytest.approx(height, abs=0.01)
            assert turn(mean_bearing(spectrum), stated["meanDirection"]) < 0.1
            spread = stated["meanDirectionalSpread"]
            assert circular_spread(spectrum) == pytest.approx(spread, abs=0.1)


def test_a_waverider_has_the_height_and_period_that_it_states():
    spectrum = read(DATAWELL, "2024-09-09 01:15")
    energies = spectrum.density * np.diff(spectrum.edges)
    assert spectrum.significant_height == pytest.approx(0.85, abs=0.005)
    period = np.sqrt(energies.sum() / (energies @ spectrum.frequencies**2))
    assert period == pytest.approx(4.545, rel=0.01)


def test_wavewatchs_shortest_waves_come_from_where_its_wind_does():
    with netCDF4.Dataset(shared("spectra/ww3file.nc")) as file:
        winds = file["wnddir"][0]
    for location, wind in enumerate(winds, start=1):
        assert turn(mean_bearing(read("ww3file.nc", None, location), -1), wind) < 45
    assert turn(mean_bearing(read("ww3station.spec", "2022-09-12 09:00"), -1), 149.7) < 20


def test_era5s_wind_waves_follow_the_trade_winds():
    """On the equator in the Pacific and the Atlantic, they come from between NE and S."""
    for longitude in (-144, -108, -36):
        spectrum = read("era5file.nc", None, (longitude, 0))
        assert 45 < mean_bearing(spectrum, spectrum.frequencies > 0.2) < 180


def test_a_triaxys_says_where_it_is():
    _, how = read_spectrum(shared("spectra/triaxys.DIRSPEC"), "2018-01-31 21:00", (-166.5, -49))
    assert "(-166.52806, -48.96111)" in how
