"""Breaking: where it happens, what it takes, and that storms run."""

from pathlib import Path

import numpy as np
import pytest
from support import assert_same_results, cli, solve, write_case

from pbouss import SolutionError
from pbouss.postproc import Results

BEACH = {
    "mesh": {"rectangle": {"x": [0, 45], "y": [0, 0.5], "cells": [90, 1]}, "degree": 2},
    "model": {"form": "variational", "depth": "max(0.2, min(1, 1 - (x - 14) / 20))"},
    "initial": {"wave": {"type": "solitary", "amplitude": 0.3, "at": [9, 0], "depth": 1}},
    "time": {"end": 36, "step": 0.1},
    "output": {"every": 12},
    "maps": {},
    "gauges": {"shelf": [40, 0]},
}


def test_a_wave_breaks_up_a_slope_and_loses_energy_but_no_mass(tmp_path):
    run = solve(tmp_path, BEACH)
    x, share = run.points[:, 0], run.maps["breaking"]
    # On such a slope a solitary wave breaks where it is about as high as the water is deep.
    assert 24 < run.summary["first_breaking"]["point"][0] < 31
    assert not share[x < 22].any()
    assert 0.02 < share[np.abs(x - 32) < 1].min() < share.max() < 0.5
    t, energy = run.invariants["t"], run.invariants["energy"]
    assert energy[t < 10] == pytest.approx(energy[0], rel=1e-4)
    assert np.diff(energy).max() < 1e-5 * energy[0]
    assert energy[-1] < 0.6 * energy[0]
    assert run.summary["gauges"]["shelf"]["max"] < 0.8 * run.maps["max_eta"][x < 35].max()
    assert np.ptp(run.invariants["mass"]) < 1e-6 * run.invariants["mass"][0]


def test_breaking_leaves_unbroken_waves_exactly_alone(tmp_path):
    early = {"time.end": 6, "output.every": 6}
    with_it = solve(tmp_path / "with", BEACH, early).snapshot().eta
    without = solve(tmp_path / "without", BEACH, early | {"model.breaking": False}).snapshot().eta
    assert np.array_equal(with_it, without)


@pytest.mark.long
def test_a_breaking_wave_resumes_on_other_ranks_and_is_drawn(here):
    case = BEACH | {
        "time": {"end": 6, "step": 0.1},
        "output": {"every": 1},
        "solver": {"rtol": 1e-11},
    }
    case["initial"] = {"wave": {"type": "solitary", "amplitude": 0.35, "at": [24, 0], "depth": 0.5}}
    case["absorber"] = {"left": 5}
    cli("run", write_case("a.toml", case), "-o", "out", "--set", "time.end=5", ranks=2)
    assert Results("out").maps["breaking"].any()
    cli("run", "a.toml", "-o", "out", "--resume", ranks=3)
    whole = solve("whole", case)
    assert_same_results("out", whole, 1e-6)  # the trigger is smoothed in single precision
    assert Results("out").maps["breaking"] == pytest.approx(whole.maps["breaking"], abs=1e-9)
    cli("plot", "out")
    assert Path("out/plots/breaking.png").exists()


@pytest.mark.long
def test_a_storm_bares_a_steep_reef_and_runs_on(tmp_path):
    sea = {"type": "jonswap", "height": 3, "period": 9, "width": 120, "seed": 1}
    case = {
        "mesh": {"rectangle": {"x": [0, 300], "y": [0, 20], "cells": [25, 1]}, "degree": 2},
        "model": {"form": "variational", "gravity": 9.81, "depth": "max(1.5, min(12, 72 - x / 3))"},
        "wavemaker": {"left": sea},
        "time": {"end": 200},
        "maps": {"start": 60},
    }
    run = solve(tmp_path / "on", case)
    x, heights = run.points[:, 0], run.maps["significant_height"]
    assert heights[np.abs(x - 150) < 30].min() > 2
    assert np.median(heights[x > 250]) < 1.5  # which the depth limits
    assert "a trough falls below the bed" in run.summary["range_warnings"][-1]
    with pytest.raises(SolutionError, match="higher waves need model.breaking"):
        solve(tmp_path / "off", case, {"model.breaking": False})
