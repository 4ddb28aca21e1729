"""Messages name places in the coordinates that the case was written in."""

import ast
import re
from pathlib import Path

import numpy as np
import pytest
from mpi4py import MPI

import pbouss
from pbouss.errors import InputError, SolutionError
from pbouss.meshing.load import whole_mesh
from pbouss.models import validity
from pbouss.runner.simulation import Simulation

pytest.importorskip("pyproj")
SEA = {
    "mesh": {"rectangle": {"x": [0, 1], "y": [40, 41], "cells": [6, 6]}},
    "model": {"form": "coastal", "gravity": 9.81, "depth": 100, "dispersion": False},
    "initial": {"eta": "0.1 * sin(x / 9000)"},
    "time": {"end": 1},
}


def places(text):
    return np.array(re.findall(r"\((-?[\d.e+]+), (-?[\d.e+]+)\)", text), float)


def set_up(settings):
    return Simulation(pbouss.load_case(SEA, settings), MPI.COMM_WORLD)


@pytest.mark.parametrize(
    ("projection", "west"),
    [("sphere", -42), ("sphere", 179.5), ("sphere", 200), ("local", 200), ("EPSG:32632", 8)],
)
def test_a_run_names_places_in_its_own_degrees(tmp_path, projection, west):
    settings = {"mesh.projection": projection, "mesh.rectangle.x": [west, west + 1]}
    simulation = set_up(settings)
    simulation.begin()
    model, state = simulation.model, simulation.state.values
    texts = [*simulation.cfl.report(), *(f.text for f in validity.assess(model, state, []))]
    with pytest.raises(SolutionError) as blow_up:
        model.require_sound(state * np.nan)
    found = places(" ".join([*texts, str(blow_up.value)]))
    assert len(found) >= 4
    assert np.abs(found - [west + 0.5, 40.5]).max() < 0.51

    with pytest.raises(InputError) as refusal:
        set_up(settings | {"gauges.far": [west + 1.25, 40.125]}).observers(tmp_path)
    assert places(str(refusal.value)).tolist() == [[west + 1.25, 40.125]]


def test_a_chart_names_places_in_degrees_and_the_next_one_in_metres():
    pytest.importorskip("shapely")
    for projection, x, y in (("sphere", [179, 181], [10, 12]), ("none", [0, 360], [0, 20])):
        chart = {"box": {"x": x, "y": y}, "shore": 200, "period": 600}
        mesh = {"chart": chart, "projection": projection}
        with pytest.raises(InputError, match="nothing around") as refusal:
            whole_mesh(pbouss.load_case(SEA | {"mesh": mesh}))
        assert places(str(refusal.value))[0] == pytest.approx([np.mean(x), np.mean(y)], abs=0.01)


def test_code_that_works_on_the_mesh_does_not_format_bare_points():
    """`errors.place` knows no projection. `Space.place` does."""
    for package in ("bathymetry", "fem", "forcing", "models", "observers", "runner", "solvers"):
        for path in (Path(pbouss.__file__).parent / package).rglob("*.py"):
            for node in ast.parse(path.read_text(encoding="utf-8")).body:
                if isinstance(node, ast.ImportFrom) and node.module == "pbouss.errors":
                    assert "place" not in [name.name for name in node.names], path
