"""The run-up at the water's edge, and the warnings about one that would mislead."""

import numpy as np
import pytest
from support import cli, solve, write_case

import pbouss
from pbouss.errors import InputError
from pbouss.postproc import Results

POND = {  # a round island in a sea whose level is raised to 0.3, so that its shore has radius 2.7
    "mesh": {"rectangle": {"x": [-5, 5], "y": [-5, 5], "cells": [23, 21]}},
    "model": {
        "form": "coastal",
        "dispersion": False,
        "manning": 0,
        "depth": "sqrt(x^2 + y^2) - 3",
    },
    "initial": {"eta": 0.3},
    "time": {"end": 0.1},
    "output": {"every": 0},
    "maps": {},
}
SLOPE = POND | {  # a heap of water that runs up to about 0.2
    "mesh": {"rectangle": {"x": [-4, 10], "y": [0, 0.4], "cells": [70, 2]}},
    "model": POND["model"] | {"depth": "x / 10"},
    "initial": {"eta": "0.1 * exp(-(x - 6)^2 / 4)"},
    "time": {"end": 26},
}


def warnings(run):
    return " ".join(text for text in run.summary["warnings"] if "run-up" in text)


def test_the_line_closes_round_an_island_with_the_water_on_its_left(here):
    run = solve("out", POND)
    line, distance, x, y, runup = run.shoreline_runup.values()
    assert set(line) == {1} and (x[0], y[0]) == (x[-1], y[-1])
    assert runup == pytest.approx(0.3, abs=1e-12)
    assert np.hypot(x, y) == pytest.approx(2.7, abs=0.02)  # the cells are 0.45 across
    assert distance[-1] == pytest.approx(2 * np.pi * 2.7, rel=0.01)
    assert (x[:-1] * y[1:] - x[1:] * y[:-1]).sum() < 0
    assert run.summary["runup"]["max"] == pytest.approx(0.3)
    assert "is where water already stood at t = 0" in warnings(run)


def test_wet_side_walls_draw_no_warning_but_a_run_that_ends_too_soon_does(here):
    run = solve("out", SLOPE)
    assert warnings(run) == ""
    x, highest = run.summary["runup"]["point"][0], run.summary["runup"]["max"]
    assert highest == pytest.approx(-x / 10) and highest > 0.05
    peak = run.maps["time_of_max"][np.nanargmax(np.where(run.depth < 0, run.maps["max_eta"], 0))]
    assert "still rising" in warnings(solve("soon", SLOPE, {"time.end": peak - 1}))
    assert "still rising" not in str(pbouss.run(SLOPE, "soon", resume=True)["warnings"])


@pytest.mark.parametrize("depth", ["x / 10", "max(x / 10, -0.01)"])
def test_water_at_the_landward_boundary_is_warned_of_unless_that_is_a_wall(here, depth):
    low = {"mesh.rectangle.x": [-0.4, 10], "model.depth": depth}
    run = solve("low", SLOPE, low)
    assert "the mesh ends too low: water reached its landward boundary at (-0.4, " in warnings(run)
    assert (run.summary["runup"]["max"], run.summary["runup"]["point"]) == (None, None)
    assert run.summary["runup"]["covered"]["height"] == pytest.approx(
        0.04 if depth == "x / 10" else 0.01
    )
    assert len(run.shoreline_runup["x"]) == 0
    assert warnings(solve("wall", SLOPE, low | {"maps.runup": ["left"]})) == ""


def test_a_film_on_the_slope_is_warned_of(here):
    film = {"initial.eta": "max(0, min(0.0005 - x / 10, 0.15))", "time.end": 0.1}
    assert "is that of a film under 0.001 deep" in warnings(solve("out", SLOPE, film))


@pytest.mark.long
def test_a_run_without_maps_says_how_to_get_the_run_up(here):
    case = write_case("a.toml", {key: table for key, table in POND.items() if key != "maps"})
    said = cli("run", case, "-o", "out").stdout
    assert "add a [maps] table" in said and " 0 let in, 0 let out, 0 stored" in said
    with pytest.raises(InputError, match=r"needs a \[maps\] table"):
        Results("out").shoreline_runup  # noqa: B018
    assert "run-up: 0.3 at (" in cli("run", case, "-o", "next", "--set", "maps.start=0").stdout


@pytest.mark.long
def test_the_lines_are_the_same_on_three_ranks(here):
    two_islands = {"depth": "min(sqrt(x^2 + y^2) - 2, sqrt((x - 4)^2 + (y - 4)^2) - 1.7)"}
    case = POND | {"model": POND["model"] | two_islands, "initial": {"eta": "0.3 + x / 50"}}
    cli("run", write_case("a.toml", case), "-o", "three", ranks=3)
    alone = solve("one", case).shoreline_runup
    assert alone["line"].max() > 1
    for name, column in Results("three").shoreline_runup.items():
        assert column == pytest.approx(alone[name], abs=1e-9)


@pytest.mark.long
def test_the_run_up_is_within_two_percent_of_synolakis_analytic_value(here):
    steepness = (0.75 * 0.019) ** 0.5
    wave = f"0.019 * sech({steepness} * (x - {19.85 + np.arccosh(20**0.5) / steepness})) ^ 2"
    settings = {
        "mesh.rectangle": {"x": [-3, 80], "y": [0, 0.1], "cells": [1660, 2]},
        "model.depth": "min(x / 19.85, 1)",
        "initial": {"eta": wave, "u": f"-{wave}"},
        "time.end": 62,
    }
    run = solve("out", SLOPE, settings)
    assert run.summary["runup"]["max"] == pytest.approx(0.0909, rel=0.02)
    assert warnings(run) == ""
