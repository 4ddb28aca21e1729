"""Cases and commands that several test files use."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import pbouss
from pbouss.postproc import Results
from pbouss.system.launching import on_ranks

DATA = Path(__file__).parent / "data"
SHAPES = Path(pbouss.__file__).parent / "studies"
SHARED = Path(__file__).parents[2] / "shared"

BASIN = {
    "mesh": {"rectangle": {"x": [0, 8], "y": [0, 6], "cells": [16, 12]}},
    "initial": {"eta": "0.2 * exp(-((x - 3)^2 + (y - 2)^2))"},
    "time": {"end": 1.0, "step": 0.1},
    "output": {"every": 0.5},
    "gauges": {"inside": [3.3, 2.1], "wall": [8, 2.2], "middle": [4, 3]},
}


def shared(name):
    if not (SHARED / name).exists():
        pytest.skip(f"the third-party files in ../shared/{name} are not here")
    return SHARED / name


def solve(folder, case=BASIN, settings=None, **options):
    pbouss.run(pbouss.load_case(case, settings), folder, **options)
    return Results(folder)


def write_case(path, case=BASIN):
    import tomli_w

    Path(path).write_text(tomli_w.dumps(case), encoding="utf-8")
    return str(path)


def python_command(*arguments, ranks=1):
    start = on_ranks(ranks) if ranks > 1 else []
    return [*start, sys.executable, *map(str, arguments)]


def python(*arguments, ranks=1, env=None, timeout=120):
    # os.environ lacks the variables that MPI has set in this process, which a child must not see.
    variables, pipe = {**os.environ, **(env or {})}, subprocess.PIPE
    command = python_command(*arguments, ranks=ranks)
    with subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True, env=variables) as process:
        try:
            output = process.communicate(timeout=timeout)
        except subprocess.TimeoutExpired:
            process.terminate()  # and not a kill, which would leave mpiexec's ranks running
            pytest.fail("timed out:\n" + "".join(process.communicate(timeout=30)))
    return subprocess.CompletedProcess(command, process.returncode, *output)


def cli(*arguments, status=0, **options):
    done = python("-m", "pbouss", *arguments, **options)
    assert done.returncode == status, done.stdout + done.stderr
    return done


def sets(settings):
    return [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def wait_for(condition, seconds=90, pause=0.05):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)
    return found


def assert_same_results(folder, expected, tolerance):
    """Row for row and snapshot for snapshot."""
    run = Results(folder)
    assert (run.summary["status"], run.summary["steps"]) == ("done", expected.summary["steps"])
    assert run.times.tolist() == expected.times.tolist()
    assert len(list(run.folder.glob("snapshots/*.h5"))) == len(run.times)
    for when in run.times:
        for ours, theirs in zip(run.snapshot(when), expected.snapshot(when), strict=True):
            assert np.abs(ours - theirs).max() < tolerance
    for name, column in expected.gauges.items():
        assert run.gauges[name] == pytest.approx(
            column, abs=tolerance * (100 if name == "t" else 1)
        )
    for name, gauge in expected.summary["gauges"].items():
        assert run.summary["gauges"][name]["max"] == pytest.approx(gauge["max"], abs=tolerance)
    assert (np.diff(run.invariants["t"]) > 0).all()
    assert run.summary["mass"] == pytest.approx(expected.summary["mass"], abs=100 * tolerance)
