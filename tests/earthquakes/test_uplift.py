"""[earthquake] on a mesh: maps, slopes, times, and the faults that are refused."""

import numpy as np
import pytest
from pyproj import Geod
from support import solve
from test_okada import displacement

import pbouss
from pbouss.errors import InputError
from pbouss.reading.reference_systems import DEGREES, transformed
from pbouss.runner.simulation import Simulation
from pbouss.system.libraries import MPI

THRUST = {
    "at": [0, 0], "depth": 5e3, "length": 80e3, "width": 40e3,
    "strike": 30, "dip": 20, "rake": 100, "slip": 5,
}  # fmt: skip
SEA = {
    "model": {"form": "potential", "gravity": 9.81, "depth": 4000},
    "mesh": {"rectangle": {"x": [-1e5, 1e5], "y": [-1e5, 1e5], "cells": [12, 12]}},
    "time": {"end": 100},
}


def set_up(settings=None, **keys):
    earthquake = {"earthquake": keys or {"faults": [THRUST]}}
    simulation = Simulation(pbouss.load_case(SEA | earthquake, settings), MPI.COMM_WORLD)
    return simulation.uplift, simulation.space


def in_degrees(x, y, projection="local", cells=12):
    return {
        "mesh.rectangle": {"x": x, "y": y, "cells": [cells, cells]},
        "mesh.projection": projection,
    }


def seen_from(at, space):
    """The nodes, east and north of a point, by geodesics."""
    degrees = transformed(space.points, space.info.plane, DEGREES)
    bearing, _, distance = Geod(ellps="WGS84").inv(*(0 * degrees + at).T, *degrees.T)
    bearing = np.radians(bearing)
    return np.column_stack([distance * np.sin(bearing), distance * np.cos(bearing)])


def test_the_summary_gives_the_magnitude_and_the_range():
    uplift, space = set_up()
    expected = displacement([THRUST], space.points)[2]
    assert uplift.duration == 0
    assert uplift.at(0) == pytest.approx(expected)
    assert uplift.summary["moment"] == pytest.approx(6.4e20)
    assert uplift.summary["magnitude"] == pytest.approx(7.837, abs=1e-3)
    assert uplift.summary["least_uplift"] == pytest.approx(expected.min())
    assert uplift.summary["greatest_uplift"] == pytest.approx(expected.max())


@pytest.mark.parametrize(
    ("at", "projection"), [([20, 70], "local"), ([20, 70], "EPSG:32632"), ([-180, 60], "local")]
)
def test_bearings_and_distances_are_true_on_any_map(at, projection):
    """In zone 32, the grid's north is 10° from true north there."""
    x = at[0] % 360
    mesh = in_degrees([x - 2, x + 3], [at[1] - 1, at[1] + 1], projection)
    uplift, space = set_up(mesh, faults=[THRUST | {"at": at}])
    expected = displacement([THRUST], seen_from(at, space))[2]
    assert np.abs(uplift.at(0) - expected).max() < 1e-4 * expected.max()


@pytest.mark.parametrize("degree", [1, 2])
def test_a_slope_that_moves_sideways_lifts_the_water(degree):
    settings = {"model.depth": "4000 - 0.02 * x + 0.01 * y", "mesh.degree": degree}
    uplift, space = set_up(settings)
    u_x, u_y, u_z = displacement([THRUST], space.points)
    assert uplift.at(0) == pytest.approx(u_z - 0.02 * u_x + 0.01 * u_y)
    assert set_up(settings, faults=[THRUST], horizontal=False)[0].at(0) == pytest.approx(u_z)


def test_land_rises_only_by_the_vertical_displacement():
    uplift, space = set_up({"model.form": "coastal", "model.depth": "100 - 0.02 * x"})
    land = space.points[:, 0] > 5000
    assert uplift.at(0)[land] == pytest.approx(displacement([THRUST], space.points[land])[2])


def test_feet_and_kilometres_give_the_same_earthquake():
    sizes = ("depth", "length", "width")
    expected = set_up()[0]
    in_km = THRUST | {name: THRUST[name] / 1e3 for name in sizes}
    assert set_up(faults=[in_km], units="km")[0].at(0) == pytest.approx(expected.at(0))
    ends = [-1e5 / 0.3048, 1e5 / 0.3048]
    feet = {"model.gravity": 32.17, "mesh.rectangle.x": ends, "mesh.rectangle.y": ends}
    uplift = set_up(feet, faults=[THRUST | {n: THRUST[n] / 0.3048 for n in (*sizes, "slip")}])[0]
    assert 0.3048 * uplift.at(0) == pytest.approx(expected.at(0))
    assert uplift.summary["magnitude"] == pytest.approx(expected.summary["magnitude"])


def test_each_fault_slips_in_its_own_time():
    faults = [THRUST, THRUST | {"at": [3e4, 0], "rupture_time": 20, "rise_time": 40}]
    uplift, space = set_up(faults=faults)
    first, second = (displacement([fault], space.points)[2] for fault in faults)
    assert uplift.duration == 60
    for time, part in [(0, 0), (20, 0), (30, 0.25), (60 - 1e-14, 1), (60, 1), (99, 1)]:
        assert uplift.at(time) == pytest.approx(first + part * second, abs=1e-6)
    assert set_up(faults=faults, instant=True)[0].at(0) == pytest.approx(first + second)


def test_a_long_rupture_keeps_few_frames_and_never_jumps():
    faults = [
        THRUST | {"at": [0, 1e3 * n], "length": 1e3, "strike": 0, "rupture_time": 1 + n}
        for n in range(100)
    ]
    uplift, space = set_up(faults=faults)
    final = displacement(faults, space.points)[2]
    assert uplift.earlier.nbytes <= 16 * uplift.final.nbytes
    assert not uplift.at(0).any()
    assert uplift.at(101) == pytest.approx(final)
    half = displacement(faults[:50], space.points)[2]
    assert uplift.at(51) == pytest.approx(half, abs=0.02 * final.max())
    history = [uplift.at(time) for time in np.linspace(0, 102, 2000)]
    assert np.abs(np.diff(history, axis=0)).max() < 0.01 * final.max()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"reference": "centre"}, "1840 m above the ground; check `reference`"),
        ({"depth": -5e3}, "positive downwards"),
        ({"at": [0, 4e5]}, "fault 2: the fault lies off the mesh"),
        ({"depth": 5}, "looks like kilometres"),
        ({"length": 80}, "units are in doubt"),
        ({"slip": 500}, "units are in doubt"),
        ({"dip": 110}, "add 180 to the strike"),
        ({"strike": 400}, "strike must be from"),
    ],
)
def test_a_doubtful_fault_is_refused_by_its_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        set_up(faults=[THRUST, THRUST | change])


def test_sizes_in_kilometres_are_refused_unless_stated():
    with pytest.raises(InputError, match="units are in doubt.*`units`"):
        set_up(faults=[THRUST | {"depth": 5, "length": 80, "width": 40}])


def test_swapped_longitude_and_latitude_are_refused():
    with pytest.raises(InputError, match="off the mesh.*longitude comes first"):
        set_up(in_degrees([-74, -71], [-37, -34]), faults=[THRUST | {"at": [-35.8, -72.7]}])


def test_a_form_with_a_flat_bed_is_refused():
    with pytest.raises(InputError, match="earthquake: a bed that moves needs model.form"):
        set_up({"model.form": "velocity"})


def test_a_slope_on_the_sphere_is_a_true_one():
    """The map's scale there is over 2, and the slope is 0.02 towards the north."""
    at = [0, 68]
    mesh = {"mesh.rectangle": {"x": [-1, 1], "y": [0, 69], "cells": [4, 276]}}
    radius = 6371e3 * np.cos(np.radians(34.5))
    depth = f"4000 + 0.02 * 6371e3 * atan(sinh(y / {radius}))"
    settings = mesh | {"mesh.projection": "sphere", "model.form": "coastal", "model.depth": depth}
    uplift, space = set_up(settings, faults=[THRUST | {"at": at, "strike": 90}])
    _, u_y, u_z = displacement([THRUST | {"strike": 90}], seen_from(at, space))
    assert np.abs(uplift.at(0) - u_z - 0.02 * u_y).max() < 0.02 * np.abs(0.02 * u_y).max()


def test_a_run_resumes_in_the_middle_of_a_rupture(here):
    settings = {
        "model.form": "coastal",
        "model.depth": "100 - 0.002 * x",
        "earthquake.faults": [THRUST | {"rupture_time": 10, "rise_time": 80}],
        "time.step": 10,
        "output.every": 50,
    }
    whole = solve("whole", SEA, settings)
    solve("parts", SEA, settings | {"time.end": 50})
    parts = solve("parts", SEA, settings, resume=True)
    assert parts.field("eta", 100) == pytest.approx(whole.field("eta", 100), abs=1e-7, nan_ok=True)
    assert np.nanmax(whole.field("eta", 100)[whole.depth > 0]) > 1


@pytest.mark.parametrize(
    ("way_out", "is_closed"),
    [({}, True), ({"boundary.left": "open"}, False), ({"absorber.left.width": 5e4}, False)],
)
def test_an_earthquake_whose_wave_cannot_leave_is_warned_of(way_out, is_closed):
    case = pbouss.load_case(SEA | {"earthquake": {"faults": [THRUST]}}, way_out)
    said = " ".join(Simulation(case, MPI.COMM_WORLD).cautions)
    assert ("the wave cannot leave" in said) == is_closed
