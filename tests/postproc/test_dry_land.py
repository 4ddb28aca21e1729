"""Figures, reports and exports of a run that wets and dries."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from support import cli, solve, write_case

from pbouss import postproc
from pbouss.arrays import cross
from pbouss.postproc import style, wet

LEVEL = 0.3
SHORE = {  # water at rest on a plane beach, whose edge at x = 3 lies between the nodes
    "mesh": {"rectangle": {"x": [-4, 6], "y": [0, 5], "cells": [12, 6]}},
    "model": {"form": "coastal", "dispersion": False, "manning": 0.02, "depth": "-x / 10"},
    "boundary": {"left": {"type": "level", "value": LEVEL}},
    "initial": {"eta": LEVEL},
    "time": {"end": 4},
    "maps": {},
    "gauges": {"sea": [-2, 2], "hill": [5, 2]},
}


@pytest.fixture(scope="module")
def shore(tmp_path_factory):
    return solve(tmp_path_factory.mktemp("shore"), SHORE)


def test_the_water_is_drawn_up_to_its_edge_and_no_further(shore):
    mesh, depth = wet.cut(shore, shore.maps["max_depth"], shore.maps["max_eta"], is_depth=True)
    nodes = mesh.get_masked_triangles()
    a, b, c = np.column_stack([mesh.x, mesh.y])[nodes.T]
    assert cross(b - a, c - a).min() > 0
    assert cross(b - a, c - a).sum() / 2 == pytest.approx(7 * 5)
    assert depth[nodes] == pytest.approx(LEVEL - mesh.x[nodes] / 10, abs=1e-9)


def test_a_section_stays_level_up_to_the_edge(shore):
    x, eta = postproc.plot_section(shore, [0]).axes[0].lines[0].get_data()
    assert eta[x < 2.99] == pytest.approx(LEVEL)
    assert np.isnan(eta[x > 3.01]).all()


def test_the_map_of_depths_is_scaled_to_the_land_and_shows_the_edge(shore):
    plan, colour_bar = postproc.plot_map(shore, "max_depth").axes
    assert colour_bar.get_ylim() == pytest.approx((0, LEVEL - 1 / 60))  # at the first node ashore
    assert plan.lines[0].get_xdata() == pytest.approx(3)


def test_cells_of_one_size_have_one_colour(shore):
    cells = postproc.plot_setup(shore).axes[1].collections[0]
    assert np.ptp(cells.norm(cells.get_array())) < 1e-6


def test_a_long_caption_leaves_room_for_the_title(shore):
    figure = postproc.plot_field(shore, "water_depth", [0], (-2, 6, -0.5, 5.5))
    style.caption(figure, 30 * "word ")
    figure.draw_without_rendering()
    assert figure.axes[0].title.get_window_extent().y1 <= figure.bbox.y1


def test_exported_maps_end_at_the_waters_edge(shore, tmp_path):
    rasterio = pytest.importorskip("rasterio")
    for path in postproc.export_maps(shore, tmp_path, ["geotiff"], pixel=0.1):
        with rasterio.open(path) as file:
            row = file.read(1)[20]
            x = file.bounds.left + 0.1 * (np.arange(len(row)) + 0.5)
        if path.stem == "arrival_time":  # no wave comes, and the land is wet from the start
            assert np.isnan(row[x < -0.7]).all() and (row[(x > 0.2) & (x < 3)] == 0).all()
            continue
        assert np.isfinite(row).tolist() == (x < (6 if path.stem == "depth" else 3)).tolist()
        if path.stem == "max_depth":
            assert row[x < 3] == pytest.approx(LEVEL - x[x < 3] / 10, abs=1e-6)


@pytest.mark.long
def test_the_report_has_the_flood(shore, tmp_path):
    rougher = solve(tmp_path / "rougher", SHORE, {"model.manning": "0.03 + x / 1000"})
    page = postproc.write_report([shore, rougher], tmp_path / "a.html").read_text()
    for expected in ("n = 0.02", "n = 0.03 + x / 1000", "holds a level", "Run-up along the shore"):
        assert expected in page
    for expected in ("greatest depth of water", "greatest speed", "mean water level"):
        assert expected in page
    assert "Highest run-up</th><td>0.3 " in page
    assert "Water at first</th><td>12.2" in page  # a wedge 7 long, 0.7 deep and 5 wide


@pytest.mark.long
def test_a_sweep_leaves_a_dry_gauges_figures_empty(here):
    Path("rows.csv").write_text("model.manning\n0.01\n0.02\n")
    cli("sweep", write_case("a.toml", SHORE | {"time": {"end": 30}}), "rows.csv", "-o", "out")
    with Path("out/berth-statistics.csv").open() as file:
        sea, _, hill, _ = csv.DictReader(file)
    assert float(sea["max_eta"]) == pytest.approx(LEVEL)
    assert (hill["max_eta"], hill["significant_height"]) == ("", "")
    assert float(hill["share_of_time_wet"]) == 0


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("pvbatch"), reason="ParaView is not installed")
def test_paraview_shows_water_and_ground(shore, tmp_path):
    cli("render", shore.folder, "-o", tmp_path / "a.png")
    red, green, blue = np.moveaxis(imread(tmp_path / "a.png")[..., :3], -1, 0)
    assert (red > green + 0.3).mean() > 0.05  # the water, which is at the top of the scale
    assert ((red < green + 0.12) & (green > blue + 0.1)).mean() > 0.03  # the ground
