"""The coastal form's time steps: the CFL limit, and land that rests."""

import numpy as np
import pytest
from shores import SHALLOW, begun, irregular_mesh, noise, states

from pbouss.models.coastal import pressure

LEVEL = {"type": "level", "value": 0}
WEDGE = """
Point(1) = {0, 0, 0, 1.3}; Point(2) = {10, 0, 0, 1.3}; Point(3) = {10, 3, 0, 1.3};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 1};
Curve Loop(1) = {1:3}; Plane Surface(1) = {1};
Physical Curve("shore") = {1}; Physical Curve("rest") = {2, 3}; Physical Surface("sea") = {1};
"""


@pytest.mark.parametrize("method", ["ssp3", "ssp54"])
@pytest.mark.parametrize("theta", [0, 1])
@pytest.mark.parametrize(
    ("aspect", "boundary"),
    [
        (1, {"default": "periodic"}),
        (1, {}),
        (8, {}),
        (1, {"left": LEVEL}),
        (1, {"default": LEVEL}),
        (1, {"default": "open"}),
        (4, {"left": "open"}),
        (None, {}),
        (1 / 80, {}),
        ("uneven", {"default": "open"}),
        ("wedge", {}),
        ("wedge", {"shore": LEVEL}),
    ],
)
def test_the_step_is_stable_and_not_needlessly_short(tmp_path, aspect, boundary, theta, method):
    """By the eigenvalues at rest, with the limiter off and fully on."""
    mesh = irregular_mesh(tmp_path / "a.msh", 7, 7, 1)
    if aspect == "uneven":
        mesh = irregular_mesh(tmp_path / "b.msh", 7, 7, 4, is_delaunay=False)
    elif aspect == "wedge":
        mesh = {"file": tmp_path / "wedge.geo"}
        mesh["file"].write_text(WEDGE)
    elif aspect:
        rows = 7 if aspect >= 1 else 1  # a narrow flume sloshes from wall to wall
        mesh = {"rectangle": {"x": [0, 7], "y": [0, rows * aspect], "cells": [7, rows]}}
    time = {"end": 1, "method": method}
    run = begun({"mesh": mesh, "model": SHALLOW, "boundary": boundary, "time": time})
    model, rest = run.model, run.state.values
    model.stage.flow.least_theta[:] = theta
    up, down, columns = np.zeros_like(rest), np.zeros_like(rest), []
    for nudge in 1e-7 * np.eye(len(rest))[: model.q_y.stop]:
        model.rate(0.0, rest + nudge, up)
        model.rate(0.0, rest - nudge, down)
        columns.append((up - down)[: model.q_y.stop] / 2e-7)
    z = np.linalg.eigvals(columns) * run.cfl.at(rest)
    z = np.minimum(z.real, 0) + 1j * z.imag  # on so few cells a seiche grows, whatever the step
    # The methods' stability polynomials, as published.
    powers = [1 / 6, 1 / 2, 1, 1] if method == "ssp3" else [0.004477718, 1 / 24, 1 / 6, 1 / 2, 1, 1]
    gains = [
        np.abs(np.polyval(powers, factor * z)).max()
        for factor in (0.99, 2.4 if method == "ssp3" else 2.7)
    ]
    assert gains[0] < 1 + 1e-5 < gains[1]


@pytest.mark.parametrize("dispersion", [False, True])
def test_land_that_rests_changes_nothing(tmp_path, dispersion):
    """A dam breaks over a rough, dry bed. The other run keeps every node awake."""
    case = {
        "mesh": irregular_mesh(tmp_path / "a.msh", 30, 30, 2),
        "model": SHALLOW | {"dispersion": dispersion, "local_steps": False, "manning": 0.02},
        "initial": {"eta": lambda x, y: np.where(x + y < 12, 2.0, -9)},
        "solver": {"vertical_rtol": 1e-11},
        "time": {"end": 12},
    }
    settings = {"model.depth": lambda x, y: -0.05 * (1 + noise(3)(x, y))}
    lazy, eager = begun(case, settings), begun(case, settings)
    everywhere = eager.model.regions.everywhere()
    eager.model.regions.near_water = lambda h: everywhere
    (*_, ours), (*_, theirs) = states(lazy), states(eager)
    assert lazy.model.stepping.node_steps < 0.8 * eager.model.stepping.node_steps
    assert (theirs[eager.model.h] > 0.01).mean() > 0.25
    assert ours == pytest.approx(theirs, abs=1e-8)


def test_pairs_of_nodes_stay_apart_on_a_large_rank():
    """In 32 bits, these two keys would be equal."""
    nodes = np.array([0, 2**12], np.int32), np.array([2**19, 2**19], np.int32)
    assert pressure._pair(2**20, *nodes).tolist() == [2**19, 2**32 + 2**19]
