"""Inputs that once gave a wrong answer, or a misleading refusal. They lie in data/faults."""

import logging
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import DATA, cli, python, solve

from pbouss import InputError, load_case, postproc
from pbouss.bathymetry.survey import Survey
from pbouss.case.depth import DepthData
from pbouss.case.sweep import labels_by_row, settings_in_row
from pbouss.reading.records import read_record

pytestmark = pytest.mark.usefixtures("here")
FAULTS = DATA / "faults"


def at_start(name, **settings):
    settings = {key.replace("__", "."): value for key, value in settings.items()}
    settings |= {"time.end": 0, "output.times": [0]}
    return solve("out", FAULTS / name / "case.toml", settings, overwrite=True)


def depths(name, **settings):
    depth = at_start(name, **settings).depth
    return [depth.min(), depth.max()]


@pytest.mark.parametrize(
    ("name", "settings", "expected"),
    [
        ("depth-in-feet", {}, [9.144, 9.144]),
        ("depth-in-feet", {"model__depth": "survey.csv"}, [9.144, 9.144]),
        ("depth-in-feet", {"model__gravity": 32.17}, [30, 30]),
        ("depth-matrix", {"model__depth": "topo.tt3"}, [5, 8]),
        (
            "depth-matrix",
            {"model__depth": {"file": "depth.txt", "origin": [0, 0], "spacing": 10}},
            [5, 6.5],
        ),
        ("geotiff-other-datum", {}, [10.36, 14.80]),
        ("geotiff-utm-mesh-local", {}, [10.36, 14.80]),
        ("heights-read-as-depths", {}, [0.5, 12]),
        ("survey-9999", {"model__depth__no_data": [-9999]}, [10, 10]),
        ("big-dem-read-whole", {}, [20, 20]),
    ],
)
def test_depths(name, settings, expected):
    assert depths(name, **settings) == pytest.approx(expected, abs=0.006)


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("depth-matrix", {}, "look like a grid, which needs `origin` and `spacing`"),
        ("picture-as-depth", {}, "it is a picture"),
        ("survey-9999", {}, r"gap of the data: -9999 in line \d+ is taken as a flag"),
        ("undeclared-nodata", {}, r"^.*4 node.*gap of the data: -9999 is taken as a flag"),
        (
            "undeclared-nodata",
            {"model__depth__file": "bed.xyz"},
            "4 node.*gap of the data: -9999 in line",
        ),
        (
            "undeclared-nodata",
            {"model__depth__file": "bed-1e38.tif"},
            r"4 node.*gap of the data: 3.4\d*e\+38",
        ),
        ("record-gap", {}, "line 177: there is a gap of 48 before it"),
        (
            "record-mean-level",
            {},
            "it begins at 1.5, and its mean of 1.5 is far from still water; `level`",
        ),
        ("record-missing-flag", {}, "line 202: -999 looks like a flag"),
        ("grd-nan-depths", {"model__depth": {"mesh": True, "positive": "down"}}, "have no z value"),
    ],
)
def test_refusals(name, settings, message):
    with pytest.raises(InputError, match=message):
        at_start(name, **settings)


def test_a_global_grid_takes_little_memory():
    code = """
import sys, pbouss
print(pbouss.run(sys.argv[1], "out")["peak_memory_bytes"])
"""
    done = python("-c", code, FAULTS / "big-dem-read-whole/case.toml")
    assert int(done.stdout.split()[-1]) < 500e6


@pytest.mark.parametrize("name", ["grd-nan-depths", "mike-mesh", "ugrid-mesh"])
def test_meshes(name):
    summary = at_start(name).summary
    assert (summary["cells"], summary["area"]) == (2, pytest.approx(2000))


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("record-control", {}),
        ("record-in-cm", {}),
        ("record-clock-time", {}),
        ("record-timestamps", {}),
        ("record-burst-sampling", {}),
        ("record-mean-level", {"level": "mean", "delay": 0}),
        ("record-missing-flag", {"no_data": [-999]}),
    ],
)
def test_records_give_their_waves(name, settings):
    settings = {f"wavemaker.left.{key}": value for key, value in settings.items()}
    gauges = solve("out", FAULTS / name / "case.toml", settings | {"time.end": 112}).gauges
    during = (gauges["t"] > 70) & (gauges["t"] < 100)
    eta, t = gauges["g"][during], gauges["t"][during]
    assert eta.max() == pytest.approx(0.0199, abs=8e-4)
    assert np.diff(t[1:][(eta[:-1] < 0) & (eta[1:] >= 0)]) == pytest.approx(12, abs=0.6)


def test_measurements_in_centimetres():
    run = solve("out", FAULTS / "measured-in-cm/case.toml", {"time.end": 1})
    (axes,) = postproc.plot_gauges(run, FAULTS / "measured-in-cm/measured.csv").axes
    assert axes.lines[1].get_ydata().max() == pytest.approx(0.0173, abs=1e-4)


@pytest.mark.parametrize(
    ("file", "names"),
    [("numbered", ["101", "102"]), ("typed", ["1", "2"]), ("zoned", ["A1", "A2"])],
)
def test_gauge_names(file, names):
    assert (
        list(load_case(FAULTS / "gauge-names/case.toml", {"gauges.file": f"{file}.csv"}).gauges)
        == names
    )


def test_a_sweep_with_labels_or_spaces():
    assert settings_in_row(FAULTS / "sweep-label/label.csv", 2) == {"wavemaker.left.period": 9}
    assert labels_by_row(FAULTS / "sweep-label/label.csv") == [{"run": "A"}, {"run": "B"}]
    assert settings_in_row(FAULTS / "sweep-label/space.csv", 1) == {"wavemaker.open sea.period": 8}
    Path("a.csv").write_text("period,mesh.degree\n8,1\n")
    with pytest.raises(InputError, match="'period' is no dotted key"):
        settings_in_row(Path("a.csv"), 1)


@pytest.mark.parametrize(
    ("file", "values"),
    [
        ("titled.txt", [0.1, 0.2, 0.1, 0]),
        ("iso.csv", [0.1, 0.2, 0.1, 0]),
        ("datetitle.xyz", [1, 3, 2]),
        ("extra.xyz", [10, 10, 11]),
        ("hashcomment.xyz", [1, 3, 2, 4]),
        ("nan.xyz", [10, 10, 10]),
    ],
)
def test_ordinary_tables(file, values):
    path = FAULTS / "title-with-numbers" / file
    read = (
        Survey.read(path, DepthData(file=path)).z if file.endswith("xyz") else read_record(path).eta
    )
    assert read.tolist() == values


def test_an_exact_solution_that_breaks_the_walls_condition():
    said = cli("verify", FAULTS / "exact-bc/case.toml", "--levels", 2, status=1).stderr
    assert "the normal derivative of eta is not zero on left and right" in said.split("error:")[1]


def test_a_solver_that_does_not_solve():
    arguments = (
        "run",
        FAULTS / "petsc-preonly/case.toml",
        "--overwrite",
        "--",
        "-ksp_type",
        "preonly",
    )
    assert "do not solve the system" in cli(*arguments, status=3).stderr
    assert "wall: largest η 0.010044" in cli(*arguments, "-pc_type", "lu").stdout


def test_options_after_the_dashes():
    arguments = (
        "run",
        FAULTS / "petsc-preonly/case.toml",
        "--overwrite",
        "--set",
        "time.end=0.2",
        "--",
    )
    assert "must come before --" in cli(*arguments, "--set", "time.end=5", status=2).stderr
    said = cli(*arguments, "-ksp_typo", "gmres", "-pc_type", "sor", ranks=2).stderr
    assert re.findall(r"has not used the option (\S+);", said) == ["-ksp_typo"]
    done = cli(*arguments, "-log_view")
    assert "CG with Jacobi" in done.stdout and "KSPSolve" not in done.stdout
    assert done.stderr == ""


def test_a_forgotten_gravity(caplog):
    with pytest.raises(InputError, match="carries no wave.*model.gravity is left out"):
        at_start("survey-9999", model={"form": "potential", "depth": 10})
    at_start("depth-in-feet", model__gravity=None)
    assert "model.gravity is left out" in caplog.text


def test_a_path_from_the_current_folder():
    shutil.copy(FAULTS / "depth-matrix/topo.tt3", "mine.tt3")
    with pytest.raises(
        InputError, match=f"from the case's folder, so .* write {Path.cwd()}/mine.tt3"
    ):
        at_start("depth-matrix", model__depth="mine.tt3")


def test_run_up_that_was_not_asked_for():
    with pytest.raises(InputError, match="maps.runup names the walls"):
        postproc.plot_runup(at_start("mike-mesh"))


def test_the_log_says_how_a_file_was_read(caplog):
    caplog.set_level(logging.INFO, "pbouss")
    at_start("geotiff-other-datum")
    assert re.search(
        r"bed.tif: band 1 of a GeoTIFF; heights .*; EPSG:23031.* 10.36 to 14.8", caplog.text
    )
