"""Land and water, from what CAD and GIS users draw."""

import json
import struct
from pathlib import Path

import numpy as np
import pytest
from charts import EAST, NORTH, lengths_by_name, meshed, placed, write_geojson, write_grid
from sketches import ISLE, SEA, drawn, entity, exploded, hatch, polyline, ring, write_dxf, xy

from pbouss import InputError
from pbouss.reading.features import read_features

shapely = pytest.importorskip("shapely")
pytestmark = pytest.mark.usefixtures("here")
FRAME = ring(-40, -40, 440, 340)
COAST = [[-40, 200], [100, 260], [300, 260], [440, 200]]
SOUTH = 400 * 260 - 100 * 300 / 7  # the area of the box that is south of it


def outline(path, **keys):
    return {"mesh.chart.box": None, "mesh.chart.outline": {"file": path, **keys}}


def walls(path, **keys):
    return {"mesh.chart.structures": {"file": path, **keys}}


def area(settings):
    return drawn(settings)[0].area


PIECES = [[[150, 100], [250.3, 100]], [[250, 200], [250, 99.8]], [[249.7, 200], [150, 200]]]
ISLANDS = {
    "a hatch alone": [hatch("isle", ISLE)],
    "a hatch and its boundary": [polyline("isle", ISLE), hatch("fill", ISLE)],
    "a hatch and exploded lines": [hatch("fill", ISLE), exploded("isle", ISLE)],
    "twice, once reversed": [polyline("isle", ISLE), polyline("isle", ISLE[::-1])],
    "whole and exploded": [polyline("isle", ISLE), exploded("isle", ISLE[::-1])],
    "overlapping": [polyline("isle", ISLE[:4]), polyline("isle", [[200, 200], *ISLE[3:]])],
    "gaps and overshoots": [polyline("isle", p) for p in [*PIECES, [[150, 199.6], [150, 100.3]]]],
    "curled past its start": [polyline("isle", [*ISLE[:4], [150, 100.1], [190, 100.1]])],
    "with a lagoon": [polyline("isle", ISLE), polyline("isle", ring(180, 130, 220, 170))],
}


@pytest.mark.parametrize("way", ISLANDS)
def test_an_island_is_the_same_in_an_outline_and_among_structures(way):
    inside = outline(write_dxf("a.dxf", polyline("sea", SEA), *ISLANDS[way]))
    for settings in (inside, walls(write_dxf("b.dxf", *ISLANDS[way]))):
        water, names = drawn(settings)
        assert water.area == pytest.approx(110_000, abs=30)
        assert names["isle"] == pytest.approx(400, abs=3)


def test_a_hatched_sea_keeps_its_hole():
    for more in ([], [polyline("sea", SEA)], [polyline("isle", ISLE)]):
        assert area(outline(write_dxf("a.dxf", hatch("0", SEA, ISLE), *more))) == 110_000


def test_arcs_circles_bulges_and_blocks():
    circle = entity("CIRCLE", "round", *xy([60, 60]), (40, 30))
    half = entity("ARC", "half", *xy([60, 200]), (40, 30), (50, 0), (51, 180))
    bulged = polyline("bulged", ring(150, 30, 210, 90), bulges={1: 1})
    square = exploded("0", np.array(ring(0, 0, 10, 10)) - [EAST, NORTH])
    cell = exploded("cell", np.array(ring(0, 0, 10, 10)) - [EAST, NORTH])
    inserts = [
        entity("INSERT", "pier", (2, "A"), *xy([300, 150]), (41, 2), (42, 4), (50, 30)),
        entity("INSERT", "0", (2, "B"), *xy([300, 50])),
    ]
    entities = circle, half, exploded("half", [[30, 200], [90, 200]]), bulged, *inserts
    path = write_dxf("a.dxf", *entities, blocks=[("A", square), ("B", cell)])
    water, names = drawn(walls(path))
    assert 120_000 - water.area == pytest.approx(2 * np.pi * 900 + 3600 + 800 + 100, rel=2e-3)
    turn = 30 * np.pi
    expected = {"round": 2 * turn, "half": turn + 60, "bulged": turn + 180, "pier": 120, "cell": 40}
    assert {name: names[name] for name in expected} == pytest.approx(expected, rel=2e-3)


def test_what_is_no_part_of_the_model_is_passed_over_aloud(said):
    note = ring(20, 20, 60, 60)
    path = write_dxf(
        "a.dxf",
        polyline("sea", SEA),
        polyline("isle", ISLE),
        polyline("FRAME", FRAME),
        polyline("old", note),
        polyline("off", note),
        polyline("sea", note, (67, 1)),
        entity("TEXT", "sea", *xy([9, 9]), (40, 2), (1, "Harbour")),
        entity("DIMENSION", "sea", *xy([20, 80]), *xy([50, 80], 11), *xy([20, 70], 13)),
        entity("REGION", "sea"),
        layers=[("OLD", 1, 7), ("off", 0, -7)],
    )
    assert drawn(outline(path))[1] == pytest.approx({"sea": 1400, "isle": 400})
    for words in ("'off', 'old' are frozen", "'FRAME' are named", "1 DIMENSION", "1 REGION cannot"):
        assert words in said.text
    assert area(outline(path, layers=["sea", "old"])) == 120_000 - 1600


def test_a_frame_with_no_name_is_asked_about(caplog):
    path = write_dxf("a.dxf", *(polyline("0", loop) for loop in (FRAME, SEA, ISLE)))
    with pytest.raises(InputError, match="or a frame round the drawing. Give mesh.chart.sea"):
        drawn(outline(path))
    assert area(outline(path) | {"mesh.chart.sea": placed([10, 10])}) == 110_000
    close = polyline("0", ring(-5, -5, 405, 305))
    assert area(walls(write_dxf("b.dxf", close, polyline("0", ISLE)))) == 110_000
    assert "passed over as the drawing's frame" in caplog.text


def test_hatched_land_beside_the_water_is_asked_about():
    path = write_dxf("a.dxf", polyline("0", SEA), hatch("0", ring(0, 300, 400, 400)))
    with pytest.raises(InputError, match="adjoins a loop that has none"):
        drawn(outline(path))
    assert area(outline(path) | {"mesh.chart.sea": placed([10, 10])}) == 120_000


def test_a_sea_that_does_not_close_is_not_replaced_by_its_island():
    path = write_dxf("a.dxf", polyline("sea", [*SEA[:4], [0, 20]]), polyline("isle", ISLE))
    with pytest.raises(InputError, match="its lines do not close: one ends at"):
        drawn(outline(path))
    with pytest.raises(InputError, match="An open coastline must cross a `box`"):
        drawn(outline(write_dxf("b.dxf", polyline("coast", COAST))))


@pytest.mark.parametrize("key", ["outline", pytest.param("structures", marks=pytest.mark.long)])
def test_the_depths_tell_which_side_of_a_coastline_is_sea(key):
    path = write_dxf("a.dxf", exploded("0", COAST[::-1]), polyline("isle", ISLE))
    bed = write_grid("bed.asc", lambda x, y: np.where(y < 266, 8, -2))
    mesh = meshed(bed | {f"mesh.chart.{key}": path, "mesh.chart.cells": 2})
    assert mesh.areas().sum() == pytest.approx(SOUTH - 10_000, rel=1e-3)
    assert lengths_by_name(mesh).keys() == {"south", "west", "east", "shore", "isle"}


def test_lines_of_several_names_make_one_structure_but_those_round_the_sea_only_name_it():
    path = write_dxf("a.dxf", polyline("quay", ISLE[:2]), polyline("rock", ISLE[1:]))
    water, names = drawn(walls(path))
    assert (water.area, names["quay"], names["rock"]) == pytest.approx((110_000, 100, 300))
    water, names = drawn(walls(write_dxf("b.dxf", exploded("a", SEA[:2]), exploded("b", SEA[1:]))))
    assert (water.area, names) == (120_000, pytest.approx({"a": 400, "b": 1000}))


@pytest.mark.parametrize("off", [-3, 3])
def test_a_loop_that_traces_a_polygon_only_names_its_shore(off):
    quay = ("LineString", ring(off, off, 400 - off, 300 - off), {"name": "quay"})
    water, names = drawn(outline(write_geojson("a.json", ("Polygon", [SEA], {}), quay)))
    assert (water.area, names["quay"]) == pytest.approx((120_000, 1400), rel=0.02)


def test_a_point_in_the_sea_makes_land_of_the_loops_beside_it():
    path = write_dxf("a.dxf", polyline("isle", ISLE))
    assert area({"mesh.chart.outline": path, "mesh.chart.sea": placed([9, 9])}) == 110_000


def test_a_structure_closes_through_lines_far_outside_the_chart():
    assert area(walls(write_dxf("a.dxf", exploded("pier", ring(150, 200, 250, 900))))) == 110_000


def test_a_drawings_own_unit(caplog):
    def isle(scale, units):
        return write_dxf("a.dxf", polyline("isle", ISLE, scale=scale), units=units)

    assert area(walls(isle(1000, 4))) == pytest.approx(110_000)
    assert area(walls(isle(1 / 0.3048, 0), units="ft")) == pytest.approx(110_000)
    assert "WARNING" not in caplog.text
    assert area(walls(isle(1, 4))) == pytest.approx(110_000)
    assert "fits the chart only as it stands" in caplog.text
    at_origin = polyline("isle", np.array(ISLE) - [EAST, NORTH])
    site = {"mesh.chart.box": {"x": [0, 400], "y": [0, 300]}}
    with pytest.raises(InputError, match="fits the chart as it stands too; give its `units`"):
        drawn(site | walls(write_dxf("b.dxf", at_origin, units=2)))
    assert area(site | walls("b.dxf", units="ft")) == pytest.approx(120_000 - 30.48**2)


def test_a_binary_drawing_is_read_like_a_text_one():
    text = Path(write_dxf("a.dxf", polyline("isle", ISLE, scale=1000), units=4)).read_text()
    data = b"AutoCAD Binary DXF\r\n\x1a\0"
    for code, value in np.reshape(text.splitlines(), (-1, 2)):
        form = {10: "<d", 20: "<d", 42: "<d", 70: "<h", 90: "<i"}.get(int(code))
        data += struct.pack("<H", int(code))
        data += struct.pack(form, json.loads(value)) if form else value.strip().encode() + b"\0"
    Path("b.dxf").write_bytes(data)
    assert area(walls("b.dxf")) == pytest.approx(110_000)


def test_a_width_has_the_unit_of_its_field():
    fields = ("width", "width_ft", "WidthFt", "Width (cm)")
    path = write_geojson("a.json", *(("LineString", ISLE[:2], {field: 10}) for field in fields))
    widths = [line.width for line in read_features(Path(path), None)[0].features]
    assert widths == pytest.approx([10, 3.048, 3.048, 0.1])


def test_an_edge_along_a_parallel_bends_and_a_continent_is_cut_before_it_is_projected():
    """The land's north edge has no point near the box, and runs to where UTM fails."""
    pyproj = pytest.importorskip("pyproj")
    to_degrees = pyproj.Transformer.from_crs(32632, 4326, always_xy=True)
    latitude = to_degrees.transform(*placed([200, 100]))[1]
    land = {"type": "Polygon", "coordinates": [ring(-20, 0, 99, latitude)]}
    Path("a.json").write_text(json.dumps({"type": "Feature", "geometry": land, "properties": {}}))
    assert area(walls("a.json") | {"mesh.crs": "EPSG:32632"}) == pytest.approx(80_000, rel=1e-3)


def test_nothing_named_or_given_a_reflection_is_lost_in_silence(caplog):
    features = [
        ("Polygon", [SEA], {"reflection": 0.5}),
        ("Point", [5, 5], {"name": "beacon"}),
    ]
    far = [
        ("LineString", np.add(ISLE, shift), {"name": name})
        for name, shift in (("a", 0), ("b", 999))
    ]
    settings = outline(write_geojson("a.json", *features)) | walls(write_geojson("b.json", *far))
    assert meshed(settings | {"mesh.chart.cells": 2}).info.reflections == {"outline1": 0.5}
    assert "such as 'beacon', are only points" in caplog.text
    assert "among them 'b'" in caplog.text


def rows(points, before=""):
    return "".join(f"{before}{x} {y}\n" for x, y in placed(points))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.xy", f"{rows(SEA)}> isle\n{rows(ISLE)}"),
        ("a.xy", f"{rows(SEA[:4])}\n{rows(ISLE[:4])}"),
        ("a.xy", f"{rows(SEA[:2])}\n{rows(SEA[2:])}\n{rows(ISLE)}"),
        ("a.txt", f"name x y\n{rows(SEA, 'a ')}\n{rows(ISLE, 'a ')}"),
        ("a.ldb", f"* a comment\nL1\n11 2\n{rows(SEA)}999.999 999.999\n{rows(ISLE)}"),
        ("a.pol", f"sea\n4 2\n{rows(SEA[:4])}isle\n4 2\n{rows(ISLE[:4])}"),
        ("a.bln", f'5,0,"sea"\n{rows(SEA)}5,1\n{rows(ISLE)}'),
    ],
    ids=["GMT", "unclosed", "stray blank", "one name", "ldb", "pol", "bln"],
)
def test_the_parts_of_a_table(name, text):
    Path(name).write_text(text)
    assert drawn(outline(name))[0].equals(shapely.Polygon(SEA, [ISLE]))


def test_a_file_that_is_cut_short_is_refused():
    Path("a.ldb").write_text(f"L1\n5 2\n{rows(SEA[:4])}")
    with pytest.raises(InputError, match="line 2 announces 5 points, and fewer follow"):
        drawn(outline("a.ldb"))
    whole = Path(write_dxf("a.dxf", polyline("sea", SEA), polyline("isle", ISLE))).read_bytes()
    Path("a.dxf").write_bytes(whole[: whole.rindex(b"  0\r\nLWPOLYLINE")])
    with pytest.raises(InputError, match="truncated"):
        drawn(outline("a.dxf"))


@pytest.mark.parametrize(
    ("loop", "is_kept"),
    [
        ([(-180, -78), (-60, -65), (60, -67), (180, -78), (180, -90), (-179.9999, -90)], True),
        ([(-9, 37), (40, 36), (179.9, 60), (180, 80), (-10, 80)], True),
        ([(179.3, -17), (-179.1, -17), (-179.7, -16), (179.9, -16)], False),
    ],
)
def test_a_ring_stays_closed_however_many_longitudes_it_spans(loop, is_kept):
    from pbouss.meshing.chart.placing import in_plane
    from pbouss.reading.features import Feature, Layer

    layer = Layer([Feature(land := shapely.Polygon(loop))], "EPSG:4326")
    chart = shapely.box(500_000, 8_170_000, 500_400, 8_170_300)  # 177° E, 16.5° S
    near_by, far = in_plane(layer, "EPSG:32760", False, chart)
    assert [feature.shape for feature in far] == [land] * is_kept
    assert len(near_by) == (not is_kept)


def in_the_basin(inside, outside):
    def depth(x, y):
        return np.where((abs(x - 200) < 125) & (abs(y - 150) < 105), inside, outside)

    return write_grid("bed.asc", depth) | {"mesh.chart.cells": 2}


@pytest.mark.parametrize("outside", [-2, np.nan])
@pytest.mark.parametrize("kind", ["dxf", "txt"])
def test_a_frame_round_one_loop_is_found_out_by_the_depths(kind, outside):
    basin = ring(80, 50, 320, 250)
    write_dxf("a.dxf", polyline("0", SEA), polyline("0", basin))
    np.savetxt("a.txt", placed(SEA) + [[np.nan] * 2] + placed(basin))
    settings = outline(f"a.{kind}") | in_the_basin(8, outside)
    with pytest.raises(InputError, match="may have a frame round it.*mesh.chart.sea"):
        meshed(settings)
    assert area(settings | {"mesh.chart.sea": placed([200, 150])}) == 48_000


def test_a_large_island_in_a_rectangle_is_doubted_only_if_it_is_under_water(caplog):
    path = write_dxf("a.dxf", polyline("0", SEA), polyline("0", ring(70, 40, 330, 260)))
    meshed(outline(path) | in_the_basin(-2, 8))
    assert "frame" not in caplog.text
    meshed(outline(path) | in_the_basin(8, 8))
    assert "may be only a frame. Give mesh.chart.sea" in caplog.text


def test_land_that_is_given_as_the_outline_is_refused():
    land = write_geojson("a.json", ("Polygon", [SEA, ring(80, 50, 320, 250)], {}))
    with pytest.raises(InputError, match="or show the land"):
        meshed({"mesh.chart.outline": land} | in_the_basin(8, -2))


def test_a_hatch_that_misses_a_dock_does_not_leave_only_the_dock():
    docked = [*SEA[:3], [250, 300], [250, 350], [150, 350], [150, 300], *SEA[3:]]
    path = write_dxf("a.dxf", polyline("quay", docked), hatch("fill", SEA))
    with pytest.raises(InputError, match="fills most of a loop"):
        drawn(outline(path))
    assert area(outline(path, layers=["quay"])) == 125_000
    assert area(outline(path) | {"mesh.chart.sea": placed([200, 320])}) == 5_000


@pytest.mark.parametrize(
    ("facts", "warnings"),
    [
        ({"refl": 0.3}, 1),
        ({"Reflection coefficient": "0.3"}, 1),
        ({"Kr_value": 0.3}, 1),
        ({"description": "Rock armour, Kr = 0.3"}, 1),
        ({"refl": 0.3, "reflection": 0.4}, 0),
        ({"ref": 12, "reflector": "radar"}, 0),
    ],
)
def test_a_reflection_in_a_field_that_is_not_read(facts, warnings, caplog):
    read_features(Path(write_geojson("a.json", *[("Polygon", [ISLE], facts)] * 2)), None)
    assert caplog.text.count("seems to hold a reflection") == warnings


def test_a_breakwater_that_is_named_like_a_side_of_the_box(caplog):
    path = write_geojson("a.json", ("Polygon", [ISLE], {"name": "south"}))
    meshed(walls(path) | {"mesh.chart.cells": 2})
    assert "'south' has the name of a side of the box" in caplog.text


def test_an_open_line_that_is_refused_is_told_what_it_may_be():
    for line, advice in (
        ([[200, 0], [200, 100]], "a breakwater belongs in `structures`"),
        ([[-50, 150], [450, 150]], "no coastline, leave it out of `layers`"),
    ):
        with pytest.raises(InputError, match=advice):
            drawn(outline(write_dxf("a.dxf", polyline("sea", SEA), polyline("line", line))))
    with pytest.raises(InputError, match="must end where it starts"):
        drawn(walls(write_dxf("a.dxf", polyline("0", ISLE[:4]))))


def test_a_ring_that_does_not_repeat_its_first_point_keeps_its_name_all_round():
    parts = {"quay": SEA[:4], "mouth": SEA[3:], "isle": ISLE[:4]}
    rows = [f"{name},{x},{y}" for name, points in parts.items() for x, y in placed(points)]
    Path("a.csv").write_text("\n".join(["name,x,y", *rows]))
    assert drawn(outline("a.csv"))[1] == pytest.approx({"quay": 1100, "mouth": 300, "isle": 400})


@pytest.mark.parametrize("islands", [[], [ring(100, 80, 260, 220)]])
def test_a_continents_closed_coastline_is_not_taken_for_the_sea_in_silence(islands, caplog):
    loops = [ring(-900, 250, 900, 900), *islands]
    path = write_geojson("a.json", *(("LineString", loop, {}) for loop in loops))
    bed = write_grid("bed.asc", lambda x, y: np.where(y < 255, 8, -2))
    settings = bed | {"mesh.chart.outline": path, "mesh.chart.cells": 2}
    meshed(settings | {"mesh.chart.smallest": 5})
    assert "show the land" in caplog.text
    sea = area(settings | {"mesh.chart.sea": placed([10, 10])})
    assert sea == 100_000 - 22_400 * len(islands)
