"""Runs whose cells are shared out by cost. The shares are counted in tests/mpi."""

import numpy as np
import pytest
from support import assert_same_results, cli, solve, summary, write_case

pytestmark = pytest.mark.long


def test_a_run_that_is_resumed_on_other_ranks_agrees_with_one_rank(here):
    x, y = np.meshgrid(np.arange(-1.0, 82), np.arange(-1.0, 42))
    soundings = np.c_[x.ravel(), y.ravel(), ((40.3 - x + np.sin(y / 4)) / 20).ravel()]
    np.savetxt("bed.xyz", soundings)
    case = {
        "model": {
            "form": "coastal",
            "gravity": 9.81,
            "depth": {"file": str(here / "bed.xyz"), "positive": "down"},
            "dispersion": False,
        },
        "mesh": {"rectangle": {"x": [0, 80], "y": [0, 40], "cells": [40, 20]}, "refine": 1},
        "initial": {"eta": "0.2 * exp(-((x - 35)^2 + (y - 17)^2) / 20)"},
        "time": {"end": 4},
        "output": {"every": 2},
        "gauges": {"shore": [39, 20]},
    }
    path = write_case("case.toml", case)
    said = cli("run", path, "-o", "many", "--set", "time.end=2", ranks=2).stdout
    assert "shared out by cost" in said and said.count("As read") == 1
    cli("run", path, "-o", "many", "--resume", ranks=3)
    assert "shared out by cost" in str(summary("many"))
    assert_same_results(here / "many", solve(here / "one", case), 1e-9)


def test_a_kept_mesh_names_its_own_partitioner(here):
    start = "run", "tsunami", "-o", "out", "--set", "output.every=1"
    assert "shared out" in cli(*start, "--set", "time.end=1", ranks=2).stdout
    said = cli(*start, "--set", "time.end=2", "--resume").stdout
    assert "partitioner" in said and "shared out" not in said
