"""Bearings are true ones on any map. Geodesics on the ellipsoid say which way the waves go."""

import logging
from pathlib import Path

import numpy as np
import pytest
from support import fault, solve

from pbouss import InputError, load_case
from pbouss.earthquakes import earthquake_uplift
from pbouss.reading.compass import Compass
from pbouss.runner.simulation import Simulation
from pbouss.system.libraries import MPI

pyproj = pytest.importorskip("pyproj")
SITES = {
    "UTM, at a zone's edge": (32633, 17.9, 69.0),
    "UTM, across 180°": (32760, 180.0, -17.0),
    "south-oriented": (2048, 18.4, -33.9),
    "Krovak, mirrored": (5513, 14.4, 50.1),
    "Krovak, east and north": (5514, 14.4, 50.1),
    "northing first": (31467, 8.1, 53.9),
    "Arctic stereographic": (3413, 100.0, 70.0),
    "Antarctic stereographic": (3031, -68.0, -70.0),
}


def azimuth(code, point, direction):
    """Of the geodesic that leaves a point of the map in this direction."""
    ends = point + np.outer([0, 20], [np.cos(np.radians(direction)), np.sin(np.radians(direction))])
    to_degrees = pyproj.Transformer.from_crs(code, 4326, always_xy=True)
    start, end = np.transpose(to_degrees.transform(*ends.T))
    return pyproj.Geod(ellps="WGS84").inv(*start, *end)[0]


def apart(one, other):
    return abs((one - other + 180) % 360 - 180)


def model_of(case, settings=None):
    simulation = Simulation(load_case(case, settings), MPI.COMM_SELF)
    simulation.begin()
    return simulation.model


def bay(code, longitude, latitude, **sea):
    x, y = [longitude - 0.004, longitude], [latitude - 0.002, latitude]
    return {
        "mesh": {"rectangle": {"x": x, "y": y, "cells": [8, 8]}, "projection": f"EPSG:{code}"},
        "model": {"form": "potential", "gravity": 9.81, "depth": 10},
        "wavemaker": {"top": sea},
        "time": {"end": 0},
    }


@pytest.mark.parametrize("site", SITES)
def test_a_bearing_leads_along_its_geodesic(site):
    code, *degrees = SITES[site]
    point = np.array(pyproj.Transformer.from_crs(4326, code, always_xy=True).transform(*degrees))
    compass = Compass.at(f"EPSG:{code}", point)
    for bearing in (0, 35, 90, 200, 310):
        direction = compass.direction(bearing)
        assert apart(azimuth(code, point, direction), bearing + 180) < 0.01
        assert apart(compass.coming_from(direction), bearing) < 1e-9


@pytest.mark.parametrize("site", ["UTM, at a zone's edge", "Krovak, mirrored"])
def test_waves_and_spectra_come_from_their_true_bearing(site, here, caplog):
    caplog.set_level(logging.INFO)
    Path("sea.csv").write_text("frequency,density,direction,spread\n0.010,1,30,3\n0.012,1,30,3\n")
    for sea, bearing in (
        ({"type": "regular", "amplitude": 0.1, "period": 40, "coming_from": 30}, 30),
        ({"type": "spectrum", "file": "sea.csv"}, 30),
        ({"type": "spectrum", "file": "sea.csv", "coming_from": 340}, 340),
    ):
        caplog.clear()
        (maker,) = model_of(bay(*SITES[site], **sea)).forcing.makers
        going = azimuth(SITES[site][0], maker.origin, np.degrees(maker.mean_heading))
        assert apart(going, bearing + 180) < 0.3
        assert "bearings are corrected for grid north" in caplog.text


def test_a_direction_stays_relative_to_the_x_axis_and_is_reported_as_a_true_bearing(here):
    site = SITES["UTM, at a zone's edge"]
    run = solve("out", bay(*site, type="regular", amplitude=0.1, period=40, direction=250))
    (waves,) = run.summary["waves_made"]
    assert waves["direction"] == pytest.approx(250)
    assert apart(waves["coming_from"], azimuth(site[0], run.points.mean(axis=0), 70)) < 0.01


def test_waves_may_still_run_along_a_side_of_the_grid():
    case = bay(0, 0, 0, type="regular", amplitude=0.1, period=40)
    case["mesh"] = {
        "rectangle": {"x": [6e5, 6e5 + 200], "y": [7e6, 7e6 + 200], "cells": [8, 8]},
        "crs": "EPSG:32633",
    }
    for bearing in (90, 270):
        (maker,) = model_of(case, {"wavemaker.top.coming_from": bearing}).forcing.makers
        assert apart(azimuth(32633, maker.origin, maker.direction), bearing + 180) < 0.01
    with pytest.raises(InputError, match="straight in would come from 2$"):
        model_of(case, {"wavemaker.top.coming_from": 100})


def test_a_sea_from_the_north_enters_a_south_oriented_grid():
    coarse = {"mesh.rectangle.cells": [12, 12]}
    (maker,) = model_of(fault("south-oriented-grid"), coarse).forcing.makers
    assert maker.waves.left_out < 0.01
    assert apart(azimuth(2048, maker.origin, maker.direction), 180) < 2


@pytest.mark.long
def test_a_current_turns_to_its_right_on_a_mirrored_map(here):
    x, y = [1_040_000, 1_050_000], [740_000, 750_000]
    case = {
        "mesh": {"rectangle": {"x": x, "y": y, "cells": [4, 4]}, "crs": "EPSG:5513"},
        "model": {"form": "coastal", "dispersion": False, "gravity": 9.81, "depth": 1},
        "boundary": {"default": "periodic"},
        "initial": {"u": 0.1},
        "time": {"end": 3000},
    }
    simulation = Simulation(
        load_case(case, {"model.coriolis": True, "model.manning": 0}), MPI.COMM_SELF
    )
    simulation.begin()
    while simulation.state.time < 3000:
        simulation.advance()
    u, v = simulation.model.velocity(simulation.state.values).mean(axis=0)
    middle = np.mean([x, y], axis=1)
    turn = azimuth(5513, middle, np.degrees(np.arctan2(v, u))) - azimuth(5513, middle, 0)
    spin = 2 * 7.292e-5 * np.sin(np.radians(50.08))
    assert turn % 360 == pytest.approx(np.degrees(spin * 3000), rel=0.01)


def test_a_rectangle_in_degrees_keeps_its_area_on_a_mirrored_map():
    case = bay(*SITES["Krovak, mirrored"]) | {"wavemaker": {}}
    (west, east), (south, north) = (case["mesh"]["rectangle"][axis] for axis in "xy")
    area, _ = pyproj.Geod(ellps="WGS84").polygon_area_perimeter(
        [west, east, east, west], [south, south, north, north]
    )
    space = model_of(case, {"mesh.refine": 1}).space
    assert space.mesh.areas().sum() == pytest.approx(area, rel=1e-3)


@pytest.mark.long
@pytest.mark.parametrize("site", ["south-oriented", "Krovak, mirrored", "Arctic stereographic"])
def test_a_fault_dips_to_the_right_of_its_true_strike(site):
    """A thrust lifts the bed over it, and lowers it further down the dip: here, towards 120°."""
    code, longitude, latitude = SITES[site]
    x, y = [longitude - 0.3, longitude + 0.3], [latitude - 0.15, latitude + 0.15]
    thrust = {"depth": 1e3, "length": 4e3, "width": 4e3, "dip": 20, "rake": 90, "slip": 1}
    case = bay(*SITES[site]) | {
        "wavemaker": {},
        "earthquake": {"faults": [thrust | {"at": [longitude, latitude], "strike": 30}]},
    }
    model = model_of(case, {"mesh.rectangle": {"x": x, "y": y, "cells": [40, 40]}})
    points = model.space.points
    rise = earthquake_uplift(model.case, model.space, model.depth, model.crs).final
    high, low = (np.average(points, 0, np.maximum(sign * rise, 0) ** 2) for sign in (1, -1))
    direction = np.degrees(np.arctan2(*(low - high)[::-1]))
    assert apart(azimuth(code, high, direction), 120) < 5


def swan_file(locations="LOCATIONS"):
    Path("sea").write_text(
        f"SWAN 1\n{locations}\n1\n17.9 69\nAFREQ\n2\n0.010\n0.012\nQUANT\n3\nVaDens\nm2/Hz\n-99\n"
        "NDIR\ndegr\n-999\nDSPRDEGR\ndegr\n-9\nLOCATION 1\n" + "1 30 3\n" * 2
    )
    return {"type": "spectrum", "file": "sea"}


def swan_table(unit):
    Path("sea").write_text(
        "% Run:1 Table:a SWAN version:41.31\n% Xp Yp Hsig RTpeak Dir Dspr\n"
        f"% [{unit}] [{unit}] [m] [sec] [degr] [degr]\n17.9 69 0.1 90 30 3\n"
    )
    return {"type": "spectrum", "file": "sea", "direction_convention": "nautical"}


def swan_netcdf(unit):
    with pytest.importorskip("netCDF4").Dataset("sea", "w") as file:
        file.Directional_convention = "nautical"
        for name, size in (("points", 1), ("frequency", 2), ("direction", 72)):
            file.createDimension(name, size)
        x, y = ("x", "y") if unit == "m" else ("longitude", "latitude")
        for name, over, values, its_unit in (
            (x, ["points"], 17.9, unit),
            (y, ["points"], 69, unit),
            ("frequency", ["frequency"], [0.010, 0.012], "s-1"),
            ("direction", ["direction"], np.radians(5 * np.arange(72)), "radians"),
            ("density", ["points", "frequency", "direction"], np.eye(72)[[6, 6]], "m2 s rad-1"),
        ):
            file.createVariable(name, "f8", over)[...] = values
            file[name].units = its_unit
    return {"type": "spectrum", "file": "sea"}


@pytest.mark.parametrize(
    ("write", "plane", "sphere"),
    [(swan_file, "LOCATIONS", "LONLAT"), (swan_table, "m", "degr"), (swan_netcdf, "m", "degrees")],
)
def test_swans_north_is_the_y_axis_on_a_plane_and_true_on_the_sphere(here, write, plane, sphere):
    """SWAN's manual, under SET: north is by default 90° from the x axis."""
    site = SITES["UTM, at a zone's edge"]
    (maker,) = model_of(bay(*site, **write(plane))).forcing.makers
    assert apart(np.degrees(maker.mean_heading), 240) < 0.5
    (maker,) = model_of(bay(*site, **write(sphere))).forcing.makers
    assert apart(azimuth(site[0], maker.origin, np.degrees(maker.mean_heading)), 210) < 0.5


@pytest.mark.parametrize("site", ["south-oriented", "Krovak, mirrored"])
def test_swans_north_is_in_doubt_on_a_map_that_is_far_from_north_up(here, site):
    with pytest.raises(InputError, match="SWAN's north.*`coming_from`"):
        model_of(bay(*SITES[site], **swan_file()))
    (maker,) = model_of(bay(*SITES[site], **swan_file(), coming_from=20)).forcing.makers
    assert apart(azimuth(SITES[site][0], maker.origin, np.degrees(maker.mean_heading)), 200) < 0.5
