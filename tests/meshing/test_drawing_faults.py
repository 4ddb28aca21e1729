"""Drawings that once gave the wrong water. Most are a sea of 400 by 300, round an island of 100."""

import shutil
from pathlib import Path

import pytest
from charts import lengths_by_name
from sketches import drawn
from support import fault, solve

from pbouss import InputError, load_case
from pbouss.meshing.load import whole_mesh

pytestmark = pytest.mark.usefixtures("here")


def mesh_of(name, settings=None):
    return whole_mesh(load_case(fault(name), {"mesh.chart.cells": 2} | (settings or {})))


@pytest.mark.parametrize("is_meshed", [False, pytest.param(True, marks=pytest.mark.long)])
@pytest.mark.parametrize(
    ("name", "outline", "area"),
    [
        ("outline-hatched-island", None, 110_000),
        ("outline-kml", None, 110_000),
        ("outline-loop-in-polygon", None, 110_000),
        ("outline-loop-in-polygon", "nested.shp", 110_000),
        ("outline-sliver", None, 120_000),
        ("dxf-exploded-structure", None, 110_000),
        ("gpkg-layer-field", None, 110_000),
        ("structures-far-features", None, 110_000),
        ("table-blank-line-parts", None, 110_000),
        ("table-blank-line-parts", "nan.xy", 110_000),
        ("table-blank-line-parts", "two.ldb", 110_000),
    ],
)
def test_the_water_has_its_area(name, outline, area, is_meshed):
    settings = {"mesh.chart.outline": fault(name).with_name(outline)} if outline else {}
    if is_meshed:
        found = mesh_of(name, settings).areas().sum()
    else:
        found = drawn(settings | {"mesh.crs": "EPSG:32630"}, fault(name))[0].area
    assert found == pytest.approx(area, rel=1e-4)


def test_an_open_coastline_over_a_flat_bed_asks_which_side_is_sea():
    with pytest.raises(
        InputError, match="do not tell which side of it is sea. Give mesh.chart.sea"
    ):
        mesh_of("outline-open-coastline")
    for north, area in ((4_000_100, 99_714), (4_000_290, 20_286)):
        mesh = mesh_of("outline-open-coastline", {"mesh.chart.sea": [500_200, north]})
        assert mesh.areas().sum() == pytest.approx(area, rel=1e-3)


def test_a_named_outline_keeps_the_walls_on_it(caplog):
    name = "named-outline-hides-walls"
    mesh = mesh_of(name)
    assert lengths_by_name(mesh) == pytest.approx({"beach": 100, "water": 500})
    assert (mesh.info.reflections, caplog.text.count("WARNING")) == ({"beach": 0.1}, 0)
    mesh_of(name, {"mesh.chart.structures": fault(name).with_name("twin.csv")})
    assert "'twin' from (200, 0) follows no shore" in caplog.text
    assert "and so is its reflection" in caplog.text


def test_a_shallow_basin_is_told_to_lower_its_shore():
    with pytest.raises(InputError, match="The depth is at most 0.3, so lower mesh.chart.shore$"):
        mesh_of("shallow-basin-wrong-hint")
    assert mesh_of("shallow-basin-wrong-hint", {"mesh.chart.shore": 0.1}).areas().sum() == (
        pytest.approx(18)
    )


FLUME = fault("cli-reflections-dropped")


def test_artemis_walls_keep_their_reflections_and_are_still_land():
    mesh = whole_mesh(load_case(FLUME))
    assert mesh.info.reflections == {"land2": 0.1}
    (end,) = mesh.info.groups_named("land2")
    ends = mesh.boundary_ends()[mesh.boundary["group"] == end]
    assert (len(ends), set(ends[..., 0].ravel())) == (4, {100})
    assert set(mesh.info.groups_named("land")) == {end, *mesh.info.groups_named("land1")}


def test_the_friction_of_telemacs_walls_is_no_reflection(caplog):
    shutil.copy(FLUME.with_name("flume.slf"), "a.slf")
    text = FLUME.with_name("flume.cli").read_text()
    Path("a.cli").write_text(text.replace("2 5 5", "2 2 2").replace("1 5 5", "5 4 4"))
    info = whole_mesh(load_case(FLUME, {"mesh.file": Path("a.slf").absolute()})).info
    assert (info.reflections, sorted(info.names.values())) == ({}, ["land", "open1"])
    assert "column 7 are not used" in caplog.text


@pytest.mark.long
def test_an_absorbing_end_wall_leaves_no_standing_wave():
    run = solve("out", FLUME)
    assert run.summary["berths"]["middle"]["ratio"] == pytest.approx(1, abs=0.05)
