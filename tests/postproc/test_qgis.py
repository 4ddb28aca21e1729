"""The export, opened in QGIS itself."""

import json
import os
import subprocess
from pathlib import Path

import pytest
from support import fault, solve

from pbouss import postproc

pyproj = pytest.importorskip("pyproj")
SYSTEM_PYTHON = "/usr/bin/python3"
needs_qgis = pytest.mark.skipif(
    not Path("/usr/lib/python3/dist-packages/qgis").exists(), reason="QGIS is not installed"
)
FLOOD = {
    "model": {"form": "coastal", "gravity": 9.81, "depth": "(500150 - x) / 30", "manning": 0.02},
    "wavemaker": {},
    "boundary.left": {"type": "level", "value": "t / 100"},
    "time.end": 100,
    "gauges": {"plage d'été": [500160, 5700020]},
}


def in_qgis(folder, point):
    place = pyproj.Transformer.from_crs(32631, 4326, always_xy=True).transform(*point)
    command = [SYSTEM_PYTHON, Path(__file__).with_name("read_in_qgis.py"), folder, *map(str, place)]
    variables = os.environ | {"QT_QPA_PLATFORM": "offscreen", "PYTHONPATH": ""}
    return json.loads(subprocess.check_output(command, env=variables, timeout=120))


@pytest.mark.long
@needs_qgis
def test_qgis_places_the_mesh_and_reads_its_six_maps(tmp_path):
    run, point = (
        solve(tmp_path / "out", fault("ugrid-export-qgis"), {"time.end": 20}),
        (500063, 5700017),
    )
    postproc.export_maps(run, tmp_path)
    found = in_qgis(tmp_path, point)
    assert found["crs"] == "EPSG:32631"
    assert len(found["mesh"].keys() - {"Bed Elevation"}) == len(found["rasters"]) == 6
    highest = run.sample(run.maps["max_eta"], *point)
    assert highest > 0.01
    assert found["mesh"]["largest η"] == pytest.approx(highest, rel=1e-4)
    assert found["rasters"]["max_eta"] == pytest.approx(highest, rel=0.05)


@pytest.mark.long
@needs_qgis
def test_qgis_finds_a_flood_at_its_gauge_and_the_current_that_brought_it(tmp_path):
    run = solve(tmp_path / "out", fault("ugrid-export-qgis"), FLOOD)
    postproc.export_maps(run, tmp_path, ["geotiff", "ugrid", "geopackage"])
    (gauge,) = run.summary["gauges"].values()
    found = in_qgis(tmp_path, gauge["point"])
    assert found["mesh"]["largest water depth"] == pytest.approx(gauge["max_depth"], rel=1e-3)
    along, across = (found["mesh"][f"mean velocity along {axis}"] for axis in "xy")
    assert along > 5 * abs(across)
    assert max(found["vectors"]["gauges"], found["vectors"]["flooded_area"]) < 0.01
    assert 10 < found["vectors"]["inundation_line"] < 40


def test_all_text_in_the_netcdf_file_is_of_characters(tmp_path):
    """NC_CHAR is a string of fixed length in HDF5, and NC_STRING one of variable length."""
    h5py = pytest.importorskip("h5py")
    run = solve(tmp_path / "out", fault("ugrid-export-qgis"), {"time.end": 0.5})
    with h5py.File(postproc.export_maps(run, tmp_path, ["ugrid"])[0]) as file:
        kinds = [each.attrs.get_id(name).dtype for each in file.values() for name in each.attrs]
        assert "η" in file["max_eta"].attrs["long_name"].decode()
    assert all(text.length for text in map(h5py.check_string_dtype, kinds) if text)
