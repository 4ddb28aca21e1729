"""Units, numbers and surfaces, as a browser, a GIS or ParaView shows them."""

import shutil

import numpy as np
import pytest
from matplotlib.image import imread
from support import cli, fault, solve

from pbouss import InputError, postproc

# The numbers in tables' cells that take up more than one line.
BROKEN_NUMBERS = """() => {
    const broken = [];
    for (const cell of document.querySelectorAll("td, th")) {
        const texts = document.createTreeWalker(cell, NodeFilter.SHOW_TEXT);
        while (texts.nextNode()) {
            const text = texts.currentNode;
            for (const found of text.data.matchAll(/(?<!\\S)-?\\d[\\d.,]*(e[-+]\\d+)?(?!\\S)/g)) {
                const range = new Range();
                range.setStart(text, found.index);
                range.setEnd(text, found.index + found[0].length);
                if (range.getClientRects().length > 1) broken.push(found[0]);
            }
        }
    }
    return broken;
}"""


@pytest.mark.parametrize(("gravity", "unit"), [(981, "cm"), (9810, "mm"), (32.2, "ft"), (5, None)])
def test_figures_and_maps_are_labelled_in_the_cases_own_unit(tmp_path, gravity, unit):
    netcdf, rasterio = pytest.importorskip("netCDF4"), pytest.importorskip("rasterio")
    settings = {"model.gravity": gravity, "time.end": 0.05}
    run = solve(tmp_path / "out", fault("centimetres-labelled-metres"), settings)
    assert postproc.plot_map(run, "depth").axes[0].get_xlabel() == f"x [{unit or 'case units'}]"
    postproc.export_maps(run, tmp_path)
    with netcdf.Dataset(tmp_path / "maps.nc") as file, rasterio.open(tmp_path / "depth.tif") as tif:
        assert (file["depth"][0], file["depth"].units, *tif.units) == (50, unit or "1", unit or "1")


def test_maps_in_centimetres_are_not_placed_in_a_system_of_metres(tmp_path):
    pytest.importorskip("pyproj")
    run = solve(tmp_path / "out", fault("centimetres-labelled-metres"), {"time.end": 0.05})
    with pytest.raises(InputError, match="--crs.*the run is in cm"):
        postproc.export_maps(run, tmp_path, crs="EPSG:32631")


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("pvbatch"), reason="ParaView is not installed")
def test_paraview_draws_a_basin_in_utm_as_it_does_at_the_origin(tmp_path):
    at_origin = {
        "mesh.rectangle.x": [0, 20],
        "mesh.rectangle.y": [0, 10],
        "initial.eta": "0.2 * exp(-((x - 10)^2 + (y - 5)^2) / 4)",
    }
    for name, settings in (("utm", {}), ("origin", at_origin)):
        solve(tmp_path / name, fault("render-terraces-in-utm"), settings)
        cli("render", tmp_path / name, "-t", 0.5, "-o", tmp_path / f"{name}.png")
    utm, origin = (imread(tmp_path / f"{name}.png") for name in ("utm", "origin"))
    assert origin.std() > 0.05
    assert (np.abs(utm - origin).max(axis=2) > 0.1).mean() < 0.002


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
@pytest.mark.parametrize("height", [0.09, 9e-5])
def test_no_number_in_the_report_is_broken_across_lines(tmp_path, height):
    from playwright.sync_api import sync_playwright

    settings = {"wavemaker.left.height": height, "gauges": {"x" * 70: [130, 5]}}
    run = solve(tmp_path / "out", fault("report-splits-numbers"), settings)
    path = postproc.write_report(run, tmp_path / "report.html")
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto(path.as_uri())
        for media, width in (("screen", 1100), ("screen", 400), ("print", 672)):
            page.emulate_media(media=media)
            page.set_viewport_size({"width": width, "height": 1000})
            assert page.evaluate(BROKEN_NUMBERS) == []
            assert page.evaluate("document.documentElement.scrollWidth") <= width
