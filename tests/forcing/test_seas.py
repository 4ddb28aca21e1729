"""Seas as engineers get them: spectra, bearings, swell, and long records."""

import numpy as np
import pytest
from seas import makers
from support import FLUME, PERIOD, SEA, complex_amplitudes, shared, solve

from pbouss import InputError, load_case
from pbouss.forcing.components import Site
from pbouss.forcing.spectra import components
from pbouss.models.bona_smith.waves import BonaSmith

COAST = {
    "mesh": {"rectangle": {"x": [0, 60], "y": [0, 40], "cells": [12, 8]}, "degree": 2},
    "model": {"form": "variational", "gravity": 9.81, "depth": 8},
    "time": {"end": 0},
    "output": {"every": 0},
    "gauges": {"middle": [30, 20]},
}


def test_a_seed_gives_the_sea_that_it_gave_in_the_first_release():
    sea = load_case(FLUME, {"wavemaker.left": SEA | {"seed": 7, "spreading": 20}}).wavemaker["left"]
    waves = components(sea, Site(BonaSmith(9 / 11, 1.0), 1.0))
    found = waves.frequencies[50], 1e5 * waves.amplitudes[50], waves.turns[50]
    assert found == pytest.approx(
        (0.5095993108747643, (-5.7719482797118316 - 1.4455742654287533j), -0.22617637538503518),
        rel=1e-9,
    )


@pytest.mark.parametrize("period", [PERIOD, 3 * PERIOD])
def test_the_energy_left_out_of_a_spectrum_is_that_of_its_tail(period):
    """With γ = 1 it is Pierson and Moskowitz's, whose integral is known."""
    settings = {"wavemaker.left": SEA | {"gamma": 1, "period": period}}
    sea = load_case(FLUME, settings).wavemaker["left"]
    waves = components(sea, Site(BonaSmith(9 / 11, 1.0), 1.0))
    tail = 1 - np.exp(-1.25 * (2 * np.pi / period / waves.frequencies[-1]) ** 4)
    assert waves.left_out == pytest.approx(tail, rel=0.05)


@pytest.mark.parametrize(
    ("name", "height", "side", "settings"),
    [
        ("swanfile.spec", 1.716, "left", {}),
        ("41010.data_spec", 1.12, "bottom", {"also": ["left", "right", "top"]}),
        ("44004w2000.txt", 1.289, "left", {}),
    ],
)
@pytest.mark.long
def test_a_public_spectrum_has_its_height_at_a_gauge(tmp_path, name, height, side, settings):
    """Scaled down, so that the waves stay linear; with few components, for a short run."""
    maker = {"type": "spectrum", "file": shared("spectra") / name, "height": height / 100}
    maker |= {"also": ["top", "bottom"], "components": 128} | settings
    changes = {
        "model.form": "potential",
        "model.depth": 2,
        "mesh.rectangle": {"x": [0, 16], "y": [0, 12], "cells": [8, 6]},
        "boundary.default": "open",
        "gauges.middle": [8, 6],
        f"wavemaker.{side}": maker,
        "time": {"end": 900, "step": 0.25},
        "maps.start": 30,
    }
    summary = solve(tmp_path, COAST, changes).summary
    expected = height / 100 * np.sqrt(1 - summary["waves_made"][0]["left_out"])
    assert summary["berths"]["middle"]["significant_height"] == pytest.approx(expected, rel=0.03)


def test_swans_sea_comes_from_where_swan_says_and_the_loss_is_reported(caplog):
    spectrum = {"type": "spectrum", "file": shared("spectra/swanfile.spec"), "time": "2016-10-12"}
    (maker,) = makers(COAST, {"wavemaker.left": spectrum | {"also": ["top", "bottom", "right"]}})
    heading = np.degrees(np.angle(maker.waves.energies @ np.exp(1j * maker.headings)))
    assert 270 - heading == pytest.approx(
        264.233, abs=3
    )  # SWAN's mean, which has shorter waves too
    assert maker.significant_height == pytest.approx(
        2.762 * (1 - maker.waves.left_out) ** 0.5, rel=1e-3
    )
    with pytest.raises(InputError, match="lead out of the water"):
        makers(COAST, {"wavemaker.right": spectrum})
    (maker,) = makers(COAST, {"wavemaker.top": spectrum})
    assert maker.waves.left_out > 0.5
    assert "of its energy leads out of the water" in caplog.text


@pytest.mark.parametrize("source", ["key", "file"])
def test_waves_come_from_their_bearing(here, source):
    """From the south-west they travel to the north-east, and here from 20° south of west."""
    waves = {"type": "regular", "amplitude": 1e-4, "period": 8, "coming_from": 250}
    if source == "file":
        (here / "a.csv").write_text("f,S,direction\n0.12499,0,250\n0.125,1e-3,250\n0.12501,0,250\n")
        waves = {"type": "spectrum", "file": "a.csv"}
    settings = {
        "wavemaker.left": waves | {"also": ["top", "bottom", "right"]},
        "time.end": 48,
        "gauges": {"a": [30, 20], "east": [35, 20], "north": [30, 25]},
    }
    here_, east, north = complex_amplitudes(solve("out", COAST, settings), 8)
    assert np.degrees(np.arctan2(np.angle(north / here_), np.angle(east / here_))) == pytest.approx(
        20, abs=1
    )


def test_a_swell_and_a_wind_sea_show_in_their_own_bands(tmp_path):
    swell = {"type": "regular", "amplitude": 2e-4, "period": 5 * PERIOD}
    settings = {
        "model.form": "potential",
        "wavemaker.left": SEA | {"plus": {"swell": swell}},
        "time": {"end": 115 * PERIOD, "step": PERIOD / 16},
        "berths.bands": [3 * PERIOD],
        "gauges.g": [36, 0.5],
    }
    summary = solve(tmp_path, FLUME, settings).summary
    *_, short, long = summary["berths"]["g"].values()
    assert (short, long) == pytest.approx((1e-3, 8**0.5 * 2e-4), rel=0.05)
    assert summary["incident_height_asked_for"] == pytest.approx(np.hypot(1e-3, 8**0.5 * 2e-4))


def test_a_long_record_costs_no_more_than_a_short_one_and_is_played_as_truly(here):
    def record(t):
        return (
            1e-4
            * np.sin(np.pi / 2 * np.minimum(t / 60, 1)) ** 4
            * (np.sin(0.5 * t + 3 * np.sin(t / 40)) + np.sin(t / 300))
        )

    sizes, series = [], {"type": "series", "file": "record.txt", "width": 24, "delay": 20}
    for seconds in (3000, 30000):
        times = np.arange(0, seconds, 0.5)
        np.savetxt("record.txt", np.transpose([times, record(times)]))
        sizes.append(makers(FLUME, {"model.form": "potential", "wavemaker.left": series})[0].nbytes)
    assert sizes[0] == sizes[1]
    settings = {
        "model.form": "potential",
        "wavemaker.left": series,
        "gauges.g": [24, 0.5],
        "time.end": 700,
    }
    gauges = solve("out", FLUME, settings).gauges
    assert gauges["g"] == pytest.approx(record(np.maximum(gauges["t"] - 20, 0)), abs=2e-6)


def test_a_bearing_may_be_a_point_of_the_compass():
    for point, degrees in (("e", 90), ("SSW", 202.5)):
        assert (
            load_case(FLUME, {"wavemaker.left.coming_from": point}).wavemaker["left"].coming_from
            == degrees
        )


def test_a_resume_misses_the_files_that_gave_a_buoys_directions(here):
    for suffix, value in (("data_spec", 0.01), ("swdir", 250), ("swr1", 0.9)):
        (here / f"b.{suffix}").write_text(
            f"#YY MM DD hh mm x\n2020 01 01 00 00 {value} (0.1) {value} (0.2)\n"
        )
    settings = {"wavemaker.left": {"type": "spectrum", "file": "b.data_spec"}}
    solve("out", COAST, settings)
    for suffix in ("swdir", "swr1"):
        (here / f"b.{suffix}").unlink()
    with pytest.raises(InputError, match="cannot resume: the files beside wavemaker.left"):
        solve("out", COAST, settings, resume=True)
