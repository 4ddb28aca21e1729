"""A model from outside the package that wets and dries, with all that a run offers it."""

import re
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from support import DATA, assert_same_results, cli, python, sets, write_case

import pbouss
from pbouss.postproc import Results, plot_surface

SLOPE = 19.85
BEACH = {  # Synolakis' solitary wave of height 0.019, whose run-up is 0.0909
    "mesh": {"rectangle": {"x": [-4, 60], "y": [0, 0.5], "cells": [256, 2]}},
    "model": {"form": "beach", "depth": f"min(x / {SLOPE}, 1)", "drag": 0},
    "initial": {
        "wave": {"type": "pulse", "amplitude": 0.019, "at": [38, 0], "direction": 180, "depth": 1}
    },
    "time": {"end": 64},
    "output": {"every": 32},
    "maps": {},
    "gauges": {"sea": [10, 0.2], "swash": [-0.6, 0.2], "hill": [-3.5, 0.2]},
}


def run(case, *arguments, status=0, ranks=2):
    done = python(DATA / "beach.py", "run", case, *arguments, ranks=ranks)
    assert done.returncode == status, done.stderr
    return done


@pytest.fixture(scope="module")
def beach(tmp_path_factory):
    """On two ranks, stopped half way and resumed."""
    folder = tmp_path_factory.mktemp("beach")
    case = write_case(folder / "a.toml", BEACH)
    run(case, "-o", folder / "run", *sets({"time.end": 32}))
    assert "resuming at t = 32" in run(case, "-o", folder / "run", "--resume").stdout
    return Results(folder / "run")


def test_the_wave_runs_up_the_beach_and_no_water_is_lost(beach):
    x, highest = beach.points[:, 0], beach.maps["max_eta"]
    assert 0.0909 / 2 < np.nanmax(highest) < 0.0909  # a scheme of first order damps the wave
    assert np.isnan(highest[x < -2]).all()
    for name in ("max_depth", "max_froude", "mean_u", "significant_height", "arrival_time"):
        assert np.isnan(beach.maps[name][x < -2]).all()
        assert np.isfinite(beach.maps[name][(x > -0.6) & (x < 40)]).all()
    assert beach.maps["max_depth"] == pytest.approx(highest + beach.depth, abs=1e-4, nan_ok=True)
    assert beach.summary["mass"]["final"] == pytest.approx(beach.summary["mass"]["initial"], 1e-13)


def test_a_dry_gauge_reads_its_bed_and_has_no_peak(beach):
    assert beach.gauges["hill"] == pytest.approx(3.5 / SLOPE)
    assert beach.summary["gauges"]["hill"]["max"] is None
    assert beach.summary["berths"]["hill"]["significant_height"] is None
    depth = beach.gauge_flows["swash"]["depth"]
    assert depth[0] == 0 < depth.max()
    assert beach.gauges["swash"] == pytest.approx(0.6 / SLOPE + depth)
    assert 0 < beach.summary["berths"]["swash"]["share_of_time_wet"] < 0.5


def test_the_steps_follow_its_own_limit(beach):
    """It is mass / perimeter / √(gD), which is least in a corner at the deep end."""
    corner = (0.25**2 / 6) / (2 * 0.25 * np.hypot(1 / 3, 1 / 6))
    steps = np.diff(beach.gauges["t"])
    assert 0.9 * corner < steps.min() <= steps.max() <= corner


def test_one_rank_gives_the_same_without_a_resume(beach, here):
    run(write_case("a.toml", BEACH), "-o", "whole", ranks=1)
    assert_same_results("whole", beach, 1e-11)
    for name, values in beach.maps.items():
        if name != "time_of_max":
            assert Results("whole").maps[name] == pytest.approx(values, abs=1e-6, nan_ok=True)


@pytest.mark.long
def test_its_title_and_fields_reach_the_figures_without_the_model(beach, here):
    assert beach.system == "shallow water on a beach"
    assert 'Name="froude"' in (beach.folder / "fields.xdmf").read_text()
    kinds = ("surface", "contours", "relief", "section", "gauges", "spectra", "depth", "setup")
    kinds += ("froude", "max_froude")
    cli("plot", beach.folder, "-o", "plots", *(f"--kind={kind}" for kind in kinds))
    assert len(list(Path("plots").glob("*.png"))) == len(kinds)
    scale = plot_surface(beach, [0]).axes[-1].get_ylim()
    assert scale == pytest.approx((-0.019, 0.019), rel=0.01)  # and not the hill's height


def test_a_map_that_the_checkpoint_lacks_begins_at_the_resume(beach, here):
    shutil.copytree(beach.folder, "old")
    with (
        h5py.File(beach.folder / "checkpoint.h5") as new,
        h5py.File("old/checkpoint.h5", "w") as old,
    ):
        for name in new.keys() - {"maps.max_froude"}:
            old[name] = new[name][()]
        old.attrs.update(dict(new.attrs) | {"format": 3})  # which has no checksum
    said = run(write_case("a.toml", BEACH), "-o", "old", "--resume", "--set=time.end=65", ranks=1)
    assert "did not gather maps.max_froude" in said.stderr


def test_a_sponge_layer_may_reach_on_to_land(here):
    settings = {"absorber.top": 0.4, "time.end": 1, "model.drag": 0.1}
    run(write_case("a.toml", BEACH), "-o", "out", *sets(settings), ranks=1)
    out = Results("out")
    assert np.isfinite(out.snapshot().eta).all()
    assert out.layers[out.depth > 0].any() and not out.layers[out.depth <= 0].any()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"mesh.degree": 2}, "only degree 1, since its unknowns lie at the vertices"),
        ({"time.method": "rk4"}, 'takes only "ssp3"'),
        ({"model.form": "potential"}, 'model.drag: this needs model.form = "beach"'),
    ],
)
def test_a_case_is_judged_by_what_it_declares(here, settings, message):
    assert message in run(write_case("a.toml", BEACH), *sets(settings), status=2, ranks=1).stderr


def test_nothing_outside_the_models_asks_which_form_is_running():
    root = Path(pbouss.__file__).parents[1]
    named = r"""(model\.form|form\.name|"form"\])"""
    asks = re.compile(rf"{named} *(==|!=|in |not in )|isinstance\(.*(Form|(?<!Base)Model)\b")
    sources = [*root.glob("pbouss/**/*.py"), *root.glob("postproc/*.py")]
    assert len(sources) > 100 and asks.search('if case.model.form == "velocity":')
    assert [p for p in sources if "models" not in p.parts and asks.search(p.read_text())] == []
