"""What a client gets, from a chart in UTM coordinates: figures, the report and maps for a GIS."""

import shutil
import subprocess
from itertools import pairwise

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from PIL import Image
from support import DATA, cli, python, solve

from pbouss import InputError, postproc
from pbouss.postproc import maps, style

pyproj = pytest.importorskip("pyproj")
HOSTILE = '<img src="x" onerror="console.error(1)"> $a_{ & {{ 7 * 7 }}'
QUICK = {
    "model.form": "potential",
    "mesh.chart.cells": 2.5,
    "mesh.chart.smallest": 12,
    "wavemaker.south": {"type": "regular", "amplitude": 0.05, "period": 14, "width": 110},
    "time": {"end": 70, "step": 0.7},
    "output.every": 35,
    "maps.start": 42,
    "gauges.behind": [500440, 4000420],
}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    first = QUICK | {"areas": {HOSTILE: {"x": [500340, 500430], "y": [4000560, 4000595]}}}
    return [
        solve(folder / "low", "bay", first),
        solve(
            folder / "<i>high",
            "bay",
            first | {"wavemaker.south.amplitude": 0.06, "mesh.chart.cells": 3},
        ),
    ]


def drawn(figure):
    FigureCanvasAgg(figure).draw()
    return figure


def colour_at(figure, axes, point):
    column, row = axes.transData.transform(point).astype(int)
    return np.asarray(figure.canvas.buffer_rgba())[-row, column, :3] / 255


@pytest.mark.parametrize(
    "plot", [postproc.plot_map, postproc.plot_surface, postproc.plot_contours, postproc.plot_setup]
)
def test_plans_have_legible_ticks_and_marked_layers(runs, plot):
    axes = drawn(plot(runs[0])).axes[0]
    low, high = axes.get_xlim()
    labels = [tick for tick in axes.get_xticklabels() if low <= tick.get_position()[0] <= high]
    assert len(labels) >= 2
    assert all(float(label.get_text()) == label.get_position()[0] for label in labels)
    assert not any(
        a.get_window_extent().overlaps(b.get_window_extent()) for a, b in pairwise(labels)
    )
    assert axes.yaxis.get_offset_text().get_text() == ""
    assert any(collection.get_hatch() for collection in axes.collections)


def test_labels_keep_off_the_breakwater(runs):
    axes = drawn(postproc.plot_map(runs[0])).axes[0]
    wall = axes.transData.transform(np.linspace((500330, 4000385), (500545, 4000400), 200))
    (label,) = (text for text in axes.texts if text.get_text() == "behind")
    assert label.get_bbox_patch().get_window_extent().count_contains(wall) == 0


def test_the_contour_bar_is_linear(runs):
    bar = drawn(postproc.plot_contours(runs[0], [70])).axes[-1]
    heights = bar.transData.transform([(0, tick) for tick in bar.get_yticks()])[:, 1]
    assert np.diff(heights) == pytest.approx(heights[1] - heights[0])


def test_runs_stand_side_by_side_on_the_scale_asked_for(runs, tmp_path):
    *panels, _ = postproc.plot_map(runs, limits=(0, 0.5)).axes
    assert [axes.get_title() for axes in panels] == ["low", "<i>high"]
    assert [axes.collections[0].get_clim() for axes in panels] == [(0, 0.5)] * 2
    assert len({axes.get_ylim() for axes in postproc.plot_gauges(runs).axes}) == 1
    with pytest.raises(InputError, match="the lower one first"):
        postproc.plot_map(runs, limits=(1, 0))
    assert "shows one run" in cli("plot", *(r.folder for r in runs), "-kanimation", status=2).stderr


def test_a_difference_is_that_of_the_two_maps(runs):
    """A fifth more in the waves that are made is a fifth more everywhere."""
    change = postproc.plot_difference(runs).axes[0].collections[0].get_array()
    height = runs[0].maps["significant_height"]
    assert np.ma.median(change[height > 0.1] / height[height > 0.1]) == pytest.approx(0.2, abs=0.03)


def test_amplification_changes_colour_at_one(runs):
    colours = postproc.plot_map(runs[0], "amplification").axes[0].collections[0]
    (red, _, blue, _), (more_red, _, less_blue, _) = colours.to_rgba([0.98, 1.02])
    assert blue > red and more_red > less_blue + 0.2


def test_water_that_was_never_reached_is_not_land(tmp_path):
    run = solve(tmp_path, "bay", QUICK | {"time.end": 7, "maps.start": 0, "areas": None})
    figure = drawn(postproc.plot_map(run, "arrival_time"))
    for point, colour in (((500450, 4000520), maps.NEVER), ((500100, 4000550), style.LAND)):
        assert colour_at(figure, figure.axes[0], point) == pytest.approx(to_rgb(colour), abs=0.01)


def test_the_default_animation_follows_the_waves(runs, tmp_path):
    times = runs[0].summary["film"]
    assert np.diff(times).max() < 14 / 8 and np.ptp(times) > 1.5 * 14
    at_gauge = runs[0].sample(runs[0].frame(3), 500450, 4000200)
    assert at_gauge == pytest.approx(
        np.interp(times[3], runs[0].gauges["t"], runs[0].gauges["offshore"]), abs=5e-3
    )
    with Image.open(postproc.animate(runs[0], tmp_path / "a.gif")) as film:
        assert film.n_frames == len(times)


@pytest.mark.long
def test_check_draws_the_case_on_two_ranks_and_leaves_nothing_else(here):
    cli(
        "check",
        "bay",
        "--plot",
        "--set",
        "model.form=potential",
        "--set",
        "mesh.chart.cells=3",
        ranks=2,
    )
    assert [path.name for path in here.iterdir()] == ["bay-setup.png"]
    assert imread("bay-setup.png").std() > 0.1


def test_the_set_up_names_each_boundary_and_its_reflection(runs):
    legend = [text.get_text() for text in postproc.plot_setup(runs[0]).legends[0].texts]
    for line in (
        "breakwater: reflection 0.45",
        "shore: reflection 0.15",
        "south: open, makes waves",
    ):
        assert line in legend
    assert any(line.endswith("from 180°") for line in legend)


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
def test_the_report_opens_in_a_browser_with_no_error_and_no_request(runs, tmp_path):
    from playwright.sync_api import sync_playwright

    path = tmp_path / "report.html"
    no_mpi = "import sys; sys.modules.update(mpi4py=None, petsc4py=None); import pbouss.__main__"
    done = python("-c", no_mpi, "report", *(r.folder for r in runs), "-o", path, "--title", HOSTILE)
    assert done.returncode == 0, done.stderr
    errors, requests = [], []
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.on("console", lambda message: errors.append(message.text))
        page.on("pageerror", errors.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        widths = page.eval_on_selector_all("img", "all => all.map(image => image.naturalWidth)")
        assert len(widths) >= 8 and min(widths) > 500
        assert page.inner_text("h1") == HOSTILE
        row = (
            page.locator("table.numbers tr", has_text="onerror")
            .last.locator("th, td")
            .all_inner_texts()
        )
        height = runs[1].summary["berths"][HOSTILE]["significant_height"]
        assert (row[0], row[1], row[3]) == (HOSTILE, "<i>high", f"{height:.3g}")
        assert "wavemaker.south.amplitude\t0.05\t0.06" in page.inner_text("body")
        assert all(warning in page.inner_text("body") for warning in runs[0].summary["warnings"])
        page.emulate_media(media="print")
        page.set_viewport_size({"width": 672, "height": 1000})  # A4, less its margins
        assert page.evaluate("document.documentElement.scrollWidth") <= 672
    assert errors == []
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]


def test_results_of_the_first_release_get_a_report(tmp_path):
    page = postproc.write_report(DATA / "format-1/results", tmp_path / "a.html").read_text()
    assert page.count("<img") >= 4


@pytest.mark.skipif(
    not shutil.which("gdallocationinfo"), reason="GDAL's programs are not installed"
)
def test_gdal_finds_a_gauges_height_at_its_longitude_and_latitude(runs, tmp_path):
    cli("export", runs[1].folder, "-o", tmp_path, "--pixel", 1, "-f", "geotiff")
    to_degrees = pyproj.Transformer.from_crs(32630, 4326, always_xy=True).transform

    def value(point):
        place = map(str, to_degrees(*point))
        command = [
            "gdallocationinfo",
            "-valonly",
            "-wgs84",
            tmp_path / "significant_height.tif",
            *place,
        ]
        return float(subprocess.check_output(command))

    for name, gauge in runs[1].summary["gauges"].items():
        height = runs[1].summary["berths"][name]["significant_height"]
        assert value(gauge["point"]) == pytest.approx(height, abs=0.01)
    assert np.isnan([value((500440, 4000393)), value((500450, 4000050))]).all()  # a wall, a layer
    assert "Unit Type: m" in subprocess.check_output(
        ["gdalinfo", tmp_path / "depth.tif"], text=True
    )


def test_xugrid_opens_the_netcdf_file(runs, tmp_path):
    (path,) = postproc.export_maps(runs[0], tmp_path, ["ugrid"])
    maps = pytest.importorskip("xugrid").open_dataset(path)
    assert maps.ugrid.grid.area.sum() == pytest.approx(runs[0].summary["area"])
    assert (
        pyproj.CRS.from_cf(
            pytest.importorskip("xarray").open_dataset(path)["projected_coordinate_system"].attrs
        ).to_epsg()
        == 32630
    )
    heights, outside = maps["significant_height"], runs[0].layers == 0
    assert heights.attrs["units"] == "m"
    assert heights.values[outside] == pytest.approx(runs[0].maps["significant_height"][outside])
