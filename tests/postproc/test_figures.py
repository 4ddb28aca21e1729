"""Figures of a run, by Matplotlib and by ParaView."""

import shutil

import numpy as np
import pytest
from matplotlib.image import imread
from PIL import Image
from support import BASIN, cli, solve

from pbouss import postproc


@pytest.fixture(scope="module")
def two_runs(tmp_path_factory):
    settings = {"model.gravity": 9.81, "mesh.degree": 2, "initial.eta": "-0.2 * exp(-(x - 3)^2)"}
    return [
        solve(tmp_path_factory.mktemp("run"), BASIN, settings | {"model.theta2": theta2})
        for theta2 in ("2/3", "9/11")
    ]


def test_every_kind_of_figure_is_drawn(two_runs, tmp_path):
    kinds = ["surface", "relief", "contours", "section", "gauges", "invariants"]
    cli("plot", *(run.folder for run in two_runs), "-o", tmp_path, *(f"-k{kind}" for kind in kinds))
    for kind in kinds:
        assert imread(tmp_path / f"{kind}-compared.png").std() > 0.03
    with Image.open(postproc.animate(two_runs[0], tmp_path / "a.gif")) as film:
        assert film.n_frames == 3


def test_axes_carry_units_and_colours_are_centred_on_zero(two_runs):
    plan, colour_bar = postproc.plot_surface(two_runs[0], [0]).axes
    assert (plan.get_xlabel(), colour_bar.get_ylabel()) == ("x [m]", "η [m]")
    assert plan.collections[0].get_clim() == pytest.approx((-0.2, 0.2), abs=1e-3)


def test_a_section_shows_the_surface_along_its_line(two_runs):
    (axes,) = postproc.plot_section(two_runs, [0], (0, 2, 8, 2)).axes
    assert [line.get_label() for line in axes.lines] == ["BBM-BBM", "Bona-Smith, θ² = 9/11"]
    x, eta = axes.lines[0].get_data()
    assert eta == pytest.approx(-0.2 * np.exp(-((x - 3) ** 2)), abs=5e-3)


@pytest.mark.skipif(not shutil.which("pvbatch"), reason="ParaView is not installed")
@pytest.mark.parametrize("degree", [1, 2])
def test_paraview_renders_a_crest_red_and_a_trough_blue(tmp_path, degree):
    solve(tmp_path, BASIN, {"mesh.degree": degree, "initial": {"u": "0.1 * sin(pi * x / 8)"}})
    cli("render", tmp_path, "--time", 1)  # at t = 0 the surface is flat
    red, _, blue = np.moveaxis(imread(tmp_path / "plots/paraview.png")[..., :3], -1, 0)
    assert min((red > blue + 0.2).mean(), (blue > red + 0.2).mean()) > 0.02
