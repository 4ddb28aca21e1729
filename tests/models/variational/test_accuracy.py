"""The variational form against Airy's, Stokes' and Euler's waves."""

import numpy as np
import pytest
from scipy.optimize import curve_fit
from support import BASIN, airy_group_speed, airy_k, solve

from pbouss import InputError
from pbouss.models.variational.steady import periodic_wave, solitary_wave
from pbouss.models.variational.waves import VariationalWaves
from pbouss.postproc import harmonics

# kD, height over depth, and the speed over √(gD) of the steady wave of Euler's equations.
EULER = [(0.5, 0.4, 1.026332), (1, 0.4, 0.912513), (2, 0.25, 0.718271), (3, 0.17, 0.595163)]


def flume(length, cells, **tables):
    return {
        "mesh": {
            "rectangle": {"x": [0, length], "y": [0, length / cells], "cells": [cells, 1]},
            "degree": 2,
        },
        "model": {"form": "variational"},
        "output": {"every": 0},
    } | tables


@pytest.mark.parametrize(
    ("modes", "phase", "group"), [(1, 2.35, 1.67), (2, 6.2, 4.3), (3, 11.8, 8.2)]
)
def test_small_waves_leave_airys_at_the_stated_depths(modes, phase, group):
    waves = VariationalWaves(modes, 1.0)
    speed_ratio = waves.frequency(phase, 1.0) / np.sqrt(phase * np.tanh(phase))
    assert speed_ratio == pytest.approx(1.01, abs=5e-4)
    assert waves.group_speed(group, 1.0) / airy_group_speed(group, 1) == pytest.approx(
        1.02, abs=1e-3
    )


def test_standing_waves_in_deep_water_have_airys_frequency_and_mean_velocity(tmp_path):
    kx, ky, g = np.pi / 4, np.pi / 6, 9.81
    k = np.hypot(kx, ky)
    omega = np.sqrt(g * k * np.tanh(3))
    settings = {
        "mesh.degree": 2,
        "model": {"form": "variational", "depth": 3 / k, "gravity": g},
        "initial.eta": "1e-6 * cos(pi * x / 4) * cos(pi * y / 6)",
        "time": {"end": 4.5 * np.pi / omega},
        "gauges": {"corner": [0, 0]},
    }
    run = solve(tmp_path, BASIN, settings)
    t, eta = run.gauges["t"], 1e6 * run.gauges["corner"]
    fit, _ = curve_fit(lambda t, a, w: a * np.cos(w * t), t, eta, [1, 1.02 * omega])
    assert fit == pytest.approx([1, omega], rel=1e-3)
    x, y = run.points.T  # by continuity, η_t = -D ∇·ū
    mean_u = omega * kx / (3 * k) * np.sin(kx * x) * np.cos(ky * y)
    assert 1e6 * run.snapshot().velocity[:, 0] == pytest.approx(mean_u, abs=0.02 * mean_u.max())


def test_waves_shoal_from_deep_water_to_airys_height(tmp_path):
    omega = np.sqrt(3 * np.tanh(3))
    period, shallow = 2 * np.pi / omega, 0.5 * np.tanh(0.5) / omega**2
    case = flume(18, 120, absorber={"right": 2}, time={"end": 26 * period, "step": period / 24})
    settings = {
        "model.depth": f"{shallow}^((1 - cos(pi * max(0, min(1, (x - 4.5) / 10)))) / 2)",
        "wavemaker.left": {"type": "regular", "amplitude": 1e-6, "period": period, "width": 4},
        "maps.start": 24 * period - 1e-9,
    }
    run = solve(tmp_path, case, settings)
    on_slope = np.flatnonzero(np.abs(run.points[:, 0] - 10) < 6)
    speeds = [airy_group_speed(airy_k(omega, d), d) for d in run.depth[on_slope]]
    airy = 1e-6 * np.sqrt(airy_group_speed(3, 1) / np.array(speeds))
    assert run.maps["significant_height"][on_slope] / 8**0.5 == pytest.approx(airy, rel=0.02)


@pytest.mark.parametrize(("k", "height", "speed"), EULER)
def test_steep_waves_keep_their_speed_and_height_for_ten_periods(tmp_path, k, height, speed):
    length = 2 * np.pi / k
    case = flume(length, 24, boundary={"left": "periodic", "right": "periodic"})
    settings = {
        "initial.wave": {"type": "periodic", "height": height, "wavelength": length},
        "time.end": 10 * length / speed,
        "output.every": length / speed,
    }
    run = solve(tmp_path, case, settings)
    x, y = run.points.T
    line = (y == 0) & (x < length - 1e-9)
    for periods, time in enumerate(run.times):
        eta = run.snapshot(time).eta
        lead = np.angle(eta[line] @ np.exp(1j * k * x[line])) / (2 * np.pi)  # in wavelengths
        assert abs(lead) < 1e-3 * periods + 1e-5
        assert np.ptp(eta) == pytest.approx(height, rel=0.02)
    assert run.summary["first_breaking"] is None


@pytest.mark.parametrize(("k", "height", "speed"), EULER[1:3])
def test_a_steady_wave_is_found_from_its_period_with_three_modes(k, height, speed):
    assert periodic_wave(3, height, 1.1 * k, k * speed).length == pytest.approx(
        2 * np.pi / k, rel=1e-5
    )


def test_a_low_solitary_wave_has_the_speed_of_the_series_and_a_high_one_is_refused():
    a = 0.1
    assert solitary_wave(2, a).speed ** 2 == pytest.approx(
        1 + a - a**2 / 20 - 3 * a**3 / 70, abs=1e-5
    )
    with pytest.raises(InputError, match="the limit is 0.8. of the depth"):
        solitary_wave(2, 0.9)


@pytest.mark.long
def test_a_high_solitary_wave_travels_unbroken_and_a_layer_leaves_no_current(tmp_path):
    case = flume(50, 120, absorber={"right": 25}, time={"end": 90}, output={"every": 90})
    settings = {
        "initial.wave": {"type": "solitary", "amplitude": 0.5, "at": [10, 0]},
        "absorber.left": 3,
        "gauges.g": [22, 0],
    }
    run = solve(tmp_path, case, settings)
    gauge = run.summary["gauges"]["g"]
    assert gauge["max"] == pytest.approx(0.5, rel=5e-3)
    assert 12 / gauge["time_of_max"] == pytest.approx(
        1.21578, rel=1e-3
    )  # Euler's equations give this
    assert run.summary["first_breaking"] is None
    before, after = (np.abs(run.snapshot(t).velocity).max() for t in (0, 90))
    assert before == pytest.approx(1.21578 * 0.5 / 1.5, rel=0.01)  # by continuity
    assert after < 3e-3 * before


def test_regular_waves_have_stokes_second_harmonic_and_no_free_one(tmp_path):
    """A free harmonic would make the amplitude of the second beat along the flume."""
    a, omega = 0.03, np.sqrt(np.tanh(1))
    period, xs = 2 * np.pi / omega, np.arange(14, 26)
    case = flume(40, 80, absorber={"right": 13}, time={"end": 16 * period})
    settings = {
        "wavemaker.left": {"type": "regular", "amplitude": a, "period": period, "width": 13},
        "gauges": {f"{x}": [x, 0] for x in xs},
    }
    gauges = solve(tmp_path, case, settings).gauges
    late = gauges["t"] > 14 * period
    first, second, _ = np.transpose(
        [harmonics(gauges["t"][late], gauges[f"{x}"][late], period) for x in xs]
    )
    assert first == pytest.approx(a, rel=0.01)
    assert second == pytest.approx(a**2 / 4 * (3 - np.tanh(1) ** 2) / np.tanh(1) ** 3, rel=0.05)


def test_a_sea_keeps_its_short_components(tmp_path, caplog):
    """A 7 s sea in 12 m of water, of which the potential form leaves out a tenth."""
    case = flume(300, 40, absorber={"right": 100}, time={"end": 0})
    sea = {"type": "jonswap", "height": 0.1, "period": 7, "width": 100}
    settings = {"model.depth": 12, "model.gravity": 9.81, "wavemaker.left": sea}
    assert solve(tmp_path / "a", case, settings).summary["range_warnings"] == []
    assert "left out" not in caplog.text
    solve(tmp_path / "b", case, settings | {"model.form": "potential"})
    assert 'is left out; the others are scaled up; model.form = "variational"' in caplog.text
