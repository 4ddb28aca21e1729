"""A file system that fails on one rank, or lacks locks. The faults are real, in the C library."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from support import BASIN, DATA, SHAPES, assert_same_results, cli, solve, write_case

from pbouss.postproc import Results

CASE = BASIN | {
    "mesh": {"file": str(SHAPES / "disc.geo"), "size": 0.5},
    "initial": {"eta": "0.1 * exp(-x^2 - y^2)"},
    "wavemaker": {
        "rim": {"type": "regular", "amplitude": 0.01, "period": 9, "width": 0.3, "direction": 0}
    },
    "time": {"end": 2, "step": 0.02},
    "output": {"every": 0.5, "film": 0.1},
    "maps": {"runup": ["rim"]},
    "gauges": {"middle": [0, 0]},
    "checkpoint": {"every": 0.6},
    "solver": {"rtol": 1e-12},
}
# These are written at the start, and the others fail once the run is under way.
EARLY = ("generated-mesh.h5", "fields-mesh.h5", "case.toml")
BY_ALL_RANKS = ("checkpoint.h5", "snapshots/0", "film/0", "maps.h5", *EARLY[:2])
REPLACED = (
    "summary.json",
    "fields.xdmf",
    "maps.xdmf",
    "runup.csv",
    "berth-statistics.csv",
    EARLY[2],
)
GROWING = ("gauges.csv", "invariants.csv", "berth-records.csv")
FAULTS = [
    *((file, call, 1) for file in BY_ALL_RANKS for call in ("write", "open", "fsync")),
    *(
        (file, call, 0)
        for file in BY_ALL_RANKS + REPLACED
        for call in ("write", "open", "fsync", "rename")
    ),
    *((file, call, 0) for file in GROWING for call in ("write", "open", "fsync")),
]
USUAL = [("checkpoint.h5", "write", 1), ("snapshots/0", "open", 1), ("gauges.csv", "fsync", 0)]


@pytest.fixture(scope="module")
def faulty(tmp_path_factory):
    if not shutil.which("cc"):
        pytest.skip("there is no C compiler")
    library = tmp_path_factory.mktemp("faults") / "faults.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, DATA / "faults.c", "-ldl"], check=True)
    preloaded = f"{library} {os.environ.get('LD_PRELOAD', '')}"  # which MPICH needs, to yield
    return lambda **how: (
        {"LD_PRELOAD": preloaded} | {f"FAULT_{k.upper()}": str(v) for k, v in how.items()}
    )


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return solve(tmp_path_factory.mktemp("whole"), CASE)


@pytest.mark.parametrize(
    ("file", "call", "rank"),
    [pytest.param(*fault, marks=[] if fault in USUAL else pytest.mark.long) for fault in FAULTS],
)
def test_a_call_that_fails_on_one_rank_ends_the_job_and_it_resumes(
    here, faulty, whole, file, call, rank
):
    is_early = file in EARLY or file in GROWING and call == "open"
    fault = faulty(
        call=call,
        file=f"out/{file}",
        rank=rank,
        after=here / ("" if is_early else "out/snapshots/000002.h5"),
    )
    said = cli(
        "run", write_case("a.toml", CASE), "-o", "out", ranks=2, env=fault, status=1, timeout=40
    ).stderr
    (message,) = re.findall(r"^error.*", said, re.MULTILINE)
    assert f"cannot write {here}/out/{file}" in message
    assert "Traceback" not in said
    solve("out", "a.toml", resume=True)
    assert_same_results("out", whole, 1e-9)
    assert Results("out").maps["max_eta"] == pytest.approx(whole.maps["max_eta"], abs=1e-9)


@pytest.mark.long
def test_a_file_system_with_no_locks_and_no_fallocate(here, faulty, whole):
    write_case("a.toml", CASE)
    cli(
        "run", "a.toml", "-o", "out", "--set", "time.end=1", env=faulty(call="fallocate", file=here)
    )
    done = cli(
        "run", "a.toml", "-o", "out", "--resume", ranks=2, env=faulty(call="flock", file=here)
    )
    assert "has no file locks" in done.stderr and "resuming at t = 1" in done.stdout
    assert Results("out").snapshot().eta == pytest.approx(whole.snapshot().eta, abs=1e-9)
    cli("plot", "out", "-k", "depth", env=faulty(call="flock", file=here))
    assert Path("out/plots/depth.png").exists()


@pytest.mark.long
def test_a_rank_that_remembers_old_names_writes_every_file_whole(here, faulty, whole):
    stale = faulty(call="stale", file=here / "out", rank=1)
    run = "run", write_case("a.toml", CASE), "-o", "out"
    cli(*run, "--set", "time.end=1.5", ranks=2, env=stale)
    assert "warning: the checkpoint" not in cli(*run, "--resume", ranks=2, env=stale).stderr
    assert_same_results("out", whole, 1e-9)
    assert Results("out").maps["max_eta"] == pytest.approx(whole.maps["max_eta"], abs=1e-9)
    assert not list(Path("out").rglob("*.part"))


def test_a_checkpoint_whose_writes_are_lost_does_not_replace_the_last(here, faulty, whole):
    lost = faulty(call="lost", file="checkpoint.h5", rank=1, after=here / "out/snapshots/000002.h5")
    done = cli("run", write_case("a.toml", CASE), "-o", "out", ranks=2, env=lost, status=1)
    assert "checkpoint.h5: it does not read back as it was written" in done.stderr
    assert "resuming at t = 0.6\n" in cli("run", "a.toml", "-o", "out", "--resume").stdout
    assert_same_results("out", whole, 1e-9)
