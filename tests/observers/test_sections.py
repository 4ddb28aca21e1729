"""The flow through sections, against the water that is stored behind them."""

import re

import numpy as np
import pytest
from pyproj import Transformer
from support import cli, sets, solve, write_case

import pbouss
from pbouss.errors import InputError
from pbouss.postproc import Results, write_report

# A heap of water runs over a crest one node wide, at x = 6, into a dry polder.
DIKE = {
    "mesh": {"rectangle": {"x": [0, 9], "y": [0, 2], "cells": [36, 8]}},
    "model": {
        "form": "coastal",
        "gravity": 9.81,
        "depth": "min(0.5, 0.6 * abs(x - 6) - 0.1)",
        "manning": 0.01,
    },
    "initial": {"eta": "0.45 * exp(-(x - 3.5)^2) * (1 + y / 4) * (x < 5.6)"},
    "time": {"end": 2},
    "output": {"every": 1},
    "sections": {
        "crest": [[6, 0], [6, 2]],
        "backwards": [[6.1, 5], [6.1, -5]],
        "bent": [[6.05, -1], [6.2, 0.7], [6.05, 1], [6.2, 3]],
        "ring": [[6.1, -1], [6.1, 3], [10, 3], [10, -1], [6.1, -1]],
        "oblique": [[0.5, -0.5], [3.5, 2.5]],
    },
    "profiles": {"wall": [[1, 0], [9, 0]], "skew": [[-1, 0.2], [5, 1.3], [7, 1.3]]},
}
CURRENT = {
    "mesh": {"rectangle": {"x": [0, 8], "y": [0, 8], "cells": [8, 8]}},
    "model": {"form": "coastal", "depth": 2, "dispersion": False},
    "boundary": {"default": "periodic"},
    "initial": {"u": 0.3, "v": 0.1},
    "time": {"end": 1},
}


def gained(run, is_behind):
    """The gain in the control volumes of these nodes, from the first snapshot to the last."""
    (x0, x1, x2), (y0, y1, y2) = run.points[run.corners].T
    areas = np.abs((x1 - x0) * (y2 - y0) - (x2 - x0) * (y1 - y0)) / 2
    rise = run.field("water_depth") - run.field("water_depth", 0)
    return areas @ (rise * is_behind)[run.corners].mean(axis=1)


@pytest.fixture(scope="module")
def dike(tmp_path_factory):
    return solve(tmp_path_factory.mktemp("dike"), DIKE)


def test_the_volume_through_a_line_is_that_stored_behind_it(dike):
    x, y = dike.points.T
    stored, sections = gained(dike, x > 6.01), dike.summary["sections"]
    assert stored > 0.05
    for name, sign in {"crest": 1, "backwards": -1, "bent": 1, "ring": 1}.items():
        assert sections[name]["volume"] == pytest.approx(sign * stored, rel=1e-11)
    assert sections["oblique"]["volume"] == pytest.approx(gained(dike, x - y > 1.01), rel=1e-11)
    assert sections["oblique"]["length"] == pytest.approx(8**0.5)
    assert np.diff(dike.sections["t"]) @ dike.sections["crest"][1:] == pytest.approx(stored)
    for name, sign in {"crest": 1, "backwards": -1}.items():
        assert sections[name]["mean_discharge"] == pytest.approx(sign * stored / (2 * 2))
        assert sections[name]["wave_volumes"] == pytest.approx([stored / 2])
    assert [sections[name]["is_on_land"] for name in ("crest", "oblique")] == [True, False]


def test_the_flow_is_that_which_the_outflow_limiter_lets_through(tmp_path):
    """A sink to the left of the line asks for more water than the nodes there hold."""
    drained = {
        "boundary": {},
        "initial.u": 1,
        "source.eta": "-50 * (x < 4.5)",
        "time": {"end": 0.1, "step": 0.1},
        "sections": {"side": [[4, 0], [4, 8]]},
    }
    run = solve(tmp_path, CURRENT, drained | {"output.every": 0.1})
    stored = gained(run, run.points[:, 0] > 4.5)
    assert abs(stored) > 0.01
    assert run.summary["sections"]["side"]["volume"] == pytest.approx(stored, rel=1e-10)


@pytest.mark.parametrize("line", [[[6, 0], [6, 0.25]], [[6, -9], [6, 9]]])
def test_a_periodic_flume_one_cell_wide_counts_its_sides_once(tmp_path, line):
    flume = {
        "mesh.rectangle": {"x": [0, 9], "y": [0, 0.25], "cells": [36, 1]},
        "boundary": {"top": "periodic", "bottom": "periodic"},
        "initial.eta": "0.5 * exp(-(x - 3.5)^2) * (x < 5.6)",
        "sections": {"crest": line},
        "profiles": None,
    }
    run = solve(tmp_path, DIKE, flume)
    stored, crest = gained(run, run.points[:, 0] > 6.01), run.summary["sections"]["crest"]
    assert stored > 0.005
    assert crest["mean_discharge"] == pytest.approx(stored / (0.25 * 2), rel=1e-10)


def test_a_line_that_ends_in_the_water_gives_a_uniform_current_s_discharge(tmp_path):
    lines = {"short": [[3.2, 2.1], [3.2, 3.4]], "on nodes": [[4, 2], [4, 5]]}
    run = solve(tmp_path, CURRENT, {"initial.v": 0, "sections": lines})
    for section in run.summary["sections"].values():
        assert section["mean_discharge"] == pytest.approx(2 * 0.3)
        assert section["sampling_error"] < 1e-12


def test_flow_is_positive_to_the_right_and_starts_with_the_maps(tmp_path):
    lines = {"north": [[3, 0], [3, 8]], "east": [[0, 3], [8, 3]], "diagonal": [[-1, -1], [9, 9]]}
    run = solve(tmp_path, CURRENT, {"sections": lines, "maps.start": 0.5})
    north, east, diagonal = run.summary["sections"].values()
    assert (north["mean_discharge"], east["mean_discharge"]) == pytest.approx((0.6, -0.2))
    assert diagonal["mean_discharge"] == pytest.approx(0.4 / 2**0.5)
    assert 0.5 <= north["window"][0] < 1
    assert north["volume"] == pytest.approx(0.6 * 8 * (1 - north["window"][0]))


def test_lines_are_in_degrees_where_the_mesh_is(tmp_path):
    degrees = {
        "mesh": {
            "rectangle": {"x": [4, 4.009], "y": [52, 52.001], "cells": [36, 4]},
            "projection": "EPSG:32631",
        },
        "model.depth": "min(2, (569100 - x) / 40)",
        "initial.eta": "exp(-((x - 568800) / 40)^2)",
        "time.end": 20,
        "output.every": 20,
        "sections": {"meridian": [[4.003, 52], [4.003, 52.001]]},
        "profiles": {"beach": [[4.004, 52.0005], [4.009, 52.0005]]},
    }
    run = solve(tmp_path, DIKE, degrees)
    longitudes = Transformer.from_crs(32631, 4326, always_xy=True).transform(*run.points.T)[0]
    section = run.summary["sections"]["meridian"]
    assert section["volume"] == pytest.approx(gained(run, longitudes > 4.0031), rel=1e-8)
    assert section["length"] == pytest.approx(111.25, rel=1e-3)
    start = run.summary["profiles"]["beach"]["points"][0][0]
    assert run.profiles["beach"]["distance"][0] == pytest.approx(569100 - start, abs=0.5)


def test_lengths_on_the_sphere_are_true_ones(tmp_path):
    degree = 111.2e3
    ocean = {
        "mesh": {
            "rectangle": {"x": [0, 10], "y": [20, 70], "cells": [10, 50]},
            "projection": "sphere",
        },
        "model": {"form": "coastal", "gravity": 9.81, "depth": 100, "dispersion": False},
        "initial": {"u": 0.01},
        "time": {"end": 10},
        "sections": {"meridian": [[5, 20], [5, 70]], "parallel": [[0, 60], [10, 60]]},
    }
    meridian, parallel = solve(tmp_path, ocean).summary["sections"].values()
    assert meridian["length"] == pytest.approx(50 * degree, rel=1e-3)
    assert parallel["length"] == pytest.approx(5 * degree, rel=1e-3)
    assert meridian["mean_discharge"] == pytest.approx(1, rel=1e-3)


@pytest.mark.long
def test_ranks_and_a_resume_change_nothing(dike, tmp_path):
    case, folder = write_case(tmp_path / "dike.toml", DIKE), tmp_path / "out"
    cli("run", case, "-o", folder, *sets({"time.end": 1}), ranks=3)
    said = cli("run", case, "-o", folder, "--resume", ranks=2).stdout
    run = Results(folder)
    stored = gained(run, run.points[:, 0] > 6.01)
    assert run.summary["sections"]["bent"]["volume"] == pytest.approx(stored, rel=1e-11)
    for name, flows in dike.sections.items():
        assert run.sections[name] == pytest.approx(flows, abs=2e-4)
    for name, shoreline in dike.profiles.items():
        assert run.profiles[name]["height"] == pytest.approx(shoreline["height"], abs=2e-4)
    assert f"section crest: a mean discharge of {stored / 4:.3g} ±" in said
    assert "profile wall: " in said


def test_a_resume_refuses_sections_in_another_order(tmp_path):
    lines = {"a": [[3, 0], [3, 8]], "b": [[0, 3], [8, 3]]}
    solve(tmp_path, CURRENT, {"sections": lines})
    with pytest.raises(InputError, match="cannot resume: sections was"):
        solve(tmp_path, CURRENT, {"sections": dict(reversed(lines.items()))}, resume=True)


@pytest.mark.long
def test_the_report_warns_of_a_low_discharge_and_keeps_names_as_text(tmp_path):
    waves = {
        "initial": {},
        "wavemaker.left": {"type": "regular", "amplitude": 0.005, "period": 2, "width": 2},
        "time.end": 5,
        "maps.start": 1,
        "sections": {"<b>$": [[6, 0], [6, 2]], "sea": [[4, 0], [4, 2]]},
    }
    run = solve(tmp_path / "low", DIKE, waves)
    page = write_report(run, tmp_path / "report.html").read_text(encoding="utf-8")
    assert "sections.&lt;b&gt;$: q / √(g Hm0³) is 0. Below 0.001" in page
    assert "sections.sea:" not in page and "<b>" not in page
    assert "The flow through the sections." in page and "The shoreline on the profiles." in page


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"sections.a": [[1, 1]]}, "sections.a: a line needs two points"),
        ({"sections.a": [[1, 1], [1, 1]]}, "point 2 repeats"),
        ({"sections.a": [[20, 1], [20, 5]]}, "sections.a: the line lies outside the mesh"),
        ({"sections.a": [[1.5, 1.1], [1.5, 1.2]]}, "sections.a: the line is shorter than a cell"),
        (
            {"sections.a": [[1, 0], [1, 8]], "model": {"form": "potential"}},
            'sections: the flow through a line needs model.form = "coastal"',
        ),
    ],
)
def test_bad_sections_are_refused(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        pbouss.run(pbouss.load_case(CURRENT, settings), tmp_path)


@pytest.mark.parametrize("y", [0, 0.01, -0.01])
@pytest.mark.parametrize("way", [1, -1])
def test_a_line_along_a_wall_is_refused_whichever_way_it_runs(tmp_path, y, way):
    settings = {"boundary.default": "slip", "sections.a": [[1, y], [4, y], [7, y]][::way]}
    with pytest.raises(InputError, match="sections.a: the line lies along a wall.*`crest`"):
        solve(tmp_path, CURRENT, settings)


def test_a_line_partly_along_a_wall_is_warned_of_and_one_along_an_open_side_is_not(tmp_path):
    lines = {"bent": [[1, 0], [4, 0], [4, 3]], "inlet": [[0, 0], [0, 8]]}
    sides = {"default": "slip", "left": "open"}
    run = solve(tmp_path, CURRENT | {"sections": lines, "boundary": sides})
    said = " ".join(run.summary["range_warnings"])
    assert re.search("sections.bent: (49|50)% of the line lies along a wall", said)
    assert "sections.inlet" not in said
