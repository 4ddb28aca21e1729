"""A mistake in a case draws a hint that names the key that mends it."""

import pytest
from charts import CHART, EAST, LAND, NORTH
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


MAKER = {"wavemaker.west": {"type": "regular", "period": 12, "height": 0.2, "width": 60}}
FLAT = {"model.form": "coastal", "mesh.degree": 1, "mesh.chart.shore": -5, "mesh.size": 50}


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
