"""Structures that are raised crests of the bed."""

from pathlib import Path

import numpy as np
import pytest
from charts import (
    CHART,
    DIKE,
    EAST,
    LAND,
    NORTH,
    WALL,
    bodies_below,
    lengths_by_name,
    meshed,
    placed,
    sides,
    smallest_angles,
    structures,
    vertices,
    write_geojson,
    write_grid,
)
from support import solve

from pbouss import InputError, load_case
from pbouss.postproc import plot_setup

shapely = pytest.importorskip("shapely")
pytestmark = pytest.mark.usefixtures("here")
SEA = LAND | {"mesh.size": 15}


def with_structures(*features):
    return SEA | structures(*features)


def on_crest(mesh, height):
    points = vertices(mesh)
    return points[points[:, 2] == -height, :2]


def test_nodes_follow_a_crest_with_no_small_cells_and_the_sea_behind_it_is_meshed():
    mesh = meshed(with_structures(("LineString", DIKE, {"crest": 2})))
    crest = on_crest(mesh, 2)
    assert shapely.distance(shapely.LineString(DIKE), shapely.points(crest)).max() < 1e-6
    assert np.hypot(*(crest - DIKE[1]).T).min() < 1e-6
    assert set(mesh.cells["z"].round(9).ravel()) == {8, -2}
    assert lengths_by_name(mesh).keys() == {"south", "east", "north", "west"}
    assert (bodies_below(mesh, 1.99), bodies_below(mesh, 2.01)) == (2, 1)
    assert sides(mesh).min() > 0.55 * np.median(sides(mesh))


def test_a_wide_crest_and_a_polygon_have_flat_tops_of_their_own_area():
    quay = [[40, 20], [140, 30], [130, 80], [40, 80], [40, 20]]
    wide = ("LineString", [[200, 200], [320, 250]], {"name": "mole", "width": 30, "crest": 9})
    settings = with_structures(wide, ("Polygon", [quay], {"crest": -1}))
    mesh = meshed(settings | {"mesh.chart.crests.mole": 3})
    for height, area in ((3, 160 * 30), (-1, 5200)):
        is_top = (mesh.cells["z"] == -height).all(axis=1)
        assert mesh.areas()[is_top].sum() == pytest.approx(area, rel=0.01)


def test_a_crest_in_a_table_has_its_unit_and_the_datum_of_the_depths():
    rows = "".join(f"dike,{x},{y},10\n" for x, y in placed(DIKE))
    Path("a.csv").write_text("name,x,y,crest (ft)\n" + rows)
    write_grid("bed.asc", lambda x, y: 8)
    depth = {"file": "bed.asc", "positive": "down", "level": 1}
    mesh = meshed(SEA | {"mesh.chart.structures": "a.csv", "model.depth": depth})
    assert mesh.cells["z"].min() == pytest.approx(1 - 3.048)


def test_a_form_that_cannot_dry_takes_every_structure_for_a_wall():
    mole = ("LineString", WALL, {"name": "mole", "width": 12, "crest": "rock"})
    settings = structures(mole)
    assert lengths_by_name(meshed(settings))["mole"] == pytest.approx(448)
    with pytest.raises(InputError, match="feature 1: a crest must be a height"):
        meshed(SEA | settings)
    with pytest.raises(InputError, match="crests: no structure is named 'mol'"):
        meshed(with_structures(("LineString", DIKE, {"crest": 1})) | {"mesh.chart.crests.mol": 1})


def test_slits_at_the_ends_of_crests_are_closed_and_wider_gaps_are_pointed_out(caplog):
    def dikes(gap):
        west, east = [[3, 150], [200, 150]], [[200 + gap, 150], [398, 150]]
        return with_structures(*(("LineString", line, {"crest": 2}) for line in (west, east)))

    assert bodies_below(meshed(dikes(4)), 1.99) == 2
    assert "gap" not in caplog.text
    assert meshed(dikes(20)).info.gaps == [pytest.approx(placed([210, 150]))]
    assert "1 gap(s) beside a crest" in caplog.text


def test_a_crest_that_does_nothing_is_pointed_out(caplog):
    sunk = ("LineString", DIKE, {"name": "sunk", "crest": -9})
    beyond = ("LineString", [[0, 310], [400, 310]], {"name": "beyond", "crest": 2})
    assert meshed(with_structures(sunk, beyond)).cells["z"] == pytest.approx(8)
    assert "'sunk' is nowhere above the ground" in caplog.text
    assert "'beyond' is outside the mesh" in caplog.text


def random_dikes(seed):
    """A ring round the box's centre, in pieces of every kind, and other crests that cross it."""
    chance = np.random.default_rng(seed)
    turns = np.linspace(0, 2 * np.pi, chance.integers(6, 60), endpoint=False)
    radii = chance.uniform(70, chance.uniform(75, 140), len(turns))
    ring = [200, 150] + radii[:, None] * np.transpose([np.cos(turns), np.sin(turns)])
    ring, cut = np.vstack([ring, ring[:1]]), len(turns) // 3
    thin = shapely.LineString(ring[2 * cut :]).buffer(chance.uniform(0.2, 8))
    features = [
        ("LineString", ring[: cut + 1], {"crest": 2}),
        ("LineString", ring[cut : 2 * cut + 1], {"crest": 3, "width": chance.uniform(1, 25)}),
        ("Polygon", [np.array(thin.exterior.coords)], {"crest": 2}),
    ]
    for _ in range(chance.integers(4)):
        features.append(("LineString", chance.uniform(-20, 320, (3, 2)), {"crest": -1}))
    return features


@pytest.mark.parametrize(
    "seeds", [range(2), pytest.param(range(2, 14), marks=pytest.mark.long)], ids=["some", "many"]
)
def test_random_dikes_are_watertight_up_to_their_height(seeds):
    for seed in seeds:
        mesh = meshed(with_structures(*random_dikes(seed)))
        assert bodies_below(mesh, 1.99, at=[[200, 150], [0, 0]]) == 2, seed
        assert bodies_below(mesh, 2.01, at=[[200, 150], [0, 0]]) == 1, seed
        assert smallest_angles(mesh).min() >= 20, seed
        assert sides(mesh).min() > 0.4 * np.median(sides(mesh)), seed


@pytest.mark.long
@pytest.mark.parametrize("refine", [0, 1])
def test_a_raised_sea_is_held_back_by_a_crest_and_pours_over_it_when_higher(refine):
    """The land behind the dike is 2 below still water, and the crest is 2 above."""
    case = with_structures(("LineString", DIKE, {"crest": 2})) | {
        "model.depth": f"8 - 6 * min(1, (y - {NORTH}) / 120)",
        "model.manning": 0,
        "mesh.refine": refine,
        "model.dispersion": False,
        "initial.eta": 1.95,
        "time.end": 30,
        "output": {"times": [0, 30]},
    }

    def behind_the_dike(level):
        held = {"boundary.south": {"type": "level", "value": level}}
        run = solve(f"at {level}", CHART, case | held)
        x, y = (run.points - [EAST, NORTH]).T
        is_behind = y > np.interp(x, *np.transpose(DIKE)) + 8
        if level < 2:
            assert run.field("eta")[y < 100] == pytest.approx(level, abs=1e-10)
        return run.field("water_depth", 0)[is_behind], run.field("water_depth")[is_behind]

    assert not np.any(behind_the_dike(1.95))
    before, after = behind_the_dike(2.5)
    assert not before.any()
    assert after.max() > 0.1


def test_the_set_up_marks_a_crest_and_the_log_has_no_negative_zero(caplog):
    settings = with_structures(("LineString", DIKE, {"crest": 0}))
    run = solve("out", CHART, settings)
    assert "to between 0 and 0 above" in caplog.text
    on_lines = shapely.points(np.vstack(run.summary["crests"]) - [EAST, NORTH])
    assert shapely.distance(shapely.LineString(DIKE), on_lines).max() < 1e-6
    assert "a crest" in [text.get_text() for text in plot_setup(run).legends[0].get_texts()]


def structures_read(path, settings=None):
    from pbouss.meshing.chart.drawing import Drawing

    case = load_case(CHART, SEA | {"mesh.chart.structures": path} | (settings or {}))
    return Drawing(case.mesh, None, 9.81, case.form.has_dry_land)


def test_the_crest_field_may_be_spelt_differently_in_each_feature_and_have_a_unit(caplog):
    fields = ("crest", "Crest", "CREST_M", "crest_ft")
    dikes = [("LineString", DIKE, {"width": 4, field: 10, "height": 1}) for field in fields]
    drawing = structures_read(write_geojson("a.json", *dikes))
    assert [dike.crest for dike in drawing.crests] == pytest.approx([10, 10, 10, 3.048])
    assert "no `crest`" not in caplog.text


@pytest.mark.parametrize("field", ["height", "crest_level", "CrestElev", "Top", "z", "creast"])
def test_a_wall_with_a_field_like_a_crest_is_warned_of(caplog, field):
    write_geojson("a.json", ("LineString", DIKE, {"name": "dike", "width": 4, field: 2}))
    rows = "".join(f"dike,{x},{y},4,2\n" for x, y in placed(DIKE))
    Path("a.csv").write_text(f"name,x,y,width,{field}\n{rows}")
    for path in ("a.json", "a.csv"):
        structures_read(path, {"mesh.chart.crests.dike": 2})
        structures_read(path, {"model.form": "potential", "mesh.chart.shore": 1})
        assert f"{path}: 1 structure(s)" not in caplog.text
        assert len(structures_read(path).solids) == 1
        said = f"{path}: 1 structure(s), such as 'dike', have the field '{field}' but no `crest`"
        assert said in caplog.text
