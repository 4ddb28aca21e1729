"""Each rank gets its share of the sea, of the land and of the layers, in few pieces."""

import numpy as np
import pytest

import pbouss
from pbouss.bathymetry import bathymetry
from pbouss.fem.space import Space
from pbouss.meshing.load import fully_refined, load_part
from pbouss.meshing.shore_balance import balanced_by_depth
from pbouss.system.libraries import MPI

pytestmark = pytest.mark.mpi(min_size=2)

WORLD, COLUMNS, ROWS, RINGS = MPI.COMM_WORLD, 200, 100, 4
HALF_LAND = {
    "model": {"form": "coastal", "gravity": 9.81, "depth": "(100.3 - x + 4 * sin(y / 9)) / 20"},
    "mesh": {"rectangle": {"x": [0, COLUMNS], "y": [0, ROWS], "cells": [COLUMNS, ROWS]}},
    "time": {"end": 1},
}


def shared_out(settings=None):
    """Return the new space and its own nodes' depths, or None if no cell is moved."""
    case = pbouss.load_case(HALF_LAND, settings)
    part = fully_refined(WORLD, load_part(WORLD, case)[0], case.mesh)
    space = Space(WORLD, part, 1, ghost_rings=RINGS)
    if not (part := balanced_by_depth(case, space, bathymetry(case, space).depth)):
        return None
    ids = np.concatenate(WORLD.allgather(part.cells["id"]))
    assert np.array_equal(np.sort(ids), np.arange(part.info.cell_count))
    space = Space(WORLD, part, 1, ghost_rings=RINGS)
    return space, bathymetry(case, space).depth[: space.owned]


def excess(chosen):
    """How far the largest share of the chosen nodes or cells exceeds the mean."""
    counts = WORLD.allgather(chosen.sum())
    return max(counts) / np.mean(counts) - 1


def test_sea_and_land_are_both_shared_evenly_on_a_refined_mesh():
    coarse = {"mesh.rectangle.cells": [COLUMNS // 2, ROWS // 2], "mesh.refine": 1}
    space, depth = shared_out({"model.depth": "(140.3 - x - 0.8 * y) / 20"} | coarse)
    assert excess(depth > 0) < 0.04
    x, y = space.mesh.centroids()[: space.own_cells].T
    assert excess(x + 0.8 * y > 140.3) < 0.04


def test_deep_cells_are_shared_only_if_they_take_shorter_steps():
    trench = {"model.depth": "1 + 300 * exp(-(x / 30)^16)", "model.dispersion": False}
    _, depth = shared_out(trench)
    # The trench's side has few cells of each level. They join its kind, and blur the shares.
    assert excess(depth > 100) < 0.1
    assert excess(depth < 2) < 0.04
    assert shared_out(trench | {"model.local_steps": False}) is None


def test_there_are_no_more_ghosts_than_strips_across_the_shore_would_have():
    space, depth = shared_out()
    assert excess(depth > 0) < 0.04
    of_strips = (WORLD.size - 1) * 2 * RINGS * (COLUMNS + 1)
    assert WORLD.allreduce(space.size - space.owned) < 1.1 * of_strips


def test_a_wave_makers_zone_is_shared_too():
    maker = {"type": "jonswap", "height": 0.1, "period": 6, "width": 30}
    space, depth = shared_out({"wavemaker.left": maker})
    assert excess(space.points[: space.owned, 0] < 30) < 0.05
    assert excess(depth > 0) < 0.04


@pytest.mark.parametrize("depth", [-1, "195.5 - x"], ids=["all land", "a strip of land"])
def test_cells_stay_where_moving_them_gains_nothing(depth):
    assert shared_out({"model.depth": depth}) is None


def test_a_wave_makers_zone_costs_nothing_on_land():
    maker = {"type": "jonswap", "height": 0.1, "period": 6, "width": 3, "components": 2000}
    assert shared_out({"model.depth": "196.5 - x", "wavemaker.right": maker}) is None
