"""Slip models from files. The small ones here all describe the same two subfaults."""

import csv
import re

import numpy as np
import pytest
from pyproj import Geod
from support import cli, solve, write_case
from test_uplift import SEA, in_degrees, set_up

from pbouss.errors import InputError
from pbouss.postproc import plot_setup
from pbouss.reading.faults import read_source
from pbouss.reading.reference_systems import DEGREES, transformed

MESH = in_degrees([139.5, 140.8], [34.5, 35.7])
SHAPE = {"length": 20e3, "width": 10e3, "strike": 0, "dip": 30, "reference": "centre"}
FAULTS = [
    SHAPE | {"at": [140, 35], "depth": 8e3, "rake": 90, "slip": 2, "rise_time": 6},
    SHAPE
    | {"at": [140, 35.18], "depth": 8e3, "rake": 70, "slip": 1, "rupture_time": 7, "rise_time": 4},
]
PARAM = """\
#Total number of fault_segments=     1
#Fault_segment =   1 nx(Along-strike)=  2 Dx= 20.00km ny(downdip)=  1 Dy= 10.00km
#Boundary of Fault_segment     1. EQ in cell 1,1. Lon: 140.0000   Lat: 35.0000
#Lon.  Lat.  Depth
  140.0  35.0  8.0
  140.0  35.18  8.0
#Lat. Lon. depth slip rake strike dip t_rup t_ris t_fal mo
  35.00000  140.00000  8.0  200.0  90.0  0.0  30.0  0.0  2.0  4.0  1.2e+26
  35.18000  140.00000  8.0  100.0  70.0  0.0  30.0  7.0  3.0  1.0  6.0e+25
"""
FSP = """\
% ---------- FINITE-SOURCE RUPTURE MODEL ----------
% Size : LEN = 40 km  WID = 10 km  Mw = 6.8  Mo = 1.8e+19 Nm
% Mech : STRK = 0  DIP = 30  RAKE = 83  Htop = 5.5 km
% Invs : Dx = 20 km  Dz = 10 km
% Invs : Ntw = 1  Nsg = 1    (# of time-windows,# of fault segments)
% Nsbfs = 2 subfaults
% X,Y,Z coordinates in km; SLIP in m
% Coordinates are given for center of each subfault or segment: |'|
% LAT LON X==EW Y==NS Z SLIP RAKE TRUP RISE
%----------
 35.00 140.0 0.0  0.0 8.0 2.0 90.0 0.0 6.0
 35.18 140.0 0.0 20.0 8.0 1.0 70.0 7.0 4.0
"""
SEGMENTS = FSP[: FSP.index("% LAT")].replace("Nsg = 1", "Nsg = 2").replace("DIP = 30", "DIP = 9")
SEGMENTS += "".join(
    f"% SEGMENT # 1: STRIKE = 0 deg DIP = 30 deg\n% LEN = 20 km WID = 10 km\n% Nsbfs = 1\n"
    f"% LAT LON X==EW Y==NS Z SLIP RAKE TRUP RISE\n{row}\n"
    for row in FSP.splitlines()[-2:]
)
TABLE = """\
Latitude,Longitude,Depth (km),Length,Width,Strike,Dip,Rake,Slip (cm),rupture_time,rise_time,mu (GPa)
35.00,140.0,8.0,20,10,0,30,90,200,0,6,30
35.18,140.0,8.0,20,10,0,30,70,100,7,4,30
"""


def from_text(folder, text, settings=MESH, **keys):
    (folder / "event.txt").write_text(text)
    if text.startswith("Lat"):
        keys.setdefault("reference", "centre")
    return set_up(settings, file=folder / "event.txt", **keys)


@pytest.mark.parametrize(
    "text",
    [PARAM, PARAM.replace(" mo", " mo\0"), FSP, SEGMENTS, TABLE],
    ids=["param", "padded", "fsp", "segments", "table"],
)
def test_each_layout_gives_the_faults_that_it_describes(tmp_path, text):
    uplift, expected = from_text(tmp_path, text)[0], set_up(MESH, faults=FAULTS)[0]
    assert uplift.duration == 11
    assert uplift.summary["moment"] == pytest.approx(1.8e19)
    for time in (3, 9, 11):
        assert uplift.at(time) == pytest.approx(expected.at(time), abs=1e-7)


def test_the_hypocentre_shows_that_a_param_file_lists_points_near_corners(tmp_path):
    text, ahead, right = PARAM, 0.4 * 20e3, 0.4 * 10e3 * np.cos(np.pi / 6)
    bearing = 180 + np.degrees(np.arctan2(right, ahead))
    for latitude in (35, 35.18):
        x, y, _ = Geod(ellps="WGS84").fwd(140, latitude, bearing, np.hypot(ahead, right))
        text = text.replace(f"{latitude:.5f}  140.00000  8.0", f"{y:.5f}  {x:.5f}  6.0")
    uplift, expected = from_text(tmp_path, text)[0], set_up(MESH, faults=FAULTS)[0].final
    assert "10% along each subfault and 10% down" in uplift.summary["source"]
    assert np.abs(uplift.final - expected).max() < 0.01 * expected.max()


def test_a_file_in_degrees_serves_a_mesh_in_map_coordinates(tmp_path):
    centres = transformed([fault["at"] for fault in FAULTS], DEGREES, "EPSG:32654")
    x, y = (centres[0][:, None] + [-5e4, 5e4]).tolist()
    mesh = {"mesh.rectangle.x": x, "mesh.rectangle.y": y, "mesh.crs": "EPSG:32654"}
    listed = [fault | {"at": at} for fault, at in zip(FAULTS, centres.tolist(), strict=True)]
    expected = set_up(mesh, faults=listed)[0].final
    assert from_text(tmp_path, FSP, mesh)[0].final == pytest.approx(expected, abs=1e-7)
    with pytest.raises(InputError, match="no place on the globe"):
        from_text(tmp_path, FSP, {})


@pytest.mark.parametrize(
    ("text", "old", "new", "cause"),
    [
        (PARAM, "segments=     1", "segments= 2", "holds 1 segment"),
        (PARAM, "strike)=  2", "strike)=  3", "the header says 3"),
        (PARAM, "  6.0e+25", "", "line 9 has 10 cells"),
        (PARAM, "Lat: 35.0000", "Lat: 35.5", "reference point is in doubt"),
        (PARAM, "200.0  90", "2.0e4  90", "imply a rigidity"),
        (PARAM, "Dx= 20.00", "Dx= 20,50", "no number for Dx"),
        (FSP, "given for center", "", "reference point is in doubt"),
        (FSP, "Nsbfs = 2", "Nsbfs = 3", "the header says 3"),
        (FSP, "8.0 2.0", "0.0 2.0", "line 11: the fault reaches 2500 m above the ground"),
        (FSP, " 140.0", " 150.0", "off the mesh"),
        (TABLE, "Depth (km)", "Depth", "units are in doubt"),
        (TABLE, "Slip (cm)", "Slip (km)", "units are in doubt"),
        (TABLE, "Length,", "Length (m),", "units are in doubt"),
        (TABLE, "Dip,", "Dip (rad),", "degrees"),
        (TABLE, ",8.0,", ",8,5,", "13 cells under 12 headings"),
        (SEGMENTS, "LEN = 20", "LEN = 30", "do not fill their segment"),
        (SEGMENTS, "Nsg = 2", "Nsg = 3", "holds 2 segment"),
        (TABLE, "Rake", "Angle", "no column headed rake"),
        (TABLE, "Latitude,Longitude", "Lat0,Lon0", "no column headed longitude"),
        (TABLE, "35.00,140.0", "140.0,35.00", "line 2: .* is not a longitude and a latitude"),
        (TABLE, "140.0,8.0", "140.0,2.0", "500 m above the ground"),
    ],
    ids=lambda value: value[:12],
)
def test_a_doubtful_file_is_refused_by_its_cause(tmp_path, text, old, new, cause):
    assert old in text
    with pytest.raises(InputError, match=f"event.txt: .*{cause}"):
        from_text(tmp_path, text.replace(old, new))


def test_a_table_needs_its_reference_point(tmp_path):
    with pytest.raises(InputError, match="reference point is in doubt"):
        from_text(tmp_path, TABLE, reference=None)


def dtopo(kind, times, west=139):
    """A tilted plane, which grows in proportion to time."""
    t, y, x = np.meshgrid(times, [36, 35, 34], west + np.arange(4), indexing="ij")
    rise = t * (x - west + 0.1 * (y - 34)) / 100
    if kind == 1:
        rows = np.column_stack([a.ravel() for a in (t, x, y, rise)])
    else:
        rows = rise.reshape(-1, 4 if kind == 3 else 1)
    step = times[-1] - times[-2] if len(times) > 1 else 0
    header = f"4 mx\n3 my\n{len(times)} mt\n{west} xlower\n34 ylower\n{times[0]} t0\n1 dx\n1 dy\n"
    body = "".join(" ".join(map(str, row)) + "\n" for row in rows)
    return body if kind == 1 else f"{header}{step} dt\n{body}"


@pytest.mark.parametrize(
    ("kind", "times"), [(1, [0, 5, 20]), (2, [0, 10, 20]), (3, [10, 20]), (3, range(21)), (3, [1])]
)
def test_a_dtopo_grid_is_interpolated_in_space_and_time(tmp_path, kind, times):
    uplift, space = from_text(tmp_path, dtopo(kind, times))
    x, y = transformed(space.points, space.info.plane, DEGREES).T
    plane = (x - 139 + 0.1 * (y - 34)) / 100
    is_static = len(times) == 1
    assert uplift.duration == (0 if is_static else 20)
    assert uplift.at(0) == pytest.approx(is_static * plane)
    assert uplift.at(12.5) == pytest.approx((1 if is_static else 12.5) * plane)


def test_a_long_dtopo_record_across_180_degrees_keeps_few_frames(tmp_path):
    mesh = in_degrees([-170.5, -168], [34.5, 35.7])
    uplift, space = from_text(tmp_path, dtopo(3, range(100), west=190), mesh)
    x, y = transformed(space.points, space.info.plane, DEGREES).T
    assert len(uplift.times) < 40
    assert uplift.at(50) == pytest.approx((x > -170) * (x + 170 + 0.1 * (y - 34)) / 2)


@pytest.mark.parametrize(
    ("text", "settings", "cause"),
    [
        (dtopo(3, [1], west=10), MESH, "off the mesh"),
        (dtopo(3, [1]), {}, "no place on the globe"),
        (dtopo(3, [1]).replace("4 mx\n3 my", "3 mx\n4 my"), MESH, "swapped"),
        (dtopo(3, [1]).replace("1 mt", "2 mt").replace("0 dt", "1 dt"), MESH, "holds 12 values"),
        (dtopo(3, [1]).replace("1 dx\n", ""), MESH, "line 7 must give dx"),
        (dtopo(2, [1]).replace("\n0.0\n", "\nnan\n"), MESH, "'nan' is not a number"),
        (dtopo(1, [1]).partition("\n")[2], MESH, "do not fill a grid"),
        (dtopo(3, [1e5]), MESH, "units are in doubt"),
    ],
    ids=range(8),
)
def test_a_doubtful_grid_is_refused_by_its_cause(tmp_path, text, settings, cause):
    with pytest.raises(InputError, match=cause):
        from_text(tmp_path, text, settings)


def test_a_run_keeps_its_uplift_and_does_not_resume_with_another_file(here):
    (here / "event.fsp").write_text(FSP)
    settings = MESH | {"earthquake.file": "event.fsp", "time.end": 20}
    run = solve("out", SEA, settings)
    assert run.uplift.max() == run.summary["earthquake"]["greatest_uplift"] > 0.3
    titles = [axes.get_title() for axes in plot_setup(run).axes]
    assert any(title.startswith("Mw 6.80. Uplift") for title in titles)
    (here / "event.fsp").write_text(FSP.replace("8.0 2.0", "8.0 2.5"))
    with pytest.raises(InputError, match="cannot resume: earthquake.file"):
        solve("out", SEA, settings | {"time.end": 30}, resume=True)


@pytest.mark.long
def test_three_ranks_give_the_uplift_of_one_and_share_a_refusal(here):
    (here / "event.fsp").write_text(FSP)
    mesh = {name.partition(".")[2]: value for name, value in MESH.items()}
    model = SEA["model"] | {"depth": "3000 + 1000 * sin(x / 2e4) * cos(y / 3e4)"}
    case = {"mesh": mesh, "model": model, "earthquake": {"file": "event.fsp"}}
    case["time"] = {"end": 20, "step": 2}
    expected = solve("one", case)
    cli("run", write_case("case.toml", case), "-o", "three", ranks=3)
    run = type(expected)("three")
    assert run.uplift == pytest.approx(expected.uplift, abs=1e-10)
    assert run.field("eta", 20) == pytest.approx(expected.field("eta", 20), abs=1e-5)
    (here / "event.fsp").write_text(FSP.replace(" 140.0", " 150.0"))
    assert "off the mesh" in cli("check", "case.toml", ranks=3, status=2).stderr


@pytest.mark.parametrize("delimiter", ",;\t")
def test_published_layouts_as_a_spreadsheet_saves_them(tmp_path, delimiter):
    def saved(text):
        rows = [line.split() for line in text.splitlines()]
        if delimiter == ";":
            rows = [[re.sub(r"^(\d+)\.(\d)", r"\1,\2", cell) for cell in row] for row in rows]
        with (tmp_path / "event.csv").open("w", newline="") as file:
            writer = csv.writer(file, delimiter=delimiter)
            writer.writerows(row + [""] * (20 - len(row)) for row in rows)
        return read_source(tmp_path / "event.csv", None, None, 1.0, True)

    for text in (PARAM, FSP):
        assert saved(text).slip == pytest.approx([2, 1])
        assert saved(text).length == pytest.approx([20e3, 20e3])
    assert saved(FSP.replace("SLIP in m", "SLIP in cm")).slip == pytest.approx([0.02, 0.01])
    # The hypocentre lies a quarter of a subfault beyond the first listed point.
    moved = saved(PARAM.replace("Lat: 35.0000", "Lat: 35.0450"))
    assert moved.fractions[0, 0] == pytest.approx(0.25, abs=0.01)
    grid = saved("0 1.5 5 0.1\n0 2.5 5 0.2\n0 1.5 6 0.3\n0 2.5 6 0.4\n")
    assert grid.rise.tolist() == [[[0.1, 0.2], [0.3, 0.4]]]
