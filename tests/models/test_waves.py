"""Exact waves of the equations, with numbers worked out by hand from their formulas."""

import numpy as np
import pytest
from scipy.optimize import curve_fit
from support import BASIN, CHANNEL, SPEED, VELOCITY_RATIO, solitary, solve


@pytest.mark.parametrize("method", ["rk4", "adaptive"])
def test_the_solitary_wave_goes_round_a_periodic_channel_unchanged(tmp_path, method):
    run = solve(tmp_path, CHANNEL, {"time.method": method})
    _, eta, velocity = run.snapshot()
    expected = solitary(run.points[:, 0])
    assert np.abs(eta - expected).max() < 1e-3
    assert np.abs(velocity - np.outer(expected, [VELOCITY_RATIO, 0])).max() < 1e-3
    assert run.summary["gauges"]["quarter"]["time_of_max"] == pytest.approx(10 / SPEED, rel=1e-3)


def test_named_waves_run_in_any_direction_in_any_units(tmp_path):
    settings = {
        "mesh": {"rectangle": {"x": [0, 80], "y": [0, 60], "cells": [8, 6]}},
        "model": {"depth": 4, "gravity": 9},
        "boundary.default": "neumann",
        "initial": {"wave": {"at": [30, 20], "direction": 120}, "projection": "interpolation"},
        "time.end": 0,
        "gauges": {},
    }
    heading = np.array([-1, 3**0.5]) / 2
    exact = solve(tmp_path / "exact", BASIN, settings | {"initial.wave.type": "solitary"})
    s = (exact.points - [30, 20]) @ heading / 4
    assert exact.snapshot().eta == pytest.approx(4 * solitary(s), abs=1e-6)
    speed = 6 * VELOCITY_RATIO * solitary(s)
    assert exact.snapshot().velocity == pytest.approx(np.outer(speed, heading), abs=1e-6)

    pulse = {"initial.wave.type": "pulse", "initial.wave.amplitude": 0.8}
    _, eta, velocity = solve(tmp_path / "pulse", BASIN, settings | pulse).snapshot()
    shape = 0.2 / np.cosh(np.sqrt(0.6 / 1.1) / 2 * s) ** 2
    assert eta == pytest.approx(4 * shape)
    assert velocity == pytest.approx(np.outer(6 * (shape - shape**2 / 4), heading))


def energy_drift(folder, settings):
    # Not a lone solitary wave, whose symmetry cancels the leading error.
    common = {"initial.eta": "0.3 * exp(-(x - 3)^2 / 2)", "time.end": 2, "output.every": 0}
    energy = solve(folder, CHANNEL, common | settings, overwrite=True).summary["energy"]
    return abs(energy["final"] / energy["initial"] - 1)


@pytest.mark.parametrize(("method", "order", "step"), [("heun", 2, 0.05), ("rk4", 4, 0.25)])
def test_the_energy_error_falls_at_least_at_the_steppers_order(tmp_path, method, order, step):
    coarse, fine = (
        energy_drift(tmp_path, {"time.method": method, "time.step": dt, "mesh.refine": 1})
        for dt in (step, step / 2)
    )
    assert np.log2(coarse / fine) > order - 0.15
    assert fine < 1e-4


def test_the_energy_error_levels_off_at_a_spatial_error_that_converges(tmp_path):
    def drift(refine, step):
        return energy_drift(tmp_path, {"mesh.degree": 1, "mesh.refine": refine, "time.step": step})

    assert drift(1, 0.05) == pytest.approx(drift(1, 0.025), rel=0.02)
    assert np.log2(drift(1, 0.05) / drift(2, 0.05)) > 1.85


@pytest.mark.parametrize("theta2", [2 / 3, 9 / 11, 1])
def test_standing_waves_have_the_frequency_of_the_dispersion_relation(tmp_path, theta2):
    depth, g = 1.5, 9.81
    settings = {
        "mesh.degree": 2,
        "model": {"theta2": theta2, "depth": depth, "gravity": g},
        "boundary.default": "slip",
        "initial.eta": "1e-6 * cos(2 * pi * x / 8) * cos(pi * y / 6)",
        "time": {"end": 5},
        "gauges": {"corner": [0, 0]},
    }
    gauges = solve(tmp_path, BASIN, settings).gauges
    k2, b, c = (np.pi / 4) ** 2 + (np.pi / 6) ** 2, (3 * theta2 - 1) / 6, (2 - 3 * theta2) / 3
    omega = np.sqrt(g * depth * k2 * (1 - c * k2 * depth**2)) / (1 + b * k2 * depth**2)
    fit, _ = curve_fit(
        lambda t, a, w: a * np.cos(w * t), gauges["t"], 1e6 * gauges["corner"], [1, 1.02 * omega]
    )
    assert fit[0] == pytest.approx(1, rel=3e-3)
    assert fit[1] == pytest.approx(omega, rel=3e-4)
