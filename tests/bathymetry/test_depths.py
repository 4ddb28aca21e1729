"""Every source of depths gives the same tilted plane, which each interpolates exactly."""

import re
from pathlib import Path

import numpy as np
import pytest
from support import BASIN, solve

from pbouss import InputError

EAST, NORTH = 500_000, 6_000_000
X, Y = EAST + np.arange(-1, 10.0), NORTH + np.arange(-1, 8.0)
CASE = BASIN | {
    "mesh": {
        "rectangle": {"x": [EAST, EAST + 8], "y": [NORTH, NORTH + 6], "cells": [5, 4]},
        "degree": 2,
    },
    "model": {"form": "potential"},
    "initial": {},
    "time": {"end": 0},
    "output": {"times": [0]},
    "gauges": {},
}


def plane(x, y):
    return 2 + (x - EAST) / 8 - (y - NORTH) / 16


GRID = plane(*np.meshgrid(X, Y))


def points(path, z=GRID):
    rows = np.column_stack([axis.ravel() for axis in (*np.meshgrid(X, Y), z)])
    np.savetxt(path, rows[np.isfinite(rows[:, 2])], "%.6f")


def esri(path, z=GRID):
    header = f"NCOLS 11\nNROWS 9\nXLLCORNER {X[0] - 0.5}\nYLLCORNER {Y[0] - 0.5}"
    header += "\nCELLSIZE 1\nNODATA_VALUE -99.00001"
    np.savetxt(path, np.nan_to_num(z[::-1], nan=-99), "%.6f", header=header, comments="")


def netcdf(path, z=GRID, form="NETCDF4"):
    with pytest.importorskip("netCDF4").Dataset(path, "w", format=form) as file:
        for name, axis in (("x", X), ("y", Y)):
            file.createDimension(name, len(axis))
            file.createVariable(name, "f8", name)[:] = axis
        file.createVariable("z", "f4", ("x", "y"), fill_value=-99)[:] = np.ma.masked_invalid(z.T)


def netcdf3(path, z=GRID):
    netcdf(path, z, "NETCDF3_CLASSIC")


def geotiff(path, z=GRID):
    rasterio = pytest.importorskip("rasterio")
    place = rasterio.Affine(1, 0, X[0] - 0.5, 0, -1, Y[-1] + 0.5)
    with rasterio.open(path, "w", "GTiff", 11, 9, 1, "EPSG:32632", place, "float32", -99) as file:
        file.write(np.nan_to_num(z[::-1], nan=-99), 1)


every_format = pytest.mark.parametrize("write", [points, esri, netcdf, netcdf3, geotiff])


@every_format
def test_depths_and_heights_are_read_by_content(here, write):
    write("depths.dat")
    write("heights.dat", 0.5 - GRID)
    for depth in ("depths.dat", {"file": "heights.dat", "positive": "up", "level": 0.5}):
        run = solve("out", CASE, {"model.depth": depth}, overwrite=True)
        assert run.depth == pytest.approx(plane(*run.points.T), abs=1e-8)


@every_format
def test_gaps_and_uncovered_water_are_placed(here, write):
    holed = GRID.copy()
    holed[3:6, 4:7] = np.nan
    write("holed.dat", holed)
    depth = {"file": "holed.dat", "positive": "down", "largest_gap": 1.5}
    with pytest.raises(InputError, match=r"such as \(50000[345].*, 600000[234].*\), lie in a gap"):
        solve("out", CASE, {"model.depth": depth})
    with pytest.raises(
        InputError, match=r"such as \(5000[12].*lie outside the data, which span x 49999"
    ):
        solve("out", CASE, {"model.depth": depth, "mesh.rectangle.x": [EAST, EAST + 25]})


def test_a_grid_with_an_impossible_header_is_refused(here):
    Path("bad.asc").write_text(
        "ncols -2\nnrows -2\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2\n3 4\n"
    )
    with pytest.raises(InputError, match="4 values do not fill"):
        solve("out", CASE, {"model.depth": "bad.asc"})


def test_dry_points_are_placed_or_raised_to_a_minimum(here):
    beach = {"model.depth": f"1 - (x - {EAST}) / 7"}
    with pytest.raises(InputError, match=re.escape("dry; the depth is -0.143 at (500008,")):
        solve("out", CASE, beach)
    assert solve("out", CASE, beach | {"model.minimum_depth": 0.2}).depth.min() == 0.2


def test_the_wrong_sign_is_noticed(here):
    points("heights.xyz", -GRID)
    with pytest.raises(InputError, match='positive = "up"'):
        solve("out", CASE, {"model.depth": "heights.xyz", "model.minimum_depth": 1})
    with pytest.raises(InputError, match="a mesh's z values need `positive`"):
        solve("out", CASE, {"model.depth": {"mesh": True}})


def test_a_meshs_own_heights_survive_refinement(here):
    Path("tilted.msh").write_text(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n3\n1 0 0 -1\n2 4 0 -3\n3 0 4 -2\n$EndNodes\n"
        "$Elements\n1\n1 2 0 1 2 3\n$EndElements\n"
    )
    settings = {"mesh": {"file": "tilted.msh", "refine": 2, "degree": 3}}
    run = solve("out", CASE, settings | {"model.depth": {"mesh": True, "positive": "up"}})
    assert run.depth == pytest.approx(1 + run.points @ [0.5, 0.25])


def test_a_changed_survey_voids_a_checkpoint(here):
    points("survey.xyz")
    solve("out", CASE, {"model.depth": "survey.xyz"})
    points("survey.xyz", GRID + 0.01)
    with pytest.raises(InputError, match="cannot resume: model.depth.file"):
        solve("out", CASE, {"model.depth": "survey.xyz"}, resume=True)
