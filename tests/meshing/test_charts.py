"""Meshes made from depths and drawings."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from charts import (
    CHART,
    EAST,
    NORTH,
    WALL,
    islands,
    lengths_by_name,
    meshed,
    placed,
    sides,
    structures,
    write_geojson,
    write_grid,
)
from support import airy_k, assert_same_results, cli, sets, shared, solve, write_case

from pbouss import InputError, cases, load_case
from pbouss.jobs.validation import hilo
from pbouss.meshing.load import whole_mesh

shapely = pytest.importorskip("shapely")
pytestmark = pytest.mark.usefixtures("here")


def bump(x, y, at, radius):
    return np.exp(-((x - at[0]) ** 2 + (y - at[1]) ** 2) / radius**2)


def test_a_plane_beach_has_its_shore_its_depths_and_cells_that_follow_the_wavelength():
    mesh = meshed(write_grid("bed.asc", lambda x, y: 11 - y / 25))
    expected = {"south": 400, "west": 250, "east": 250, "shore": 400}
    assert lengths_by_name(mesh) == pytest.approx(expected, abs=0.3)
    assert mesh.cells["z"] == pytest.approx(
        11 - (mesh.cells["corners"][..., 1] - NORTH) / 25, abs=0.01
    )
    depth = mesh.cells["z"].mean(axis=1)
    for level in (2, 5, 9):
        wavelength = 2 * np.pi / airy_k(2 * np.pi / 12 / 9.81**0.5, level)
        assert sides(mesh)[abs(depth - level) < 0.5].mean() == pytest.approx(
            wavelength / 6, rel=0.1
        )


def test_lakes_and_specks_go_and_islands_stay(said):
    def bed(x, y):
        land = 20 * bump(x, y, (120, 100), 30) + 7.3 * ((x == 300) & (y == 100))
        return np.where(y < 200, 8 - land, -3 + 9 * bump(x, y, (200, 260), 20))

    assert islands(meshed(write_grid("bed.asc", bed))) == 1
    assert re.search(r"1 lake.* at \(500(19|20)\d, 60002[56]\d\)", said.text)
    assert (
        "1 island(s) are kept, and 1 speck(s) dropped, such as that at (500300, 6000100)"
        in said.text
    )


@pytest.mark.parametrize("height", [0.1, np.nan])
def test_a_wall_of_single_cells_on_a_diagonal_holds_water(height, said):
    mesh = meshed(write_grid("bed.asc", lambda x, y: np.where(x - 150 == y, height, 8)))
    x, y = (mesh.centroids() - [EAST, NORTH]).T
    assert (x - 150 < y).all()
    assert "lake(s) are dropped" in said.text
    assert ("where there are no data there is land" in said.text) == np.isnan(height)


def test_a_narrow_gap_is_pointed_out_and_a_structure_closes_it(said):
    bed = write_grid("bed.asc", lambda x, y: np.where((y == 150) & (x < 300) & (x != 100), -2, 8))
    mesh = meshed(bed)
    assert mesh.info.gaps == [pytest.approx([EAST + 100, NORTH + 150], abs=3)]
    assert "may be false" in said.text
    in_gap = np.linalg.norm(mesh.centroids() - mesh.info.gaps[0], axis=1) < 8
    assert sides(mesh)[in_gap].mean() < np.median(sides(mesh)) / 2

    plug = write_geojson("plug.json", ("LineString", [[90, 150], [110, 150]], {"width": 6}))
    closed = meshed(bed | {"mesh.chart.structures": plug})
    assert (islands(mesh), islands(closed), closed.info.gaps) == (1, 0, [])


def test_a_sliver_of_water_does_not_set_the_smallest_cell(said):
    wedge = [
        [0, 100],
        [300, 100],
        [300, 110],
        [20, 110.2],
        [300, 111],
        [300, 130],
        [0, 130],
        [0, 100],
    ]
    across = [[300.5, 60], [330, 60], [330, 170], [300.5, 170], [300.5, 60]]
    walls = write_geojson("a.json", ("Polygon", [wedge], {}), ("Polygon", [across], {}))
    mesh = meshed({"mesh.chart.structures": walls, "mesh.chart.smallest": 6})
    assert sides(mesh).min() > 3
    assert islands(mesh) == 0
    assert "narrower than the smallest cell are closed" in said.text


def degrees(points):
    to_degrees = pytest.importorskip("pyproj").Transformer.from_crs(32632, 4326, always_xy=True)
    return np.transpose(to_degrees.transform(*np.transpose(placed(points))))


def through_gdal(path, driver, crs, points):
    shape = shapely.to_wkb([shapely.LineString(points)])
    columns = [np.array(["môle"], object), np.array([4.0]), np.array([0.4])]
    options = {"driver": driver, "crs": crs, "geometry_type": "LineString", "encoding": "utf-8"}
    pytest.importorskip("pyogrio").raw.write(
        path, shape, columns, ["NAME", "Width", "reflection"], **options
    )
    return {"mesh.chart.structures": path}


def drawing(path):
    (x0, y0), (x1, y1) = placed(WALL)
    codes = (
        f"0 SECTION 2 ENTITIES 0 LINE 8 m\\U+00F4le 10 {x0} 20 {y0} 11 {x1} 21 {y1} 0 ENDSEC 0 EOF "
    )
    Path(path).write_text(codes.replace(" ", "\n"))
    return {"mesh.chart.structures": path, "mesh.chart.widths": {"môle": 4}}


def points(path):
    rows = [f"môle;{y:.9f};{x:.9f};4;0,4".replace(".", ",") for x, y in degrees(WALL)]
    Path(path).write_text("\n".join(["Name;Lat;Lon;Width (m);Reflection", *rows]), "utf-16")
    return {"mesh.chart.structures": path}


@pytest.mark.parametrize(
    "write",
    [
        lambda: through_gdal("a.geojson", "GeoJSON", "EPSG:4326", degrees(WALL)),
        lambda: through_gdal("a.shp", "ESRI Shapefile", "EPSG:4326", degrees(WALL)),
        lambda: through_gdal("a.gpkg", "GPKG", "EPSG:32632", placed(WALL)),
        lambda: drawing("a.dxf"),
        lambda: points("a.csv"),
    ],
    ids=["GeoJSON", "shapefile", "GeoPackage", "DXF", "CSV"],
)
def test_a_line_with_a_width_is_a_breakwater_in_every_format(write):
    settings = write()
    mesh = meshed(settings | {"mesh.crs": "EPSG:32632"})
    group = mesh.info.groups_named("môle")
    x, y = (
        mesh.boundary_ends()[np.isin(mesh.boundary["group"], group)].reshape(-1, 2) - [EAST, NORTH]
    ).T
    assert [x.min(), x.max(), y.min(), y.max()] == pytest.approx([98, 302, 148, 152], abs=0.01)
    assert mesh.info.reflections == ({} if "mesh.chart.widths" in settings else {"môle": 0.4})
    at_tip = np.linalg.norm(mesh.centroids() - placed([302, 150]), axis=1) < 10
    assert sides(mesh)[at_tip].mean() < 0.7 * np.median(sides(mesh))


def test_an_outline_of_named_lines_with_an_island():
    lines = [
        ([[0, 0], [400, 0]], {"name": "sea"}),
        ([[400, 0.2], [400, 300], [0, 300], [0, 0]], {"name": "quay", "reflection": 0.9}),
        ([[100, 100], [200, 100], [200, 200], [100, 200], [100, 100]], {}),
    ]
    outline = write_geojson("a.json", *(("LineString", *line) for line in lines))
    mesh = meshed({"mesh.chart.box": None, "mesh.chart.outline": outline})
    assert lengths_by_name(mesh) == pytest.approx({"sea": 400, "quay": 1000, "shore": 400}, abs=1)
    assert mesh.areas().sum() == pytest.approx(110_000)


def test_a_line_names_only_the_shore_that_it_follows():
    features = [
        ("LineString", WALL, {"width": 3}),
        ("LineString", [[120, 146], [220, 146]], {"name": "berth"}),
    ]
    mesh = meshed(structures(*features))
    assert lengths_by_name(mesh)["berth"] == pytest.approx(100, abs=5)


def test_a_structure_that_stops_short_of_the_shore_is_pointed_out(said):
    mole = ("LineString", [[200, 100], [200, 217]], {"name": "mole", "width": 6})
    bed = write_grid("bed.asc", lambda x, y: 11 - y / 25)
    meshed(bed | structures(mole))
    assert re.search(r"the structure mole stops (29.8|30) short of the shore", said.text)


def test_one_line_cannot_have_two_widths():
    Path("a.csv").write_text(
        "name,x,y,width\n" + "".join(f"a,{x},{y},{x % 7}\n" for x, y in placed(WALL))
    )
    with pytest.raises(InputError, match="line 2: the rows of one line differ in their width"):
        meshed({"mesh.chart.structures": "a.csv"})


def test_soundings_of_the_water_alone_make_a_doubtful_shore(said):
    x, y = np.mgrid[0:401:20, 0:201:20].reshape(2, -1)
    np.savetxt("a.xyz", np.transpose([x + EAST, y + NORTH, 11 - y / 25]))
    with pytest.raises(InputError, match="outside the soundings"):
        meshed({"model.depth": "a.xyz"})
    mesh = meshed({"model.depth": {"file": "a.xyz", "largest_gap": 20}})
    assert mesh.areas().sum() == pytest.approx(400 * 219, rel=0.005)
    assert "the water beside it is as deep as 3" in said.text
    with pytest.raises(InputError, match="Are x and y swapped"):
        np.savetxt("a.xyz", np.transpose([y + NORTH, x + EAST, 11 - y / 25]))
        meshed({"model.depth": "a.xyz"})


def test_an_outline_that_crosses_itself_is_mended(said):
    knot = [[0, 0], [400, 0], [400, 300], [0, 300], [20, 320], [20, 280], [0, 0]]
    outline = write_geojson("a.json", ("Polygon", [knot], {}))
    mesh = meshed({"mesh.chart.box": None, "mesh.chart.outline": outline})
    assert "crosses itself at (500020, 6000300)" in said.text
    assert mesh.areas().sum() == pytest.approx(120_000 - 2800 - 400, rel=2e-3)


def test_rough_depths_are_smoothed_by_what_the_log_says(said):
    mesh = meshed(write_grid("bed.asc", lambda x, y: 8 + 0.5 * np.sin(x * np.pi / 4), step=1))
    assert mesh.cells["z"] == pytest.approx(8, abs=0.3)
    rms = float(re.search(r"smoothed by (\S+) RMS", said.text)[1])
    assert rms == pytest.approx(0.5 / 2**0.5, rel=0.1)


def test_a_chart_in_degrees_gets_a_plane_of_its_own():
    np.savetxt("bed.txt", np.full((12, 12), 8.0))
    depth = {
        "file": "bed.txt",
        "positive": "down",
        "crs": "EPSG:4326",
        "origin": [8.99, 59.99],
        "spacing": 0.002,
    }
    box = {"x": [9, 9.008], "y": [60, 60.003]}
    run = solve(
        "out", CHART, {"model.depth": depth, "mesh.chart.box": box, "gauges.mid": [9.004, 60.0015]}
    )
    assert run.summary["area"] == pytest.approx(0.008 * 55_800 * 0.003 * 111_412, rel=1e-3)
    assert run.summary["gauges"]["mid"]["point"][0] == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(
    ("features", "settings", "message"),
    [
        ([("LineString", WALL, {})], {}, r"from \(500100, 6000150\) has no name and no width"),
        ([("LineString", WALL, {"name": "a"})], {}, "follows no shore. To make it a breakwater"),
        ([("LineString", WALL, {"width": "wide"})], {}, "feature 1: a width must be a number"),
        ([("LineString", WALL, {"width": 3, "reflection": 45})], {}, "one from 0 to 1"),
        ([("LineString", np.add(WALL, 5000), {"width": 3})], {}, "lie outside the chart"),
        (
            [("LineString", WALL, {"name": "a"})],
            {"mesh.chart.widths.b": 3},
            "no structure is named 'b'",
        ),
        ([("Line", WALL, {"name": "a"})], {}, "feature 1 has no shape"),
        ([("Point", [1, 1], {})], {}, "no line and no polygon"),
        ([("LineString", WALL, {"width": 3})], {"mesh.chart.shore": 9}, "is deeper than `shore`"),
        ([("LineString", WALL, {"width": 3})], {"mesh.chart.period": None}, "give its `period`"),
        ([("LineString", WALL, {"width": 3})], {"mesh.chart.cells": 1e5}, "of memory"),
    ],
)
def test_a_drawing_that_cannot_be_meshed_says_why(features, settings, message):
    with pytest.raises(InputError, match=message):
        meshed(structures(*features) | settings)


def test_a_chart_beyond_its_data_is_refused():
    with pytest.raises(InputError, match=r"reaches \(5004\d\d, 6000\d+\), outside the data"):
        meshed(write_grid("bed.asc", lambda x, y: 8) | {"mesh.chart.box.x": [EAST, EAST + 500]})


def test_a_features_reflection_holds_unless_the_case_has_another():
    wall = write_geojson(
        "a.json", ("LineString", WALL, {"name": "a", "width": 9, "reflection": 0.4})
    )
    for boundary, reflection in (({}, 0.4), ({"a": "slip"}, 1)):
        run = solve(
            "out", CHART, {"mesh.chart.structures": wall, "boundary": boundary}, overwrite=True
        )
        assert {b["names"][0]: b["reflection"] for b in run.summary["boundaries"]}[
            "a"
        ] == reflection


MOVING = {
    "initial.eta": f"0.1 * exp(-((x - {EAST + 90})^2 + (y - {NORTH + 90})^2) / 900)",
    "solver.rtol": 1e-12,
}


@pytest.mark.parametrize("source", ["chart", "geo"])
@pytest.mark.long
def test_a_resume_needs_no_gmsh(source):
    settings = MOVING | write_grid("bed.asc", lambda x, y: 11 - y / 25)
    if source == "geo":
        shutil.copy(cases.FOLDER / "harbour.geo", "a.geo")
        settings = {
            "mesh": {"file": "a.geo", "size": 90},
            "initial.eta": "exp(-(y - 300)^2 / 1e4)",
            "solver.rtol": 1e-12,
        }
    settings |= {
        "mesh.refine": 1,
        "mesh.degree": 1,
        "mesh.size": 60,
        "time.step": 0.25,
        "output.every": 1,
    }
    settings |= {"mesh.chart.cells": 3} if source == "chart" else {}
    whole = solve("whole", CHART, settings | {"time.end": 2})
    solve("out", CHART, settings | {"time.end": 1})
    Path("broken").mkdir()
    Path("broken/gmsh.py").write_text("raise ImportError")
    arguments = "run", "out/case.toml", "-o", "out", "--resume", *sets({"time.end": 2})
    cli(*arguments, ranks=3, env={"PYTHONPATH": "broken"})
    assert_same_results("out", whole, 1e-9)
    with pytest.raises(InputError, match="cannot resume: mesh was"):
        solve("out", CHART, settings | {"time.end": 3, "mesh.size": 20}, resume=True)


@pytest.mark.parametrize("name", ["a.msh", "a.h5"])
def test_a_written_mesh_gives_the_charts_own_run(name):
    settings = (
        MOVING
        | write_grid("bed.asc", lambda x, y: 11 - y / 25)
        | {"time.end": 1, "gauges.g": placed([100, 100])}
    )
    said = cli(
        "mesh", write_case("a.toml", CHART), "-o", name, "--set", "model.depth=bed.asc"
    ).stdout
    assert 'model.depth = { mesh = true, positive = "down" }' in said
    from_file = {
        "mesh": {"file": name, "degree": 2},
        "model.depth": {"mesh": True, "positive": "down"},
    }
    ours, theirs = solve("a", CHART, settings), solve("b", CHART, settings | from_file)
    assert theirs.gauges["g"] == pytest.approx(ours.gauges["g"], abs=1e-10)
    assert theirs.summary["boundary_edges"] == ours.summary["boundary_edges"]


def test_a_written_mesh_keeps_its_curves():
    import meshio

    cli("mesh", "cylinder", "-o", "a.msh")
    assert "triangle10" in meshio.read("a.msh").cells_dict
    ours, theirs = (
        whole_mesh(load_case("cylinder", s))
        for s in ({}, {"mesh": {"file": Path("a.msh").absolute()}})
    )
    bulges = [np.sort(np.abs(mesh.boundary["bulge"]).ravel()) for mesh in (ours, theirs)]
    assert bulges[0].max() > 1e-3
    assert bulges[1] == pytest.approx(bulges[0], abs=1e-9)


@pytest.mark.long
def test_hilos_false_gap_is_reported_and_then_closed():
    settings = {
        "model.depth.file": shared("lab/hilo_harbour") / "depth.txt",
        "mesh.chart.cells": 2,
        "mesh.chart.shore": 0,
        "model.minimum_depth": 4,
        "mesh.chart.smallest": 10,
    }
    gap = [283453, 2184470]  # its source has it at x = 3484 and y = 3603 in the grid
    for files, count in (([], 1), (["hilo-walls.csv"], 0)):
        mesh = whole_mesh(load_case(hilo.CASE, settings | {"mesh.chart.structures": files}))
        assert (np.linalg.norm(np.subtract(mesh.info.gaps, gap), axis=1) < 40).sum() == count
        # The breakwater is an island while there is a way through it.
        assert islands(mesh) == 2 + count
