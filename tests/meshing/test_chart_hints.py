"""A mistake in a case draws a hint that names the key that mends it."""

import pytest
from charts import CHART, EAST, LAND, NORTH, meshed, write_grid
from mpi4py import MPI

from pbouss import InputError, load_case
from pbouss.models import validity
from pbouss.runner.simulation import Simulation

pytest.importorskip("shapely")
BEACH = LAND | {"model.depth": f"8 - (x - {EAST}) / 20", "mesh.chart.land_size": 20}


def set_up(settings):
    return Simulation(load_case(CHART, settings), MPI.COMM_WORLD)


def test_a_gauge_above_the_shore_is_outside_the_mesh(tmp_path):
    """The ground is 5 high at x = 260."""
    said = "lies 40 outside the mesh.*ground higher than 5.*mesh.chart.shore"
    with pytest.raises(InputError, match=said):
        set_up(BEACH | {"gauges.hill": [EAST + 300, NORTH + 100]}).observers(tmp_path)


MAKER = {"wavemaker.west": {"type": "regular", "period": 12, "amplitude": 0.1, "width": 60}}
FLAT = {"model.form": "coastal", "mesh.degree": 1, "mesh.chart.shore": -5, "mesh.size": 50}


@pytest.mark.long
@pytest.mark.parametrize(
    ("settings", "key", "mended"),
    [
        ({"mesh.chart.land_size": 20}, "mesh.chart.land_size", 5.5),
        ({"mesh.chart.cells": 6}, "mesh.chart.cells", 22.5),
        ({"mesh.chart.period": 40}, "mesh.chart.period", 12),
        ({"mesh.chart.shore": 1, "mesh.chart.smallest": 20}, "mesh.chart.smallest", 5.5),
    ],
)
def test_too_few_cells_name_the_key_that_settles_it(settings, key, mended):
    def finding(changes):
        strip = {"mesh.chart.box.y": [NORTH, NORTH + 60]}
        simulation = set_up(FLAT | strip | MAKER | settings | changes)
        found = validity.assess(simulation.model, simulation.model.initial_state(), [])[0]
        assert found.text.startswith("a wavelength spans")
        return found

    assert key in finding({}).text
    assert finding({key: mended}).in_range


@pytest.mark.parametrize(
    ("key", "x", "hint"),
    [
        ("mesh.chart.box", [179, -179], r"; for longitudes across 180°, write \[179, 181\]"),
        ("areas.bay", [179.5, -170], r"; for longitudes across 180°, write \[179.5, 190\]"),
        ("mesh.chart.box", [350, 5], r"; for longitudes across 0°, write \[-10, 5\]"),
        ("mesh.chart.box", [5000, 10], "$"),
    ],
)
def test_longitudes_that_wrap_round_are_told_how_to_run_on(key, x, hint):
    with pytest.raises(InputError, match=f"less than the second{hint}"):
        load_case(CHART, {key: {"x": x, "y": [0, 1]}})


def test_an_open_landward_side_is_told_of_the_shore():
    with pytest.raises(InputError, match="Leave a landward side out.*mesh.chart.shore") as refusal:
        set_up(BEACH | {"boundary.east": "open"})
    assert "positive" not in str(refusal.value)


def test_a_chart_of_high_ground_is_not_told_to_give_the_sign_that_it_gave(here):
    write_grid("bed.asc", lambda x, y: 30)
    with pytest.raises(InputError, match="nothing around.*mesh.chart.shore$"):
        meshed(LAND | {"model.depth": {"file": "bed.asc", "positive": "up"}})
