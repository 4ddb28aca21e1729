"""A mistake in a case draws a hint that names the key that mends it."""

import pytest
from charts import CHART, EAST, LAND, NORTH
from mpi4py import MPI

from pbouss import InputError, load_case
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
