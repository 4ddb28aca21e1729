"""Manning's n from a number, a formula and files, each with its own settings."""

import numpy as np
import pytest
from shores import begun

from pbouss import InputError

pytestmark = pytest.mark.usefixtures("here")
BASIN = {
    "mesh": {"rectangle": {"x": [0, 100], "y": [0, 40], "cells": [5, 2]}},
    "model": {"form": "coastal", "gravity": 9.81, "depth": 2, "dispersion": False},
    "time": {"end": 1},
}
X, Y = np.meshgrid(np.arange(-20.0, 121, 20), np.arange(-20.0, 61, 20))


def manning(x, y):
    return 0.02 + x / 1e4 + y / 2e3


def write_table(path, header, *columns):
    rows = np.column_stack([np.ravel(column + 0 * X) for column in columns])
    np.savetxt(path, rows, "%.12g", ",", header=header, comments="")
    return path


def require_as_given(settings, origin=(0, 0)):
    model = begun(BASIN, settings).model
    expected = manning(*(model.space.points - origin).T)
    assert np.sqrt(model.stage.roughness / 9.81) == pytest.approx(expected, rel=1e-5)


def test_a_formula_and_grids():
    require_as_given({"model.manning": "0.02 + x / 1e4 + y / 2e3"})
    header = "ncols 8\nnrows 5\nxllcenter -20\nyllcenter -20\ncellsize 20"
    np.savetxt("n.asc", manning(X, Y)[::-1], header=header, comments="")
    require_as_given({"model.manning": "n.asc"})
    np.savetxt("n.txt", manning(X, Y))
    require_as_given({"model.manning": {"file": "n.txt", "origin": [-20, -20], "spacing": 20}})


@pytest.mark.parametrize(
    "header",
    [
        "x,y,n",
        "easting,northing,n",
        "n,northing,easting",
        "E,N,n",
        "n,E,N",
        "N,E,value",
        "x,y,z,n",
        "x,y,depth,Manning's n (s/m^(1/3))",
    ],
)
def test_the_columns_of_a_table(header):
    known = {"x": X, "easting": X, "E": X, "y": Y, "northing": Y, "N": Y, "z": 0.5, "depth": 0.5}
    columns = (known.get(heading, manning(X, Y)) for heading in header.split(","))
    require_as_given({"model.manning": write_table("n.csv", header, *columns)})


@pytest.mark.parametrize(
    ("header", "message"),
    [("", "4 columns and no headings"), ("x,y,z,Roughness (m)", "holds lengths")],
)
def test_a_table_that_may_hold_something_else_is_refused(header, message):
    with pytest.raises(InputError, match=message):
        begun(BASIN, {"model.manning": write_table("n.csv", header, X, Y, 0.5, 0.03)})


def test_its_file_and_the_depths_each_have_their_own_reference_system():
    """The mesh takes its system from the depths."""
    pyproj, (east, north) = pytest.importorskip("pyproj"), (500_000, 6_000_000)
    degrees = pyproj.Transformer.from_crs(32632, 4326, always_xy=True)
    next_zone = pyproj.Transformer.from_crs(32632, 32633)
    bed = write_table("bed.csv", "x,y,depth", X + east, Y + north, 2)
    settings = {
        "mesh.rectangle.x": [east, east + 100],
        "mesh.rectangle.y": [north, north + 40],
        "model.depth": {"file": bed, "crs": "EPSG:32632"},
    }
    for header, system, keys in (
        ("lon,lat,n", degrees, {}),
        ("x,y,n", next_zone, {"crs": "EPSG:32633"}),
    ):
        file = write_table("n.csv", header, *system.transform(X + east, Y + north), manning(X, Y))
        require_as_given(settings | {"model.manning": {"file": file} | keys}, (east, north))


def test_a_building_is_no_spike():
    file = write_table("n.csv", "x,y,n", X, Y, np.where((X == 40) & (Y == 20), 0.5, 0.02))
    depth = write_table("bed.csv", "x,y,z", X, Y, 2)
    model = begun(BASIN, {"model.manning": file, "model.depth": depth}).model
    assert model.stage.roughness.max() == pytest.approx(9.81 * 0.5**2)


@pytest.mark.parametrize(("gravity", "factor"), [(9.81, 1), (32.17, 1.486), (981, 4.642)])
def test_a_number_keeps_its_metric_value_in_any_unit(gravity, factor):
    """Manning's formula is u = factor R^(2/3) √S / n, in metres, feet and centimetres."""
    model = begun(BASIN, {"model.manning": 0.03, "model.gravity": gravity}).model
    assert model.stage.roughness == pytest.approx(gravity * (0.03 / factor) ** 2, rel=1e-3)
