"""Depth files that are cut short, or whose unit or datum is in doubt."""

from pathlib import Path

import numpy as np
import pytest

from pbouss import InputError, load_case
from pbouss.bathymetry.meaning import unit_of_values
from pbouss.bathymetry.source import open_source

netCDF4, rasterio = map(pytest.importorskip, ("netCDF4", "rasterio"))
pytestmark = pytest.mark.usefixtures("here")
PLACE = rasterio.Affine(10, 0, 5e5, 0, -10, 6e6)


def unit_of(name, **keys):
    case = {
        "mesh": {"rectangle": {"x": [0, 1], "y": [0, 1], "cells": [1, 1]}},
        "model": {"form": "potential", "gravity": 9.81, "depth": {"file": name, **keys}},
        "time": {"end": 0},
    }
    data = load_case(case).model.depth
    return unit_of_values(data, open_source(data).stated, 9.81)


def classic(name="bed.nc", model="NETCDF3_CLASSIC", unit="m"):
    with netCDF4.Dataset(name, "w", format=model) as file:
        file.history = "surveyed, gridded and smoothed; " * 40
        for axis in "xy":
            file.createDimension(axis, 30)
            file.createVariable(axis, "f8", (axis,))[:] = 10.0 * np.arange(30)
        file.createVariable("z", "f4", ("y", "x"), fill_value=-999)[:] = 8
        file["z"].setncatts({"units": unit, "valid_range": [0.0, 50.0]})
    return name


def raster(name, driver="GTiff", unit=None, description=None):
    with rasterio.open(name, "w", driver, 30, 30, 1, "EPSG:32632", PLACE, "float32") as file:
        file.write(np.full((30, 30), 8, "float32"), 1)
        if unit:
            file.set_band_unit(1, unit)
        if description:
            file.set_band_description(1, description)
    return name


def survey(heading):
    Path("bed.csv").write_text(f"x,y,{heading}\n0,0,5\n90,0,6\n0,90,7\n90,90,8\n")
    return "bed.csv"


def cut(name, end):
    Path(name).write_bytes(Path(name).read_bytes()[:end])
    return name


@pytest.mark.parametrize("model", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET"])
def test_netcdf_that_lacks_its_last_values_is_refused(model):
    assert unit_of(classic(model=model)) == "m"
    with pytest.raises(InputError, match="cut short"):
        unit_of(cut("bed.nc", -16))


def test_an_envi_grid_that_lacks_its_last_value_is_refused():
    assert unit_of(raster("bed.bin", "ENVI")) is None
    with pytest.raises(InputError, match="cut short"):
        unit_of(cut("bed.bin", -4))


def test_a_pcidsk_grid_that_lacks_its_last_rows_is_refused():
    assert unit_of(raster("bed.pix", "PCIDSK")) is None
    pixels = Path("bed.pix").read_bytes().index(np.full(900, 8, ">f4").tobytes())
    with pytest.raises(InputError, match="cut short|GDAL cannot read"):
        unit_of(cut("bed.pix", pixels + 2000))


def test_a_mosaic_names_its_tile_that_is_cut_short():
    Path("all.vrt").write_text(
        '<VRTDataset rasterXSize="30" rasterYSize="30"><GeoTransform>0,10,0,300,0,-10'
        '</GeoTransform><VRTRasterBand dataType="Float32" band="1"><SimpleSource>'
        f'<SourceFilename relativeToVRT="1">{classic()}</SourceFilename>'
        "</SimpleSource></VRTRasterBand></VRTDataset>"
    )
    assert unit_of("all.vrt", units="m") == "m"
    cut("bed.nc", -400)
    with pytest.raises(InputError, match=r"its tile bed\.nc.*cut short"):
        unit_of("all.vrt")


@pytest.mark.parametrize("word", ["fms", "fath", "fthm"])
def test_fathoms_as_charts_shorten_them(word):
    assert unit_of(survey(f"Sounding ({word})")) == "fathom"


@pytest.mark.parametrize(
    "write",
    [
        lambda: survey("Depth (')"),
        lambda: survey("Depth (pies)"),
        lambda: classic(unit="yards"),
        lambda: raster("bed.tif", unit="yd"),
        lambda: raster("bed.tif", unit="0.1 mm"),
        lambda: raster("bed.tif", description="depth_in"),
    ],
)
def test_a_doubtful_unit_is_refused_until_the_key_settles_it(write):
    name = write()
    with pytest.raises(InputError, match="set `units`"):
        unit_of(name)
    assert unit_of(name, units="ft") == "ft"


def test_depths_below_the_boat_draw_a_warning_until_a_level_is_given(caplog):
    unit_of(survey("Depth below datum (m)"))
    unit_of(survey("Depth below transducer (m)"), level=0.8)
    assert "from the boat" not in caplog.text
    unit_of("bed.csv")
    assert "from the boat" in caplog.text
