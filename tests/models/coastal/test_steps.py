"""The coastal form's time steps: the CFL limit, and land that rests."""

import numpy as np
import pytest
from shores import SHALLOW, begun, irregular_mesh, noise, states


@pytest.mark.parametrize("dispersion", [False, True])
def test_land_that_rests_changes_nothing(tmp_path, dispersion):
    """A dam breaks over a rough, dry bed. The other run keeps every node awake."""
    case = {
        "mesh": irregular_mesh(tmp_path / "a.msh", 30, 30, 2),
        "model": SHALLOW | {"dispersion": dispersion, "manning": 0.02},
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
