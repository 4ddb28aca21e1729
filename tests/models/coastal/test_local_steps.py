"""Local time steps on graded meshes."""

from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from shores import SHALLOW, begun, finished, noise, states
from support import assert_same_results, cli, python, sets, solve, write_case

from pbouss.models.coastal import levels
from pbouss.postproc import Results

pytestmark = pytest.mark.usefixtures("here")


@pytest.fixture
def always_local(monkeypatch):
    """These meshes are too small for local steps to pay."""
    monkeypatch.setattr(levels, "best_halvings", lambda *_: 3)


def graded(columns, rows, width=4.0):
    """From x = -20 to 20, with cells 8 times shorter in the middle, in FreeFem's format."""
    along = np.linspace(-20, 20, 4001)
    counts = np.cumsum(1 / (1 / 8 + 7 / 8 * np.minimum(np.abs(along) / 8, 1)))
    xs = np.interp(np.linspace(counts[0], counts[-1], columns + 1), counts, along)
    points = [(x, y) for x in xs.tolist() for y in np.linspace(0, width, rows + 1).tolist()]
    lines = [f"{len(points)} {2 * columns * rows} 0", *(f"{x!r} {y!r} 0" for x, y in points)]
    for a in (1 + i * (rows + 1) + j for i in range(columns) for j in range(rows)):
        lines += [f"{a} {a + rows + 1} {a + rows + 2} 0", f"{a} {a + rows + 2} {a + 1} 0"]
    Path("graded.msh").write_text("\n".join(lines) + "\n")
    return {"file": "graded.msh"}


def test_a_pulse_crosses_the_levels_to_second_order(always_local):
    def pulse(x, y=0):
        return 1e-5 * np.exp(-((x + 10) ** 2) / 8)

    errors = []
    for columns in (100, 200):
        tables = {"initial": {"eta": pulse, "u": pulse}, "time": {"end": 20}}
        mesh, output = graded(columns, columns // 25), {"every": 0}
        model, values = finished({"mesh": mesh, "model": SHALLOW, "output": output, **tables})
        assert len(model.stepping.by_level) == 5
        errors.append(np.abs(model.elevation(values) - pulse(model.space.points[:, 0] - 20)).max())
    assert errors[1] < min(errors[0] / 4, 0.01 * 1e-5)


def test_noise_does_not_grow_at_the_seams(always_local):
    tables = {"initial": {"eta": lambda x, y: 1e-6 * noise(1)(x, y)}, "time": {"end": 300}}
    run = begun({"mesh": graded(100, 4), "model": SHALLOW, **tables})
    energies = np.array([run.model.invariants(values)[1] for values in states(run)])
    assert (energies[50:] < energies[:-50]).all()


def beach(columns, rows, **model):
    """A hump breaks, and floods a rough beach whose shoreline crosses the levels."""
    depth = "min(3, -x / 4 + (y - 2) * 0.4) + 0.05 * sin(5 * x) * sin(7 * y)"
    return {
        "mesh": graded(columns, rows),
        "model": SHALLOW | {"depth": depth, "manning": 0.02} | model,
        "initial": {"eta": "1.2 * exp(-(x + 14)^2 / 9)"},
        "time": {"end": 30},
        "output": {"every": 15},
        "maps": {},
    }


@pytest.mark.long
def test_a_flood_keeps_its_mass_and_its_maps(always_local):
    """With one level, a step a third as long changes these maps by 1% and 4%."""
    sections = {"sections": {"toe": [[-3.01, 0], [-3.01, 4]]}}
    local = solve("local", beach(300, 12) | sections)
    uniform = solve("uniform", beach(300, 12, local_steps=False) | sections)
    assert local.summary["steps"] < uniform.summary["steps"] / 4
    assert np.ptp(local.invariants["mass"]) < 1e-13 * local.invariants["mass"][0]
    for name, bound in (("max_depth", 0.03), ("max_momentum_flux", 0.1)):
        ours, theirs = (np.nan_to_num(run.maps[name])[run.depth < 0] for run in (local, uniform))
        assert np.abs(ours - theirs).sum() < bound * theirs.sum()
    assert local.summary["runup"]["max"] == pytest.approx(uniform.summary["runup"]["max"], rel=0.05)
    passed = [run.summary["sections"]["toe"]["mean_discharge"] for run in (local, uniform)]
    assert passed[0] == pytest.approx(passed[1], rel=0.02)


@pytest.mark.parametrize(
    "seed", [1, *(pytest.param(n, marks=pytest.mark.long) for n in range(2, 12))]
)
def test_no_depth_is_negative_and_no_water_is_lost_on_a_rough_bed(always_local, seed):
    def depth(x, y):
        return np.minimum(3, 0.3 - x / 6) + 0.4 * noise(seed)(x, y)

    run = begun(beach(100, 5, manning=0.02 * (seed % 2)), {"model.depth": depth})
    masses = [run.model.invariants(values)[0] for values in states(run)]
    assert np.ptp(masses) < 1e-13 * masses[0]
    assert run.state.values[run.model.h].min() >= 0


def test_a_run_with_one_level_may_go_on_with_several(always_local):
    first = solve("out", beach(100, 4), {"time": {"end": 1, "method": "ssp54"}}).summary["steps"]
    run = solve("out", beach(100, 4), {"time": {"end": 2, "method": "ssp3"}}, resume=True)
    assert run.summary["steps"] - first < first / 2
    assert np.ptp(run.invariants["mass"]) < 1e-13 * run.invariants["mass"][0]


def test_a_gauge_in_the_finest_cells_is_recorded_more_often(always_local):
    case = {"mesh": graded(100, 4), "model": SHALLOW, "time": {"end": 20}, "output": {"every": 0}}
    far, near = (solve(f"at{x}", case | {"gauges": {"g": [x, 2]}}) for x in (15, 0))
    assert near.summary["steps"] > 1.5 * far.summary["steps"]


@pytest.mark.long
def test_they_are_chosen_where_they_pay_and_resume_on_other_ranks():
    """The mesh is large, and most of it is shallow. Only its deep end needs short steps."""
    case = {
        "mesh": {"rectangle": {"x": [0, 300], "y": [0, 100], "cells": [300, 100]}},
        "model": SHALLOW | {"depth": "30 * exp(-x / 8) + (280 - x + 3 * sin(y / 9)) / 700"},
        "boundary": {"left": "open"},
        "initial": {"eta": "0.01 * exp(-((x - 30)^2 + (y - 40)^2) / 200)"},
        "time": {"end": 40},
        "output": {"every": 20},
        "gauges": {"g": [40, 50]},
    }
    path = write_case("a.toml", case)
    first = cli("run", path, "-o", "broken", *sets({"time.end": 20}), ranks=3)
    assert "local time steps" in first.stdout + first.stderr
    cli("run", path, "-o", "broken", "--resume", ranks=2)
    assert_same_results("broken", solve("whole", case), 1e-9)
    assert abs(Results("broken").summary["water_balance"]["error"]) < 1e-13


ON_RANKS = """
import sys
import pbouss
from pbouss.models.coastal import levels
levels.best_halvings = lambda *_: 3
pbouss.run(*sys.argv[1:])
"""


@pytest.mark.long
def test_ranks_agree_on_a_flood_whose_levels_change_within_steps(always_local):
    """Seams cross the outermost ghosts here, which must settle their accounts as the owners do."""
    case = beach(150, 6) | {"time": {"end": 13}}
    done = python("-c", ON_RANKS, write_case("a.toml", case), "three", ranks=3, timeout=200)
    assert done.returncode == 0, done.stderr
    one = solve("one", case)
    assert one.summary["flood"]["area"] > 1
    assert_same_results("three", one, 1e-6)


def test_a_gauge_in_the_open_sea_catches_a_short_crest(always_local):
    """d'Alembert's pulse keeps its height. Records four cells apart would straddle its crest."""

    def pulse(x, y):
        return 1e-5 * np.exp(-((x - 20) ** 2) / 18)

    case = {
        "mesh": {"rectangle": {"x": [0, 60], "y": [0, 1], "cells": [60, 1]}},
        "model": SHALLOW,
        "initial": {"eta": pulse, "u": pulse},
        "gauges": {f"at {x}": [x, 0.5] for x in range(30, 34)},
        "time": {"end": 20},
        "output": {"every": 0},
    }
    records = solve("out", case).gauges
    assert min(records[name].max() for name in case["gauges"]) > 0.95e-5


BAY = """
Point(1) = {0, 0, 0, 150}; Point(2) = {8000, 0, 0, 90}; Point(3) = {10000, 1200, 0, 30};
Point(4) = {10800, 1200, 0, 25}; Point(5) = {10800, 2000, 0, 25}; Point(6) = {10000, 2000, 0, 30};
Point(7) = {9900, 2000, 0, 25}; Point(8) = {9750, 1550, 0, 25}; Point(9) = {9850, 2050, 0, 25};
Point(10) = {8000, 3000, 0, 90}; Point(11) = {-2500, 3000, 0, 150};
For i In {1:10}
  Line(i) = {i, i + 1};
EndFor
Line(11) = {11, 1}; Curve Loop(1) = {1:11}; Plane Surface(1) = {1};
Physical Curve("sea") = {11}; Physical Curve("wall") = {1:10}; Physical Surface(1) = {1};
Field[1] = MathEval; Field[1].F = "1.2 + 0.4 * Sqrt((x - 9750)^2 + (y - 1550)^2)";
Background Field = 1;
"""


@pytest.mark.long
def test_a_bore_that_outruns_its_level_piles_up_no_water(monkeypatch):
    """A 10 m bore forms on a shelf. With one step for all, the same run gives the true maxima."""
    monkeypatch.setattr(levels, "best_halvings", lambda *_: 4)
    Path("bay.geo").write_text(BAY)
    depth = "max((10000 - x) / 60, (8500 - x) / 15) + 1.5 * exp(-((y - 1600) / 120)^2)"
    case = {
        "mesh": {"file": "bay.geo"},
        "model": SHALLOW | {"gravity": 9.81, "depth": depth},
        "boundary": {"sea": {"type": "level", "value": "2.5 * sin(pi*t/60) * exp(-(t/120)^4)"}},
        "time": {"end": 312},
        "output": {"every": 48},
    }
    deepest = []
    for is_local in (True, False):
        run = begun(case, {"model.local_steps": is_local})
        deepest.append(reduce(np.maximum, (state[run.model.h].copy() for state in states(run))))
    local, uniform = deepest
    assert (local - uniform).max() < 1.5
