"""Grids as GIS programs and models write them. Each holds a plane, which interpolates exactly."""

import shutil
import struct
from pathlib import Path

import numpy as np
import pytest
from support import cli, fault, solve, write_case

from pbouss import InputError, load_case
from pbouss.bathymetry.meaning import Meaning
from pbouss.bathymetry.sheet import Sheet
from pbouss.bathymetry.source import open_source
from pbouss.case.identity import file_digests
from pbouss.meshing.load import whole_mesh
from pbouss.postproc import Results

netCDF4, pyproj, rasterio = map(pytest.importorskip, ("netCDF4", "pyproj", "rasterio"))
pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.filterwarnings("ignore:Use `@`")]
Affine, UTM, US_FOOT = rasterio.Affine, "EPSG:32618", 1200 / 3937
EAST, NORTH = 585_000, 4_500_000
BOX = {"x": [EAST - 100, EAST + 100], "y": [NORTH - 100, NORTH + 100]}
CASE = {
    "mesh": {"rectangle": BOX | {"cells": [4, 4]}, "crs": UTM},
    "model": {"form": "potential", "gravity": 9.81},
    "time": {"end": 0},
    "output": {"times": [0]},
}
CHART = CASE | {"mesh": {"chart": {"box": BOX, "period": 30}, "crs": UTM}}
NORTH_UP = Affine(20, 0, EAST - 300, 0, -20, NORTH + 300)
TURNED = Affine.rotation(25, (EAST, NORTH)) * NORTH_UP
X, Y = (middle + np.arange(-290.0, 300, 20) for middle in (EAST, NORTH))


def bed(x, y):
    return 12 + (x - EAST) / 200 - (y - NORTH) / 100


def assert_is_bed(depth, case=CASE, tolerance=1e-4):
    """Read the file as a run does, but build no model."""
    case = load_case(case, {"model.depth": depth})
    data, box = case.model.depth, np.transpose([BOX["x"], BOX["y"]])
    source = open_source(data)
    sheet = Sheet.under(box, source, data, case, case.mesh.plane)
    points = np.random.default_rng(0).uniform(*box, (50, 2))
    depths = Meaning.of(data, source.stated, 9.81, False).depths(sheet.at(points))
    assert depths == pytest.approx(bed(*points.T), abs=tolerance)


def assert_chart_is_bed(depth, tolerance=0.01):
    mesh = whole_mesh(load_case(CHART, {"model.depth": depth}))
    assert mesh.areas().sum() == pytest.approx(200**2)
    assert mesh.cells["z"] == pytest.approx(
        bed(*np.moveaxis(mesh.cells["corners"], 2, 0)), abs=tolerance
    )


def raster(name, place=NORTH_UP, driver="GTiff", crs=UTM, change=lambda z: z, bands=1, size=30):
    x, y = place * np.meshgrid(*[np.arange(size) + 0.5] * 2)
    z = bed(*pyproj.Transformer.from_crs(crs or UTM, UTM, always_xy=True).transform(x, y))
    z = change(z.astype("float32"))
    with rasterio.open(name, "w", driver, size, size, bands, crs, place, z.dtype) as file:
        for band in file.indexes:
            file.write(z + 3 * (band - 1), band)
    return name


def mosaic(name, tiles):
    """A VRT of 30 pixels square, from tiles of 15 at these columns and rows."""
    sources = "".join(
        f'<SimpleSource><SourceFilename relativeToVRT="1">{tile}</SourceFilename>'
        '<SourceBand>1</SourceBand><SrcRect xOff="0" yOff="0" xSize="15" ySize="15"/>'
        f'<DstRect xOff="{i}" yOff="{j}" xSize="15" ySize="15"/></SimpleSource>'
        for tile, (i, j) in tiles.items()
    )
    Path(name).write_text(
        f'<VRTDataset rasterXSize="30" rasterYSize="30"><SRS>{UTM}</SRS><GeoTransform>'
        f"{str(NORTH_UP.to_gdal())[1:-1]}</GeoTransform>"
        f'<VRTRasterBand dataType="Float32" band="1">{sources}</VRTRasterBand></VRTDataset>'
    )
    return name


def quarters(**options):
    return {
        raster(f"{i}-{j}.tif", NORTH_UP * Affine.translation(i, j), size=15, **options): (i, j)
        for i in (0, 15)
        for j in (0, 15)
    }


def netcdf(variables, sizes):
    with netCDF4.Dataset("bed.nc", "w") as file:
        for name, size in sizes.items():
            file.createDimension(name, size)
        for name, (dimensions, values, attributes) in variables.items():
            file.createVariable(name, "f8", tuple(dimensions))[...] = values
            file[name].setncatts(attributes)
    return "bed.nc"


def depths_of(name, settings=None):
    case = load_case(fault(name), settings)
    if case.mesh.chart:
        mesh = whole_mesh(case)
        return mesh.areas().sum(), mesh.cells["z"], mesh.cells["corners"]
    return solve("out", fault(name), settings | {"output.times": [0]}, overwrite=True).depth


@pytest.mark.parametrize(
    ("name", "depth"),
    [
        ("geotiff-rotated", "bed.tif"),
        ("geotiff-positive-case", "bed.tif"),
        ("geotiff-positive-case", "up.tif"),
        ("depth-two-tiles", "m.vrt"),
        ("depth-two-tiles", ["a.tif", "b.tif"]),
    ],
)
def test_reported_grids_give_their_area_and_depth(name, depth):
    area, z, _ = depths_of(name, {"model.depth": depth, "mesh.chart.period": 30})
    assert area == pytest.approx(120_000)
    assert z == pytest.approx(8)


def test_a_system_in_feet_asks_for_the_unit_of_its_values():
    coarse = {"mesh.chart.period": 30}
    with pytest.raises(InputError, match='give `units`: "us-ft" or "m"'):
        depths_of("geotiff-feet-system", coarse)
    given = coarse | {"model.depth": {"file": "bed.tif", "units": "us-ft"}}
    assert depths_of("geotiff-feet-system", given)[1] == pytest.approx(26 * US_FOOT)


@pytest.mark.parametrize("file", ["bed.asc", "bed.xyz", "bed.nc", "bed.tif", "no .prj"])
def test_heights_are_in_the_unit_of_the_vertical_system(file):
    settings = {"model.depth.file": file, "time.end": 0}
    if file == "no .prj":
        alone = shutil.copy(fault("vertical-feet-in-prj").with_name("bed.asc"), Path.cwd())
        settings |= {"model.depth.file": alone, "model.depth.crs": "EPSG:26918+6360"}
    assert depths_of("vertical-feet-in-prj", settings) == pytest.approx(30 * US_FOOT)


def test_a_grid_in_degrees_needs_its_system():
    name = "degrees-grid-meshed-as-metres"
    with pytest.raises(InputError, match='longitude and latitude.*model.depth.crs = "EPSG:4326"'):
        depths_of(name)
    area = depths_of(name, {"model.depth.crs": "EPSG:4326", "wavemaker.north.period": 30})[0]
    ring = [-4.4997, -4.497, -4.497, -4.4997], [48.3003, 48.3003, 48.3025, 48.3025]
    true_area, _ = pyproj.Geod(ellps="WGS84").polygon_area_perimeter(*ring)
    assert area == pytest.approx(true_area, rel=1e-3)


def test_a_survey_in_degrees_is_told_from_a_wave_tank():
    def read(west, side, depth):
        corners = [(west + i * side, 40 + j * side, depth) for i, j in np.ndindex(2, 2)]
        np.savetxt("bed.xyz", corners)
        mesh = {"rectangle": {"x": [west, west + side], "y": [40, 40 + side], "cells": [2, 2]}}
        return solve("out", CASE, {"mesh": mesh, "model.depth": "bed.xyz"}, overwrite=True).depth

    assert read(10, 3, 0.4) == pytest.approx(0.4)
    with pytest.raises(InputError, match="looks like longitude and latitude"):
        read(10, 0.03, 4)


def test_short_lines_show_where_wrapped_rows_end():
    _, z, corners = depths_of("depth-wrapped-rows")
    assert z == pytest.approx(10 - corners[..., 0] / 40, abs=0.01)


@pytest.mark.parametrize("to_a_line", [1, 6, 10, 7])
def test_rows_that_run_on_need_their_length(to_a_line):
    words = [f"{z:.4f}" for z in bed(*np.meshgrid(X, Y)).ravel()]
    lines = (" ".join(words[n : n + to_a_line]) for n in range(0, len(words), to_a_line))
    Path("bed.dep").write_text("\n".join(lines))
    keys = {"file": "bed.dep", "origin": [X[0], Y[0]], "spacing": 20}
    assert_is_bed(keys | {"columns": 30})
    with pytest.raises(InputError, match="900 values do not fill rows of `columns`, 31"):
        assert_is_bed(keys | {"columns": 31})
    with pytest.raises(InputError, match="`columns` gives the number of values in a row"):
        assert_is_bed(keys)


@pytest.mark.parametrize(
    "saved",
    [
        lambda lines: [*lines[2:5], *lines[:2], *lines[5:]],
        lambda lines: ["# The bay, in 2024", "", *lines],
        lambda lines: [line.replace(" ", ",") + ",," for line in lines],
        lambda lines: [line.replace(" ", ";").replace(".", ",") for line in lines],
        lambda lines: [*(line.upper().replace(" ", " = ") for line in lines[:5]), *lines[5:]],
    ],
    ids=["reordered", "titled", "commas", "semicolons", "equals"],
)
def test_an_esri_text_grid_as_other_programs_save_it(saved):
    lines = ["ncols 30", "nrows 30", f"xllcenter {X[0]}", f"yllcenter {Y[0]}", "cellsize 20"]
    lines += [" ".join(f"{z:.4f}" for z in bed(X, y)) for y in Y[::-1]]
    Path("bed.asc").write_text("\n".join(saved(lines)))
    assert_is_bed("bed.asc")


PLACES = {
    "rotated": TURNED,
    "sheared": NORTH_UP * Affine.translation(-4, 0) * Affine.shear(15, 0),
    "south up": Affine(20, 0, EAST - 300, 0, 20, NORTH - 300),
    "from the east": Affine(-20, 0, EAST + 300, 0, -20, NORTH + 300),
    "transposed": Affine(0, 20, EAST - 300, 20, 0, NORTH - 300),
}


@pytest.mark.parametrize("place", PLACES)
def test_a_raster_may_lie_any_way_round(place):
    assert_is_bed(raster("bed.tif", PLACES[place]))
    run = solve("out", CASE, {"model.depth": "bed.tif"})
    assert run.depth == pytest.approx(bed(*run.points.T), abs=1e-4)


@pytest.mark.long
def test_a_rotated_grid_may_be_in_degrees_or_in_feet_or_one_of_several():
    for crs, step in (("EPSG:4326", 3e-4), ("EPSG:2263", 70)):
        middle = pyproj.Transformer.from_crs(UTM, crs, always_xy=True).transform(EAST, NORTH)
        place = Affine.translation(*middle) * Affine.rotation(-40) * Affine.scale(step, -step)
        keys = {"file": raster("bed.tif", place * Affine.translation(-15, -15), crs=crs)}
        assert_is_bed(keys | {"units": "m"}, tolerance=1e-3)
        assert_chart_is_bed(keys | {"units": "m"})
    patch = raster("patch.tif", TURNED * Affine.translation(13, 13), size=4)
    assert_chart_is_bed([raster("sea.tif"), patch], 0.16)  # its outer half pixels are level


def test_the_corners_beside_a_rotated_grid_are_outside_it():
    wide = {"x": [EAST - 280, EAST + 280], "y": [NORTH - 280, NORTH + 280], "cells": [2, 2]}
    with pytest.raises(InputError, match="4 node.*outside the data, which span x 5846.*rotated"):
        solve("out", CASE, {"model.depth": raster("bed.tif", TURNED), "mesh.rectangle": wide})


@pytest.mark.long
def test_ranks_share_out_a_rotated_grid():
    raster("bed.tif", TURNED)
    cli("run", write_case("a.toml", CASE), "-o", "out", "--set", "model.depth=bed.tif", ranks=3)
    run = Results("out")
    assert run.depth == pytest.approx(bed(*run.points.T), abs=1e-4)


@pytest.mark.parametrize(
    ("driver", "name"),
    [
        *(("HFA", "bed.img"), ("EHdr", "bed.flt"), ("ENVI", "bed.dat"), ("SAGA", "bed.sdat")),
        *(("GSBG", "bed.grd"), ("GS7BG", "bed.grd"), ("GPKG", "bed.gpkg"), ("RST", "bed.rst")),
        *(("ERS", "bed.ers"), ("ZMap", "bed.dat"), ("BAG", "bed.bag")),
    ],
)
def test_gdals_other_rasters_are_read(driver, name):
    from rasterio.shutil import copy

    raster("first.tif", change=lambda z: -z if driver in ("BAG", "GPKG") else z)  # of heights
    copy("first.tif", name, driver=driver)
    assert_is_bed(name, tolerance=1e-3)
    if driver == "BAG":
        with pytest.raises(InputError, match="only if its name ends in .bag"):
            assert_is_bed(Path(name).rename("renamed"))


def test_an_esri_grid_is_given_by_its_folder():
    """One uncompressed tile of floats. All numbers are big-endian, and sizes are in 2 bytes."""
    folder, values = Path("bed"), bed(*np.meshgrid(X, Y[::-1])).astype(">f4").tobytes()
    folder.mkdir()
    header = struct.pack(">8s8xii232x2d16x5i", b"GRID1.2", 2, 1, 20, 20, 1, 1, 30, 1, 30)
    (folder / "hdr.adf").write_bytes(header)
    bounds = EAST - 300, NORTH - 300, EAST + 300, NORTH + 300
    (folder / "dblbnd.adf").write_bytes(struct.pack(">4d", *bounds))
    (folder / "sta.adf").write_bytes(struct.pack(">4d", 7, 17, 12, 2))
    for name, body in (
        ("w001001.adf", struct.pack(">H", len(values) // 2) + values),
        ("w001001x.adf", struct.pack(">2i", 50, len(values) // 2)),
    ):
        start = struct.pack(">6s18xi72x", b"\0\0\x27\x0a\xff\xff", 50 + len(body) // 2)
        (folder / name).write_bytes(start + body)
    assert_is_bed({"file": "bed"})


def test_a_sites_own_grid_in_feet_is_converted():
    raster("bed.tif")
    with rasterio.open("bed.tif", "r+") as file:
        file.crs = 'LOCAL_CS["site",UNIT["foot",0.3048],AXIS["X",EAST],AXIS["Y",NORTH]]'
        file.transform = Affine.scale(1 / 0.3048) * NORTH_UP
    assert_is_bed({"file": "bed.tif", "units": "m"})


def test_a_raw_grid_needs_its_header_and_changes_with_it():
    case = load_case(CASE, {"model.depth": raster("bed.flt", driver="EHdr")})
    before, header = file_digests(case), Path("bed.hdr")
    header.write_text(header.read_text().replace("20", "21"))
    assert file_digests(case) != before
    with pytest.raises(InputError, match="it is only a header"):
        assert_is_bed("bed.hdr")
    header.unlink()
    with pytest.raises(InputError, match="needs a sound .hdr file beside it"):
        assert_is_bed("bed.flt")


def test_packed_values_at_points_with_tags_in_capitals():
    raster("bed.tif", change=lambda z: np.round((-z / 0.3048 + 40) / 0.001).astype("int16"))
    with rasterio.open("bed.tif", "r+") as file:
        file.scales, file.offsets = [0.001], [-40]
        file.update_tags(AREA_OR_POINT="Point", UNITS="Feet", Positive="UP")
    assert_is_bed("bed.tif", tolerance=1e-3)


def test_a_mosaic_takes_its_unit_from_its_tiles_and_changes_with_them():
    tiles = quarters(change=lambda z: z / 0.3048)
    for tile in tiles:
        with rasterio.open(tile, "r+") as file:
            file.units = ["ft"]
    assert_is_bed(mosaic("bed.vrt", tiles))
    case = load_case(CASE, {"model.depth": "bed.vrt"})
    before = file_digests(case)
    with rasterio.open("0-0.tif", "r+") as file:
        file.units = ["m"]
    assert file_digests(case) != before
    with pytest.raises(InputError, match="its tiles differ in their unit"):
        assert_is_bed("bed.vrt")
    Path("0-0.tif").unlink()
    with pytest.raises(InputError, match="0-0.tif is not a file on disk"):
        assert_is_bed("bed.vrt")


def test_the_space_between_a_mosaics_tiles_is_a_gap_and_not_a_depth_of_zero():
    tiles = dict(list(quarters().items())[1:])
    with pytest.raises(InputError, match="lie in a gap"):
        solve("out", CASE, {"model.depth": {"file": mosaic("bed.vrt", tiles), "level": 2}})


def test_two_bands_that_could_be_the_depth():
    raster("bed.tif", bands=2, change=lambda z: z - 3)
    with pytest.raises(InputError, match="bands 1 and 2 could each hold the values; set `column`"):
        assert_is_bed("bed.tif")
    assert_is_bed({"file": "bed.tif", "column": 2})
    with rasterio.open("bed.tif", "r+") as file:
        file.descriptions = ["Uncertainty", "Survey"]
    assert_is_bed("bed.tif")
    assert_is_bed({"file": "bed.tif", "column": "survey"})


def survey(header, *columns):
    x, y = (axis.ravel() for axis in np.meshgrid(X, Y))
    rows = np.transpose([x, y, *(column(bed(x, y)) for column in columns)])
    np.savetxt("bed.csv", rows, "%.5f", ",", header=header, comments="")
    return "bed.csv"


@pytest.mark.parametrize(
    "header", ["x,y,z,depth", "x,y,depth,Tiefe", "x,y,z,z_new", "x,y,depth,dredged", "x,y,a,b", ""]
)
def test_two_columns_that_could_be_the_depth_whatever_their_names(header):
    with pytest.raises(InputError, match="`column`"):
        assert_is_bed(survey(header, lambda z: z + 2, lambda z: z))
    assert_is_bed({"file": "bed.csv", "column": 4})


@pytest.mark.parametrize(
    ("heading", "other"),
    [
        ("temperature", lambda z: z + 2),
        ("depth uncertainty", lambda z: z / 2),
        ("elevation (ft)", lambda z: -z / 0.3048),
        ("whatever", lambda z: 1500 + z),
    ],
)
def test_other_columns_are_still_skipped(heading, other):
    assert_is_bed(survey(f"x,y,z,{heading}", lambda z: z, other))


@pytest.mark.parametrize(("unit", "metres"), [("km", 1000), ("US_survey_foot", US_FOOT)])
def test_x_and_y_have_units_of_their_own_beside_a_system(unit, metres):
    mapping = pyproj.CRS(UTM).to_cf()
    by_parameters = {k: v for k, v in mapping.items() if k != "crs_wkt"}
    for facts in (mapping, by_parameters | {"false_easting": 500_000 / metres}):
        variables = {
            "x": ("x", X / metres, {"Units": unit}),
            "y": ("y", Y, {"units": "m", "valid_range": [0.0, NORTH]}),
            "crs": ("", 0, facts),
            "z": ("yx", -100 * bed(*np.meshgrid(X, Y)), {"UNITS": "cm", "Positive": "Up"}),
        }
        assert_is_bed(netcdf(variables, {"x": 30, "y": 30}))
    x, y = (axis.ravel() for axis in np.meshgrid(X, Y))
    header = f"x ({unit}),y ({unit}),depth (m)"
    np.savetxt("bed.csv", np.c_[x / metres, y / metres, bed(x, y)], "%.9f", ",", header=header)
    assert_is_bed({"file": "bed.csv", "crs": UTM})


def test_a_vertical_axis_gives_the_sign_and_may_not_contradict_a_unit():
    assert_is_bed({"file": survey("x,y,z", lambda z: -z / US_FOOT), "crs": f"{UTM}+6360"})
    assert_is_bed({"file": survey("x,y,z", lambda z: z / US_FOOT), "crs": f"{UTM}+6358"})
    with pytest.raises(InputError, match="in m, and its reference system has heights in us-ft"):
        assert_is_bed({"file": survey("x,y,z (m)", lambda z: z), "crs": f"{UTM}+6358"})


def test_a_meshs_own_heights_are_in_the_unit_of_its_vertical_system():
    corners = [(EAST, NORTH), (EAST + 90, NORTH), (EAST, NORTH + 90)]
    nodes = "".join(f"{n} {x} {y} -30\n" for n, (x, y) in enumerate(corners, start=1))
    Path("bed.msh").write_text(
        f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n3\n{nodes}$EndNodes\n"
        "$Elements\n1\n1 2 0 1 2 3\n$EndElements\n"
    )
    settings = {"mesh": {"file": "bed.msh", "crs": f"{UTM}+6360"}}
    run = solve("out", CASE, settings | {"model.depth": {"mesh": True, "positive": "up"}})
    assert run.depth == pytest.approx(30 * US_FOOT)


def test_arc_infos_older_prj_is_read():
    Path("bed.prj").write_text(
        "Projection    UTM\nZone          18\nDatum         WGS84\nSpheroid      WGS84\n"
        "Units         METERS\nZunits        FEET\nXshift 0.0\nYshift 0.0\nParameters\n"
    )
    assert_is_bed(survey("x,y,z", lambda z: -z / 0.3048))


def fan(reach):
    """Part of a ring whose middle passes through the box."""
    radii, angles = np.meshgrid(np.linspace(300, 700, 25), np.linspace(-reach, reach, 40))
    return EAST - 500 + radii * np.cos(angles), NORTH + radii * np.sin(angles)


def curvilinear(x, y):
    lon, lat = pyproj.Transformer.from_crs(UTM, 4326, always_xy=True).transform(x, y)
    variables = {"lon_rho": ("ji", lon, {}), "lat_rho": ("ji", lat, {}), "h": ("ji", bed(x, y), {})}
    return netcdf(variables, dict(zip("ji", x.shape, strict=True)))


def test_a_curvilinear_grid_is_read_and_does_not_cover_the_inside_of_its_bend():
    assert_is_bed(curvilinear(*fan(1.5)))
    assert_chart_is_bed("bed.nc")
    inside = {"x": [EAST - 400, EAST - 300], "y": [NORTH - 50, NORTH + 50], "cells": [2, 2]}
    with pytest.raises(InputError, match="lie outside the data"):
        solve("out", CASE, {"model.depth": "bed.nc", "mesh.rectangle": inside})


def test_a_rectangular_grid_may_have_2d_coordinates():
    x, y = np.meshgrid(X, Y, indexing="ij")
    variables = {"X": ("ij", x, {}), "Y": ("ij", y, {}), "bed": ("ij", bed(x, y), {})}
    assert_is_bed(netcdf(variables | {"i": ("i", np.arange(30), {})}, {"i": 30, "j": 30}))


@pytest.mark.parametrize("node_offset", [0, 1])
def test_gmts_early_layout_has_nodes_or_pixels(node_offset):
    half = 10 * node_offset * np.array([-1, 1])
    variables = {
        "x_range": ("s", X[[0, -1]] + half, {}),
        "y_range": ("s", Y[[0, -1]] + half, {}),
        "dimension": ("s", [30, 30], {}),
        "z": ("n", bed(*np.meshgrid(X, Y[::-1])).ravel(), {"node_offset": node_offset}),
    }
    assert_is_bed(netcdf(variables, {"s": 2, "n": 900}))
