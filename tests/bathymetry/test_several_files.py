"""Lists of depth files, and an initial surface from a file, on given meshes."""

import logging

import numpy as np
import pytest
from support import cli, solve, write_case

from pbouss import InputError, load_case

pytestmark = pytest.mark.usefixtures("here")
BASIN = {
    "mesh": {"rectangle": {"x": [0, 400], "y": [0, 300], "cells": [80, 60]}},
    "model": {"form": "potential", "gravity": 9.81, "depth": 20},
    "time": {"end": 0},
    "output": {"times": [0]},
}


def grid(name, values, box=(0, 0, 400, 300), step=20):
    west, south, east, north = box
    x, y = np.meshgrid(np.arange(west, east + step, step), np.arange(south, north + step, step))
    header = f"ncols {x.shape[1]}\nnrows {len(x)}\nxllcenter {west}\nyllcenter {south}\n"
    header += f"cellsize {step}\nnodata_value -9999"
    z = np.nan_to_num(values(x, y) + 0.0 * x, nan=-9999)[::-1]
    np.savetxt(name, z, "%.8f", header=header, comments="")
    return name


def slope(x, y):
    return 20 + x / 100 + y / 50


def bumpy(x, y):
    return slope(x, y) + 0.5 + 0.2 * np.sin(x / 7) * np.cos(y / 9)


def depths(*files):
    run = solve("out", BASIN, {"model.depth": list(files)}, overwrite=True)
    return *run.points.T, run.depth


def warnings(caplog):
    return [r.getMessage() for r in caplog.records if r.levelno >= logging.WARNING]


def test_a_later_file_wins_whole_and_its_difference_fades_outside_it(caplog):
    town = grid("town.asc", lambda x, y: (3 - bumpy(x, y)) / 0.3048, (150, 100, 250, 200), 2.5)
    x, y, depth = depths(
        grid("sea.asc", slope), {"file": town, "positive": "up", "units": "ft", "level": 3}
    )
    beyond = np.maximum(np.abs(x - 200), np.abs(y - 150)) - 50
    assert depth[beyond <= 0] == pytest.approx(bumpy(x, y)[beyond <= 0], abs=1e-6)
    assert depth[beyond > 61] == pytest.approx(slope(x, y)[beyond > 61], abs=1e-6)
    excess = (depth - slope(x, y))[np.lexsort((x, y))].reshape(61, 81)
    # The files differ by 0.3 to 0.7, and the later one itself by up to 0.14 from node to node.
    assert max(np.abs(np.diff(excess, axis=axis)).max() for axis in (0, 1)) < 0.15
    assert not warnings(caplog)


def test_tiles_side_by_side_leave_no_groove_and_a_hole_no_pit():
    def raised(x, y):
        return np.where((x == 150) & (y == 150), np.nan, slope(x, y) + 0.8)

    boxes = (100, 100, 195, 200), (200, 100, 300, 200)
    tiles = [grid(f"{n}.asc", raised, box, 5) for n, box in enumerate(boxes)]
    x, y, depth = depths(grid("sea.asc", slope), *tiles)
    inside = (np.abs(x - 200) <= 100) & (np.abs(y - 150) <= 50)
    # A groove or a pit would reach down to the first file, by 0.8. In a gap, the seam's
    # correction has already begun to fade: by 7% at 10 of its 60 m.
    assert depth[inside] == pytest.approx(slope(x, y)[inside] + 0.8, abs=0.08)


def test_a_bent_survey_does_not_hide_the_earlier_file_inside_its_bend():
    points = [(x, y) for x in range(0, 401, 5) for y in range(0, 301, 5) if min(x, y) <= 20]
    np.savetxt("channel.xyz", [(x, y, slope(x, y) + 1) for x, y in points])
    x, y, depth = depths(grid("sea.asc", slope), "channel.xyz")
    excess, inland = depth - slope(x, y), np.minimum(x, y)
    assert excess[inland <= 20] == pytest.approx(1)
    assert excess[inland > 110] == pytest.approx(0, abs=1e-6)


def test_each_file_has_its_own_reference_system():
    """The mesh is in UTM, the grid in degrees from 0 to 360, and the soundings in UTM."""
    pyproj = pytest.importorskip("pyproj")
    utm, east, north = pyproj.Proj("EPSG:32605"), 283_000, 2_184_000
    sea = grid("sea.asc", lambda x, y: 20 + 100 * (x - 204.9), (204.9, 19.7, 205, 19.8), 0.001)
    patch = [(east + a, north + b, 23) for a in range(0, 101, 10) for b in range(0, 101, 10)]
    np.savetxt("patch.xyz", patch)
    settings = {
        "mesh.rectangle": {"x": [east, east + 900], "y": [north, north + 100], "cells": [18, 2]},
        "model.depth": [
            {"file": sea, "crs": "EPSG:4326"},
            {"file": "patch.xyz", "crs": "EPSG:32605"},
        ],
    }
    run = solve("out", BASIN, settings)
    x, longitude = run.points[:, 0] - east, utm(*run.points.T, inverse=True)[0] + 360
    assert run.depth[x < 101] == pytest.approx(23)
    assert run.depth[x > 500] == pytest.approx(20 + 100 * (longitude[x > 500] - 204.9), abs=1e-5)


@pytest.mark.parametrize(
    ("values", "box", "words"),
    [
        (lambda x, y: -slope(x, y), (150, 100, 200, 150), "opposite signs"),
        (lambda x, y: slope(x, y) + 3, (150, 100, 200, 150), "is 3 deeper than"),
        (slope, (900, 100, 950, 150), "town.asc is not used"),
    ],
)
def test_a_wrong_sign_datum_or_place_draws_a_warning(values, box, words, caplog):
    files = grid("sea.asc", slope), grid("town.asc", values, box, 5)
    solve("out", BASIN, {"model.depth": files, "model.minimum_depth": 10})
    assert any(words in warning for warning in warnings(caplog))


def test_lists_that_cannot_give_every_depth_are_refused():
    west = grid("west.asc", slope, (0, 0, 200, 300))
    with pytest.raises(InputError, match="none of its files has data"):
        depths(west, grid("town.asc", slope, (150, 100, 250, 200)))
    spiked = grid("spike.asc", lambda x, y: np.where((x == 300) & (y == 100), 700, slope(x, y)))
    with pytest.raises(InputError, match=r"spike\.asc: near .* lone spike"):
        depths(west, spiked)
    for entries in ([], [west, 5], [west, {"mesh": True, "positive": "up"}], [[west]]):
        with pytest.raises(InputError, match="model.depth"):
            load_case(BASIN, {"model.depth": entries})


def test_a_resume_compares_the_contents_of_each_file():
    def settings(town, surface):
        return {"model.depth": ["sea.asc", town], "initial.eta": surface, "time.end": 0.2}

    grid("sea.asc", slope)
    for name, values in {"a.asc": bumpy, "moved.asc": bumpy, "b.asc": slope}.items():
        grid(name, values, (150, 100, 250, 200), 5)
    low, high = (grid(f"{n}.asc", lambda x, y, n=n: n * hump(x, y)) for n in (1, 2))
    solve("out", BASIN, settings("a.asc", low))
    for changed, key in ((("b.asc", low), "depth.2.file"), (("a.asc", high), "eta.file")):
        with pytest.raises(InputError, match=key):
            solve("out", BASIN, settings(*changed), resume=True)
    run = solve("out", BASIN, settings("moved.asc", low) | {"time.end": 0.4}, resume=True)
    assert run.summary["status"] == "done"


@pytest.mark.long
def test_three_ranks_read_what_one_does():
    settings = {
        "model": BASIN["model"]
        | {"depth": [grid("sea.asc", slope), grid("town.asc", bumpy, (150, 100, 250, 200), 5)]},
        "initial": {"eta": grid("eta.asc", hump), "projection": "interpolation"},
    }
    one = solve("one", BASIN | settings)
    cli("run", write_case("case.toml", BASIN | settings), "-o", "three", ranks=3)
    three = type(one)("three")
    assert three.depth == pytest.approx(one.depth, abs=1e-12)
    assert three.field("eta", 0) == pytest.approx(one.field("eta", 0), abs=1e-12)


def hump(x, y):
    return 0.5 * np.exp(-((x - 200) ** 2 + (y - 150) ** 2) / 40**2)


@pytest.mark.parametrize("form", ["velocity", "potential", "variational", "coastal"])
def test_a_surface_is_read_in_any_form_and_is_zero_outside_its_grid(form, caplog):
    file = grid("eta.asc", lambda x, y: 100 * hump(x, y), (80, 30, 320, 270), 2)
    run = solve("out", BASIN, {"model.form": form, "initial.eta": {"file": file, "units": "cm"}})
    assert run.field("eta", 0) == pytest.approx(hump(*run.points.T), abs=0.005)
    assert not any("step" in warning for warning in warnings(caplog))


def test_a_surface_that_ends_in_a_step_draws_a_warning_and_one_off_the_mesh_is_refused(caplog):
    solve("out", BASIN, {"initial.eta": grid("eta.asc", hump, (0, 0, 200, 300), 5)})
    assert any("ends in a step of 0.5 at (200, 150)" in text for text in warnings(caplog))
    with pytest.raises(InputError, match="no data under the mesh"):
        solve("off", BASIN, {"initial.eta": grid("off.asc", hump, (900, 0, 1000, 300))})
    with pytest.raises(InputError, match="no meaning for a surface"):
        load_case(BASIN, {"initial.eta": {"file": "eta.asc", "level": 1}})


def test_a_surface_puts_no_water_on_land_or_in_a_polder():
    settings = {
        "model.form": "coastal",
        "model.depth": "where(x < 198, 5, where(x < 298, -0.2, 1))",
        "initial.eta": grid("eta.asc", lambda x, y: 1 + x / 400),
    }
    run = solve("out", BASIN, settings)
    x = run.points[:, 0]
    assert run.field("water_depth", 0) == pytest.approx(np.where(x < 198, 6 + x / 400, 0))
