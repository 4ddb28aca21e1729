"""What the log, the report and the figures say of water that has passed a crest."""

import csv
from pathlib import Path

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from support import cli, solve, write_case

from pbouss import postproc
from pbouss.analysis import line_figures
from pbouss.postproc import flood, maps, report_tables

CREST = 0.1
DIKE = {  # the crest is at x = 0, and the polder behind it rises again from x = 2
    "mesh": {"rectangle": {"x": [-8, 6], "y": [0, 2], "cells": [70, 2]}},
    "model": {
        "form": "coastal",
        "gravity": 9.81,
        "dispersion": False,
        "manning": 0.02,
        "depth": "min(min(abs(x) / 4 - 0.1, 0.4), 0.8 - x / 5)",
    },
    "boundary": {"left": "open"},
    "initial": {"eta": "where(x < -1, 0.16 * exp(-(x + 3)^2), 0)"},
    "time": {"end": 5},
    "maps": {},
    "sections": {"crest": [[0.1, 0], [0.1, 2]]},
    "profiles": {"face": {"line": [[-6, 1], [1, 1]], "depth": 0.15}},
}


@pytest.fixture(scope="module")
def dike(tmp_path_factory):
    return solve(tmp_path_factory.mktemp("dike"), DIKE)


def test_a_run_up_that_passed_the_crest_is_said_to(dike):
    assert dike.summary["sections"]["crest"]["volume"] > 0
    assert dike.summary["runup"]["max"] < 0  # the water's only edge is in the polder
    assert dike.summary["runup"]["covered"]["height"] == pytest.approx(CREST)
    facts = dict(report_tables.flooding([dike], ["a"]).rows)
    assert facts["Highest run-up"].startswith("over 0.1 m: the water passed the crest")
    assert facts["Overtopped"].startswith("the section crest, by ")
    assert postproc.plot_runup(dike).axes[0].get_ylim()[1] > CREST


def test_a_sheet_too_thin_to_be_the_shoreline_still_passes_a_profiles_top(dike):
    assert dike.profiles["face"]["distance"].max() < 5.9  # the crest is at 6
    assert dike.summary["profiles"]["face"]["reached_top"]
    assert "(it passed the top)" in list(line_figures.described(dike.summary))[-1]


def test_a_meshed_crest_that_was_wet_is_named(dike):
    run = postproc.Results(dike.folder)
    run.summary["crests"] = [[[0, 0], [0, 2]]]
    assert (
        "crests up to 0.1 m above" in dict(report_tables.flooding([run], ["a"]).rows)["Overtopped"]
    )


def test_a_dike_that_holds_is_not_said_to_be_overtopped(tmp_path):
    run = solve(tmp_path, DIKE, {"initial.eta": "where(x < -1, 0.02 * exp(-(x + 3)^2), 0)"})
    run.summary["crests"] = [[[0, 0], [0, 2]]]
    assert "covered" not in run.summary["runup"] and 0 < run.summary["runup"]["max"] < CREST
    assert not run.summary["profiles"]["face"]["reached_top"]
    assert "Overtopped" not in dict(report_tables.flooding([run], ["a"]).rows)


@pytest.mark.long
def test_the_log_says_so_on_two_ranks_and_after_a_resume(here):
    run = "run", write_case("a.toml", DIKE), "-o", "out"
    cli(*run, "--set", "time.end=4.5", ranks=2)
    said = cli(*run, "--resume").stdout
    assert "run-up: over 0.1, since the water passed the crest" in said
    assert "(it passed the top)" in said


@pytest.mark.long
def test_a_flood_is_exported_without_wave_heights_or_means(dike, tmp_path):
    pytest.importorskip("rasterio")
    ogr, netcdf = pytest.importorskip("pyogrio"), pytest.importorskip("netCDF4")
    postproc.export_maps(dike, tmp_path, ["geotiff", "ugrid", "geopackage"], pixel=1)
    expected = {"depth", "max_eta", "time_of_max", "arrival_time", "max_depth", "max_speed"}
    expected |= {"max_momentum_flux", "breaking"}  # its wave breaks on the dike
    assert {path.stem for path in tmp_path.glob("*.tif")} == expected
    with netcdf.Dataset(tmp_path / "maps.nc") as file:
        assert {n for n in file.variables if "mesh2d" not in n} == expected
    assert "mean_current" not in ogr.list_layers(tmp_path / "flood.gpkg")[:, 0]


def test_only_a_sea_state_keeps_every_map(dike):
    run = postproc.Results(dike.folder)
    assert not {"significant_height", "mean_u"} & set(maps.meaningful(run))
    run.summary["first_breaking"] = None
    assert "breaking" not in maps.meaningful(run)
    run.summary["waves_made"] = [{"significant_height": 0.1, "typical_period": 2}]
    assert {"significant_height", "arrival_time", "mean_u"} <= set(maps.meaningful(run))


def test_an_earthquake_has_no_wave_heights_without_dry_land_either(tmp_path):
    run = solve(tmp_path, settings={"maps": {}})
    assert "significant_height" in maps.meaningful(run)
    run.summary["earthquake"] = {"magnitude": 8}
    assert "max_eta" in maps.meaningful(run) and "significant_height" not in maps.meaningful(run)


@pytest.mark.long
def test_a_sweep_tabulates_sections_and_profiles(here):
    Path("rows.csv").write_text("model.manning\n0.01\n0.05\n")
    case = write_case("a.toml", DIKE | {"gauges": {"crest": [-4, 1]}})  # named as the section is
    said = cli("sweep", case, "rows.csv", "-o", "out")
    with Path("out/berth-statistics.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [row["kind"] for row in rows] == 2 * ["gauge"] + 2 * ["section"] + 2 * ["profile"]
    for row in rows[2:4]:
        times, flows = postproc.Results(f"out/{row['row']}").sections.values()
        mean = np.diff(times) @ flows[1:] / 5 / 2  # over 5 s and 2 m
        assert float(row["mean_discharge"]) == pytest.approx(mean, rel=1e-6)
    assert float(rows[2]["mean_discharge"]) > float(rows[3]["mean_discharge"]) > 0
    assert rows[4]["reached_top"] == "True" and rows[4]["highest_runup"]
    assert "mean_discharge" in said.stdout and "row 2: profiles.face: the water" in said.stderr


def colours_along(figure, x):
    """Return the colours of a map's pixels at these x, half way across the flume."""
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    image = np.asarray(canvas.buffer_rgba())[::-1, :, :3] / 255
    i, j = figure.axes[0].transData.transform(np.column_stack([x, np.ones(len(x))])).astype(int).T
    return image[j, i]


def test_the_map_of_depths_tells_the_sea_from_flooded_land(dike):
    sea, polder = colours_along(postproc.plot_map(dike, "max_depth"), [-4, 2])
    assert np.ptp(sea) < 0.05 and polder[2] > polder[0] + 0.15


def test_the_shoreline_shows_on_dark_water_and_a_polder_has_none(dike):
    figure = postproc.plot_map(dike, "max_speed", limits=(100, 200))  # all of it is dark
    figure.set_dpi(200)
    assert colours_along(figure, np.linspace(-0.5, -0.3, 50)).min(axis=1).max() > 0.7
    assert colours_along(figure, np.linspace(0.3, 0.5, 50)).max() < 0.4


def test_a_polders_filling_is_not_drawn_as_a_wave_height(dike):
    sea, polder = colours_along(postproc.plot_map(dike, "significant_height"), [-4, 2])
    assert np.ptp(polder) < 0.05 < np.ptp(sea)


def test_the_scale_for_the_open_sea_leaves_out_the_land(dike):
    run = postproc.Results(dike.folder)
    run.maps["max_speed"] = np.where(run.is_sea, 0.5, 9.0)
    assert flood.offshore([run], "max_speed") == pytest.approx((0, 0.5))
