import csv
import json
import os
import shutil
import subprocess
import tomllib

import h5py
import numpy as np
import pytest
from support import BASIN, cli, solve, write_case

from pbouss import InputError
from pbouss.output.xdmf import SnapshotIndex, XdmfIndex
from pbouss.postproc import Results


def test_the_folder_has_what_the_interface_promises_and_can_be_moved(tmp_path):
    solve(tmp_path / "a: b", BASIN, {"time.step": 0.3})
    folder = (tmp_path / "a: b").rename(tmp_path / "moved")
    run = Results(folder)
    assert run.times.tolist() == [0, 0.5, 1]
    with (folder / "gauges.csv").open() as file:
        header, *rows = csv.reader(file)
    assert header == ["t", "inside", "wall", "middle"]
    assert [float(row[0]) for row in rows] == [0, 0.3, 0.5, 0.6, 0.9, 1]
    at_gauge = (run.points == [4, 3]).all(axis=1)
    assert run.snapshot().eta[at_gauge] == pytest.approx(float(rows[-1][3]), rel=1e-13)
    expected = {"format": 1, "status": "done", "time": 1, "steps": 5, "ranks": 1, "cells": 384}
    assert expected.items() <= run.summary.items()
    assert {"setup", "stepping", "output"} <= run.summary["timings"].keys()
    assert {"petsc", "h5py", "numpy"} <= run.summary["versions"].keys()


def test_the_stored_case_has_its_defaults_and_runs_again(tmp_path):
    first = solve(tmp_path / "first", BASIN, {"time.step": None})
    stored = tomllib.loads((tmp_path / "first/case.toml").read_text())
    assert stored["solver"]["rtol"] == 1e-7
    assert stored["time"]["step"] == pytest.approx(first.gauges["t"][1], rel=1e-14)
    again = solve(tmp_path / "again", tmp_path / "first/case.toml")
    assert again.snapshot().eta == pytest.approx(first.snapshot().eta, abs=1e-12)


def test_no_snapshots_are_written_when_none_are_asked_for(tmp_path):
    solve(tmp_path, BASIN, {"output.every": 0})
    assert not list(tmp_path.glob("fields*")) + list(tmp_path.glob("snapshots"))


def test_names_stay_text(tmp_path):
    names = ["=1+1", 'a,"b"', "<&>", "$x_$", "quai é"]
    run = solve(tmp_path, BASIN, {"gauges": {name: [1, 1] for name in names}})
    with (tmp_path / "gauges.csv").open(encoding="utf-8") as file:
        assert next(csv.reader(file)) == ["t", "'=1+1", *names[1:]]
    assert list(run.gauges)[1:] == list(run.summary["gauges"]) == names
    cli("plot", tmp_path, "-k", "gauges")


READ_WITH_PARAVIEW = """
import json, sys
from paraview import simple, servermanager
found = []
files = sys.argv[1:2]
for reader in simple.Xdmf3ReaderS(FileName=files), simple.XDMFReader(FileNames=files):
    reader.UpdatePipelineInformation()
    times = list(reader.TimestepValues)
    for time in times[0], times[-1]:
        reader.UpdatePipeline(time)
        grid = reader.GetClientSideObject().GetOutputDataObject(0)
        data, nodes = grid.GetPointData(), range(grid.GetNumberOfPoints())
        found.append({
            "times": times,
            "type": grid.GetCellType(0),
            "points": [grid.GetPoint(i) for i in nodes],
            "eta": [data.GetArray("eta").GetValue(i) for i in nodes],
            "velocity": [data.GetArray("velocity").GetTuple(i) for i in nodes],
        })
    integral = simple.IntegrateVariables(Input=reader)
    integral.UpdatePipeline(times[0])
    found[-1]["area"] = servermanager.Fetch(integral).GetCellData().GetArray("Area").GetValue(0)
json.dump(found, open(sys.argv[2], "w"))
"""


@pytest.mark.skipif(not shutil.which("pvpython"), reason="ParaView is not installed")
@pytest.mark.parametrize(("degree", "vtk_type"), [(1, 5), (2, 22), (3, 5)])
def test_paraview_finds_the_right_values_at_the_right_points(here, degree, vtk_type):
    initial = {"eta": "x / 50 + y * y / 90", "u": "y / 40", "v": "-x / 70"}
    case = BASIN | {
        "mesh": BASIN["mesh"] | {"degree": degree},
        "boundary": {"default": "neumann"},
        "initial": initial | {"projection": "interpolation"},
    }
    cli("run", write_case("case.toml", case), "-o", "out", ranks=3)
    if degree == 2:  # as a run that is under way has it, with spare room
        index = SnapshotIndex(here / "out/fields.xdmf", XdmfIndex(33 * 25, 384, 2))
        index.rewrite([0.0, 0.5], with_room=True)
        index.add_last([0.0, 0.5, 1.0])
        assert b"<?x " in index.path.read_bytes()
    (here / "read.py").write_text(READ_WITH_PARAVIEW)
    command = ["pvpython", "read.py", here / "out/fields.xdmf", "found.json"]
    subprocess.run(command, env=os.environ, check=True, timeout=120)
    found = json.loads((here / "found.json").read_text())
    assert len(found) == 4
    for first, last in zip(found[::2], found[1::2], strict=True):
        x, y, z = np.array(first["points"]).T
        assert (first["times"], first["type"]) == ([0, 0.5, 1], vtk_type)
        assert len(x) == (16 * degree + 1) * (12 * degree + 1)
        assert first["eta"] == pytest.approx(x / 50 + y * y / 90, abs=1e-6)
        assert first["velocity"] == pytest.approx(np.array([y / 40, -x / 70, z]).T, abs=1e-6)
        assert last["area"] == pytest.approx(48)
        at_gauge = np.hypot(x - 4, y - 3).argmin()
        assert last["eta"][at_gauge] == pytest.approx(Results("out").gauges["middle"][-1])


@pytest.mark.parametrize("then", [2, 3])
@pytest.mark.long
def test_nodes_in_the_order_of_the_ranks_hold_the_same_fields(here, then):
    """Also after a resume, on the same ranks or on others, and with the key left out."""
    case = BASIN | {"maps": {}, "boundary": {"top": "periodic", "bottom": "periodic"}}
    case |= {"mesh": BASIN["mesh"] | {"degree": 2}, "solver": {"rtol": 1e-12}}
    run = "run", write_case("a.toml", case), "-o", "out"
    cli(*run, "--set", "output.order=ranks", "--set", "time.end=0.5", ranks=2)
    cli(*run, "--resume", ranks=then)
    ours, plain = Results("out"), solve("plain", case)
    with h5py.File("out/fields-mesh.h5") as file, h5py.File("plain/fields-mesh.h5") as other:
        numbers = file["node_numbers"][()]
        assert numbers[file["cells"][()]].tolist() == other["cells"][()].tolist()
    assert (np.diff(numbers) < 0).any()
    assert ours.points == pytest.approx(plain.points[numbers], abs=1e-12)
    for time in plain.times:
        assert ours.snapshot(time).eta == pytest.approx(plain.snapshot(time).eta[numbers], abs=1e-9)
    assert ours.maps["max_eta"] == pytest.approx(plain.maps["max_eta"][numbers], abs=1e-9)
    assert ours.case["output"]["order"] == "ranks"
    (here / "out/fields-mesh.h5").unlink()
    with pytest.raises(InputError, match="fields-mesh.h5 is missing"):
        solve("out", case, {"time.end": 2}, resume=True)
