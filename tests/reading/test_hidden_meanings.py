"""What loggers and surveyors put beside their values."""

import netCDF4
import numpy as np
import pytest
import rasterio
from support import solve, write_case

from pbouss import InputError
from pbouss.reading.records import Reading, read_record

T = np.arange(400) / 2
ETA = 0.2 * np.sin(2 * np.pi * T / 15)
X, Y = np.meshgrid(np.arange(-10.0, 120, 10), np.arange(-10.0, 70, 10))
DEPTH = 8 + X / 20


def saved(path, top, *columns):
    rows = zip(*map(np.ravel, np.broadcast_arrays(*columns)), strict=True)
    path.write_text(top + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))
    return path


def depths(folder, **keys):
    case = {
        "mesh": {"rectangle": {"x": [0, 100], "y": [0, 50], "cells": [10, 5]}},
        "model": {"form": "potential", "gravity": 9.81, "depth": keys, "minimum_depth": 1},
        "time": {"end": 0},
    }
    run = solve(folder / "out", write_case(folder / "a.toml", case), {"output.times": [0]})
    return run.depth - (8 + run.points[:, 0] / 20)


def grid(path, z):
    place = rasterio.Affine(10, 0, -15, 0, 10, -15)
    with rasterio.open(path, "w", "GTiff", 13, 8, 1, None, place, "float64") as file:
        file.write(z, 1)
        file.set_band_description(1, "Depth (ft)")
    return path


@pytest.mark.parametrize(
    ("top", "more"),
    [
        ("x,y,DepthFt", ()),
        ("x,y,Depth,Units", ("ft",)),
        ("# Horizontal: in metres\n# Soundings in feet below MLLW\nx,y,z", ()),
    ],
)
def test_feet_in_a_survey(tmp_path, top, more):
    file = saved(tmp_path / "a.csv", top, X, Y, DEPTH / 0.3048, *more)
    assert depths(tmp_path, file=str(file)) == pytest.approx(0, abs=1e-6)


def test_feet_in_a_bands_description(tmp_path):
    file = grid(tmp_path / "a.tif", DEPTH / 0.3048)
    assert depths(tmp_path, file=str(file)) == pytest.approx(0, abs=1e-6)


def test_feet_in_a_global_attribute(tmp_path):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        file.geospatial_vertical_units = "feet"
        for name, values in (("x", X[0]), ("y", Y[:, 0])):
            file.createDimension(name, len(values))
            file.createVariable(name, float, name)[:] = values
        file.createVariable("depth", float, ("y", "x"))[:] = DEPTH / 0.3048
    assert depths(tmp_path, file=str(tmp_path / "a.nc")) == pytest.approx(0, abs=1e-6)


def test_zeros_among_depths(tmp_path, caplog):
    file = grid(tmp_path / "a.tif", np.where(abs(X - 50) + abs(Y - 20) < 15, 0, DEPTH / 0.3048))
    depths(tmp_path, file=str(file))
    assert "it has zeros" in caplog.text


def test_two_spikes_side_by_side(tmp_path):
    file = saved(
        tmp_path / "a.csv", "x,y,z", X, Y, np.where((abs(X - 45) < 9) & (Y == 20), 95, DEPTH)
    )
    with pytest.raises(InputError, match="spike"):
        depths(tmp_path, file=str(file))
    assert depths(tmp_path, file=str(file), spikes="drop") == pytest.approx(0, abs=1e-6)


def test_heights_that_a_tide_would_pass_for_depths(tmp_path):
    file = saved(tmp_path / "a.csv", "x,y,z", X, Y, 9 - DEPTH)
    with pytest.raises(InputError, match="most of its values are negative"):
        depths(tmp_path, file=str(file), level=9)
    assert depths(tmp_path, file=str(file), level=9, positive="up") == pytest.approx(0, abs=1e-6)


def test_a_campbell_logger(tmp_path):
    top = '"TOA5","Pier","CR1000","12"\n"TIMESTAMP","RECORD","Level"\n"TS","RN","ft"\n"","","Smp"'
    stamps = [f'"2024-03-12 10:{t // 60:02.0f}:{t % 60:04.1f}"' for t in T]
    record = read_record(saved(tmp_path / "a.dat", top, stamps, np.arange(400), ETA / 0.3048))
    assert np.array(record) == pytest.approx(np.array([T, ETA]))


def test_rows_that_failed_their_checks(tmp_path):
    failed = np.arange(400) % 50 == 20
    file = saved(tmp_path / "a.csv", "t,eta,qc_flag", T, ETA + 0.3 * failed, 1 + 3 * failed)
    assert read_record(file).eta == pytest.approx(ETA[~failed])


def test_a_dropout_of_three_rows(tmp_path):
    file = saved(tmp_path / "a.csv", "t,eta", T, np.where(abs(T - 50) < 1, -9.9, ETA))
    with pytest.raises(InputError, match="line 101: -9.9 is a lone spike"):
        read_record(file)


def test_a_radars_distance(tmp_path):
    file = saved(tmp_path / "a.csv", "t,Distance to water (m)", T, 4 - ETA)
    assert read_record(file, keys=Reading(level=4)).eta == pytest.approx(ETA)


def test_a_datum_that_moves(tmp_path, caplog):
    read_record(
        saved(tmp_path / "a.csv", "t,eta", T, ETA + 0.9 * (T > 99)), keys=Reading(level="mean")
    )
    assert "line 201: η jumps by" in caplog.text
