"""What a newcomer to the coastal form is told, and is not told, about a case."""

from pathlib import Path

import numpy as np
import pytest
from shores import begun, finished
from support import cli, solve, write_case

from pbouss import InputError, postproc
from pbouss.models import fading
from pbouss.postproc import Results

pytestmark = pytest.mark.usefixtures("here")
BEACH = {  # 2 deep at x = 0, with the shoreline at x = 20
    "mesh": {"rectangle": {"x": [0, 40], "y": [0, 6], "cells": [20, 3]}},
    "model": {
        "form": "coastal",
        "gravity": 9.81,
        "dispersion": False,
        "manning": 0.02,
        "depth": "2 - x / 10",
    },
    "time": {"end": 20},
    "output": {"every": 0},
}
# A dike 1 high at x = 24. The land behind it is 0.5 below still water from x = 30.
POLDER = {"model.depth": "max(2 - x / 8, min(0.5, (x - 28) / 4))"}
MAKER = {"type": "regular", "amplitude": 0.01, "period": 8, "width": 8}


def level(value):
    return {"type": "level", "value": value}


def cautions(settings):
    return "\n".join(begun(BEACH, settings).cautions)


def record(kind, heading, size=0.1, clock="t"):
    rows = "".join(f"{t},{size * t / 20}\n" for t in range(0, 25, 5))
    Path("a.csv").write_text(f"{clock},{heading}\n{rows}")
    return {"boundary.left": {"type": kind, "file": "a.csv"}}


def test_a_level_that_starts_away_from_the_surface_is_warned_of():
    surge = {"boundary.left": level("0.5 + t / 100")}
    assert "set initial.eta = 0.5" in cautions(surge)
    assert "0.3 from the initial" in cautions({"boundary.left": level(0), "initial.eta": 0.3})
    assert cautions(surge | {"initial.eta": 0.5}) == ""
    assert cautions({"boundary.left": level(-9)}) == ""


@pytest.mark.parametrize(
    ("kind", "heading", "size", "message"),
    [
        ("level", "Q (m3/s)", 0.1, "is a discharge, and not a level"),
        ("level", "Discharge", 0.1, "is a discharge, and not a level"),
        ("level", "river_cfs", 0.1, "is a discharge, and not a level"),
        ("discharge", "water level (m)", 0.1, "is a level, and not a discharge"),
        ("discharge", "Stage", 0.1, "is a level, and not a discharge"),
        ("level", "level", 55, "up to 55 from still water.*`units`"),
    ],
)
def test_a_record_of_the_wrong_thing_is_refused(kind, heading, size, message):
    with pytest.raises(InputError, match=message):
        begun(BEACH, record(kind, heading, size))


def test_a_large_level_with_a_unit_is_read():
    model = begun(BEACH, record("level", "level (cm)", 55)).model
    assert model.rim.levels[0].value(20) == pytest.approx(0.55)


def test_a_record_in_minutes_that_ends_too_soon_blames_the_missing_gravity():
    settings = record("discharge", "Q", clock="time (min)") | {"model.gravity": 1, "time.end": 600}
    with pytest.raises(InputError, match="gravity = 1 makes the case nondimensional"):
        begun(BEACH, settings)


def test_a_level_does_not_flood_a_polder_from_behind():
    tide = level("min(0.6, t / 20)")
    model, state = finished(BEACH, POLDER | {"boundary.left": tide, "boundary.bottom": tide})
    x, h = model.space.points[:, 0], model.water_depth(state)
    assert h[x > 23].max() == 0
    assert model.elevation(state)[x < 19] == pytest.approx(0.6, abs=0.1)


@pytest.mark.long
def test_a_polder_stays_dry_on_several_ranks():
    tide = level("min(0.6, t / 20)")
    case = BEACH | {"boundary": {"left": tide, "bottom": tide}, "maps": {}}
    case["model"] = BEACH["model"] | {"depth": POLDER["model.depth"]}
    cli("run", write_case("a.toml", case), "-o", "out", ranks=3)
    run = Results("out")
    assert (np.isnan(run.maps["max_eta"]) >= (run.points[:, 0] > 23)).all()


def test_a_level_wholly_on_dry_land_lets_water_in():
    model, state = finished(BEACH, {"boundary.right": level(2.2), "time.end": 3})
    assert model.water_depth(state)[model.space.points[:, 0] == 38].min() > 0.01


@pytest.mark.parametrize("surge", [{"boundary.bottom": level("t / 50")}, {"initial.eta": 0.4}])
@pytest.mark.parametrize(
    "drain", [{"wavemaker.left": MAKER}, {"absorber.left": 8}, {"boundary.left": "open"}]
)
def test_a_surge_that_would_drain_is_warned_of(surge, drain):
    (name,) = drain
    assert f"will drain away through {name}, " in cautions(surge | drain)
    assert "model.depth.level" in cautions(surge | drain)
    assert "drain" not in cautions(drain | {"boundary.bottom": level(0)})


@pytest.mark.parametrize("kind", ["level", "discharge"])
def test_a_maker_cannot_share_its_side(kind):
    with pytest.raises(InputError, match=f"wavemaker.left is on this side too.*undo the {kind}"):
        begun(BEACH, {"wavemaker.left": MAKER, "boundary.left": {"type": kind, "value": 0.5}})


def test_a_flat_surface_and_a_resumed_flood_have_no_initial_waves_to_damp():
    assert cautions({"initial.eta": 0.5, "time.end": 2000}) == ""
    simulation = begun(BEACH, {"boundary.left": level("sin(t) / 5"), "time.end": 2000})
    for _ in range(20):
        simulation.advance()
    simulation.go_on(simulation.chosen())
    assert simulation.cautions == []
    assert "damps the initial" in cautions({"initial.eta": "cos(x / 2) / 50", "time.end": 2000})


def test_a_side_wall_beside_a_river_is_not_where_the_mesh_ends():
    valley = {
        "mesh.rectangle": {"x": [0, 40], "y": [0, 12], "cells": [20, 6]},
        "model.depth": "max(max(2 - x / 5, -0.2), 1 - abs(y - 6) / 2) - max(0, x - 34)",
        "initial.eta": 0.3,
        "time.end": 1,
    }
    run = solve("out", BEACH | {"maps": {}}, valley)
    assert not any("ends too low" in text for text in run.summary["warnings"])


def test_a_flood_is_drawn_and_judged_as_a_flood():
    case = BEACH | {"maps": {}, "gauges": {"sea": [4, 3]}}
    run = solve("out", case, POLDER | {"boundary.left": level("t / 12")})
    assert run.summary["berths"]["sea"]["peak_period"] > 5
    assert run.summary["berth_warnings"] == []
    assert not any(note.endswith("; ") for note in run.summary["notes"])

    assert np.isfinite(run.maps["max_eta"][run.points[:, 0] > 30]).any()
    assert (run.is_sea == (run.points[:, 0] < 15)).all()
    still = postproc.wet.cut(run, run.depth, postproc.wet.still_level(run))[0]
    assert still.x[still.get_masked_triangles()].max() == pytest.approx(16)
    drawn = cli("plot", "out").stdout
    assert "max_eta.png" in drawn and "significant_height" not in drawn


@pytest.mark.parametrize(("cells", "is_harmless"), [(100, True), (8, False)])
def test_red_is_called_harmless_only_in_the_surf_zone(cells, is_harmless):
    maker = MAKER | {"amplitude": 0.1}
    grid = {"mesh.rectangle.cells": [cells, cells // 8], "wavemaker.left": maker, "time.end": 0.1}
    figure = postproc.plot_setup(solve("out", BEACH | {"maps": {}}, grid))
    titles = " ".join(axes.get_title(at) for axes in figure.axes for at in ("left", "center"))
    assert ("no harm" in titles, "even outside" in titles) == (is_harmless, not is_harmless)


def test_the_loss_to_the_step_is_reckoned_up_to_the_surf_zone():
    """The waves are 0.4 high, so they are unbroken up to x = 14. A lagoon lies beyond the beach."""
    coarse = {"mesh.rectangle.cells": [40, 6], "wavemaker.left": MAKER | {"amplitude": 0.2}}
    model = begun(BEACH, coarse | {"model.depth": "max(2 - x / 10, x - 38)"}).model
    assert fading._farthest(model, model.forcing.makers[0]) == pytest.approx(14 - 8, abs=1.5)


def test_land_that_is_briefly_wet_does_not_saturate_the_mean_level():
    run = solve("out", BEACH | {"maps": {}}, {"boundary.left": level("0.4 * sin(t / 3)")})
    sea, land = (run.maps["mean_eta"][run.is_sea == is_sea] for is_sea in (True, False))
    assert np.nanmax(land) > np.abs(sea).max()
    painted = [
        each for each in postproc.plot_map(run, "mean_eta").axes[0].collections if each.colorbar
    ]
    mesh = painted[0]._triangulation
    assert painted[0].get_array()[mesh.get_masked_triangles()].max() <= np.abs(sea).max()


def test_a_periodic_flume_one_cell_wide_is_not_said_to_damp_its_waves():
    flume = {
        "mesh": {"rectangle": {"x": [0, 8], "y": [0, 0.05], "cells": [160, 1]}},
        "model": {"form": "coastal", "gravity": 9.81, "depth": 0.5},
        "boundary": {"top": "periodic", "bottom": "periodic"},
        "wavemaker": {"right": {"type": "regular", "amplitude": 0.01, "period": 2, "width": 4}},
        "time": {"end": 10},
    }
    assert begun(flume).cautions == []


@pytest.mark.parametrize("speed", [0, 2])
def test_a_failure_is_blamed_on_fast_water_only_if_there_is_some(speed):
    case = {
        "mesh": {"rectangle": {"x": [0, 8], "y": [0, 4], "cells": [8, 4]}},
        "model": {"form": "coastal", "depth": 1},
        "initial": {"u": speed},
        "time": {"end": 1},
    }
    run = begun(case)
    assert ("fast water" in run.model.advice_on_failure(run.state.values)) == (speed > 1)
