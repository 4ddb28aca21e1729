"""Stopping, by request or by force, and going on."""

import os
import random
import shlex
import shutil
import signal
import subprocess
import time
from pathlib import Path

import h5py
import numpy as np
import pytest
from support import (
    BASIN,
    assert_same_results,
    cli,
    fault,
    is_hydra,
    python,
    python_command,
    sets,
    solve,
    summary,
    wait_for,
    write_case,
)

import pbouss
from pbouss import InputError, load_case
from pbouss.case.identity import identity, require_same, without_new_defaults
from pbouss.postproc import Results
from pbouss.system.wall_time import seconds_in

LONG = {"time.end": 60, "output.every": 2, "solver.rtol": 1e-11}


def start(*arguments, ranks=1):
    command = python_command("-m", "pbouss", "run", *arguments, ranks=ranks)
    return subprocess.Popen(
        command, env=os.environ, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )


def rows_in(folder):
    path = Path(folder, "gauges.csv")
    return path.read_bytes().count(b"\n") if path.exists() else 0


@pytest.mark.parametrize(
    "settings",
    [
        {"mesh.degree": 2, "boundary.left": "dirichlet"},
        {"boundary.default": "periodic", "time.method": "adaptive", "time.step": 0.5},
        {
            "model.form": "variational",
            "boundary.default.type": "partial",
            "boundary.default.reflection": 0.3,
            "boundary.default.period": 4,
            "absorber.right": 3,
        },
    ],
)
def test_stop_on_two_ranks_and_resume_on_three(here, settings):
    settings = settings | {"solver.rtol": 1e-12}
    run = "run", write_case("a.toml"), "-o", "broken", *sets(settings)
    cli(*run, ranks=2)
    Path("broken").rename("moved")
    cli(*run, "-o", "moved", "--resume", "--set", "time.end=3", ranks=3)
    assert_same_results("moved", solve("whole", BASIN, settings | {"time.end": 3}), 1e-8)


@pytest.mark.parametrize("form", ["variational", "potential"])
def test_writing_a_checkpoint_does_not_change_the_answer(tmp_path, form):
    case, settings = fault("checkpoint-changes-gauges"), {"time.end": 20}
    if form == "potential":
        settings |= {"model.form": form, "wavemaker.left.amplitude": 0.1}
    plain = solve(tmp_path / "plain", case, settings).gauges["inner"]
    for key, value in (("checkpoint.every", 1.37), ("checkpoint.seconds", 0.02)):
        found = solve(tmp_path / key, case, settings | {key: value}).gauges["inner"]
        assert found.tolist() == plain.tolist()


@pytest.mark.parametrize(
    ("number", "ranks"), [(signal.SIGUSR1, 2), (signal.SIGTERM, 1), (signal.SIGINT, 1)]
)
def test_a_signal_stops_with_a_checkpoint_and_status_75(here, number, ranks):
    job = start(write_case("a.toml"), "-o", "out", "--set", "time.end=1e5", ranks=ranks)
    wait_for(lambda: rows_in("out") > 10)
    assert (
        "another run is writing" in cli("run", "a.toml", "-o", "out", "--resume", status=2).stderr
    )
    assert Results("out").snapshot().time > 0  # readable while it runs
    job.send_signal(number)
    assert f"stopped by {number.name}" in job.communicate(timeout=30)[0]
    assert job.returncode == 75 or ranks > 1 and is_hydra()
    steps = summary("out")["steps"]
    resumed = solve("out", BASIN, {"time.end": (steps + 5) / 10}, resume=True)
    assert resumed.gauges["t"] == pytest.approx(np.arange(steps + 6) / 10)


def test_a_resume_repeats_the_warnings_so_far_and_adds_its_own(tmp_path, caplog):
    case = fault("resume-warnings")
    (warning,) = solve(tmp_path, case).summary["warnings"]
    caplog.clear()
    assert solve(tmp_path, case, {"time.end": 4}, resume=True).summary["warnings"] == [warning]
    assert caplog.text.count(warning) == 1
    risky = {"time": {"end": 4.4, "method": "heun", "step": 0.2}}
    assert "time.step" in solve(tmp_path, case, risky, resume=True).summary["warnings"][1]


def test_a_wall_time_stops_the_run(here):
    arguments = "run", write_case("a.toml"), "--set", "time.end=1e5", "--wall-time", "0:03"
    assert "stopped by the wall-time limit" in cli(*arguments, ranks=2, status=75).stdout
    job_limit = {"SLURM_JOB_END_TIME": str(int(time.time()) + 2)}
    cli(*arguments[:-2], "--resume", env=job_limit, status=75)
    durations = {"90": 90, "2.5m": 150, "10:05": 605, "1:00:01": 3601, "2-03": 183600}
    assert {text: seconds_in(text) for text in durations} == durations


@pytest.mark.parametrize(
    ("settings", "name"),
    [
        ({"model.theta2": 1}, "model.theta2 was 0.81"),
        ({"mesh.degree": 2}, "mesh.degree"),
        ({"mesh.rectangle.x": [0, 8.001]}, "mesh was"),
        ({"boundary.left": "slip"}, "boundary.left.type was not set"),
        ({"initial.u": "x"}, "initial.u"),
        ({"gauges.wall": None}, "gauges was .*wall"),
        ({"time.end": 0.5}, "time.end"),
    ],
)
def test_a_change_that_voids_the_checkpoint_is_refused_by_name(tmp_path, settings, name):
    solve(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    with pytest.raises(InputError, match=f"cannot resume: {name}"):
        solve(tmp_path, load_case(BASIN, {"time.end": 2}), settings, resume=True)
    assert before == {path: path.read_bytes() for path in tmp_path.rglob("*.*")}


@pytest.mark.parametrize("setting", [{"time.step": 0.05}, {"time.method": "heun"}])
def test_a_finished_run_is_not_passed_off_as_one_with_another_step(tmp_path, setting):
    solve(tmp_path)
    with pytest.raises(InputError, match="the run has ended, with time"):
        solve(tmp_path, BASIN, setting, resume=True)


def ranks_of(job):
    children = Path(f"/proc/{job.pid}/task/{job.pid}/children").read_text().split()
    return list(map(int, children or [job.pid]))


def kill_ranks(job):
    for pid in ranks_of(job):
        os.kill(pid, signal.SIGKILL)
    job.communicate()


@pytest.mark.long
def test_twenty_kills_lose_nothing(here):
    settings = LONG | {"time.end": 1e5, "checkpoint.every": 0.5}
    arguments = write_case("a.toml"), "-o", "out", "--resume", *sets(settings)
    chance, during_a_write = random.Random(2026), 0
    drafts = ["checkpoint.h5.*.part", "snapshots/*.part", "fields.xdmf.*.part"]
    for kill in range(20):
        job = start(*arguments, ranks=chance.choice([1, 2]))
        assert "triangles" in job.stdout.readline()
        if kill:  # the first kill strikes before there is any checkpoint
            wanted = rows_in("out") + chance.randrange(1, 15)
            wait_for(lambda wanted=wanted: rows_in("out") > wanted, pause=0.001)
        if kill % 2:
            # On a busy machine, every draft may come and go between two looks.
            deadline = time.monotonic() + 10
            while time.monotonic() < deadline and not any(Path("out").glob(drafts[kill % 3])):
                assert job.poll() is None
        time.sleep(chance.random() * (0.001 if kill % 2 else 0.01))
        kill_ranks(job)
        assert job.returncode != 0
        for leftover in Path("out").rglob("*.part"):
            during_a_write += 1
            leftover.rename(leftover.with_suffix(".seen"))
        for snapshot in Path("out/snapshots").glob("*.h5"):
            with h5py.File(snapshot) as file:
                assert np.abs(file["eta"][()]).max() > 0
    assert during_a_write >= 3
    settings["time.end"] = Results("out").times[-1] + 4
    cli("run", *arguments, *sets(settings), ranks=3)
    assert_same_results("out", solve("whole", BASIN, settings | {"checkpoint.every": 0}), 1e-8)


@pytest.fixture
def small_disk(here):
    Path("disk").mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=20m", "tmpfs", "disk"]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("mounting a small disk needs root")
    yield here / "disk"
    subprocess.run(["umount", "--lazy", here / "disk"], check=True)


@pytest.mark.long
def test_a_full_disk_loses_only_the_work_since_the_checkpoint(small_disk):
    settings = LONG | {"checkpoint.every": 3}
    arguments = "run", write_case("a.toml"), "-o", "disk/out", *sets(settings)
    job = start(*arguments[1:], ranks=2)
    wait_for(Path("disk/out/snapshots/000004.h5").exists, pause=0.001)
    for pid in ranks_of(job):  # between two files, however slowly the disk fills
        os.kill(pid, signal.SIGSTOP)
    with pytest.raises(OSError, match="No space"):
        Path("disk/ballast").write_bytes(bytes(20 << 20))
    for pid in ranks_of(job):
        os.kill(pid, signal.SIGCONT)
    assert job.communicate(timeout=60)[1].count("No space left on device") == 1
    assert job.returncode == 1
    broken = Results("disk/out")
    assert 0 < [broken.snapshot(t) for t in broken.times][-1].time < 60
    Path("disk/ballast").unlink()
    assert "resuming at t = 0\n" not in cli(*arguments, "--resume", ranks=2).stdout
    assert_same_results("disk/out", solve("whole", BASIN, settings), 1e-8)


def test_copies_started_by_the_wrong_launcher_refuse_to_run(here):
    done = cli("run", write_case("a.toml"), env={"SLURM_STEP_NUM_TASKS": "4"}, status=2)
    assert "srun --mpi=pmix" in done.stderr


def test_ctrl_c_ends_a_loop_of_runs_with_a_checkpoint(here):
    code = """
import os, signal, threading, pbouss
from pathlib import Path

def interrupt():
    while not Path("1/summary.json").exists():
        pass
    os.kill(os.getpid(), signal.SIGINT)

threading.Thread(target=interrupt).start()
for name in "12":
    pbouss.run(pbouss.load_case("a.toml", {"time.end": 1e5, "output.every": 0}), name)
"""
    write_case("a.toml")
    assert python("-c", code).stderr.endswith("KeyboardInterrupt\n")
    assert summary("1")["status"] == "stopped"
    assert not Path("2").exists()


@pytest.mark.long
def test_a_stop_prints_the_command_that_goes_on(here):
    arguments = (
        "run",
        write_case("a b.toml"),
        "--overwrite",
        "--set",
        "time.end=0.2",
        "--wall-time",
        "0.01",
    )
    command = shlex.split(cli(*arguments, ranks=2, status=75).stdout.splitlines()[-1])
    subprocess.run(command, check=True, env=dict(os.environ))
    assert [summary("results/a b")[key] for key in ("time", "ranks")] == [0.2, 2]


def test_a_key_that_an_older_release_lacked_may_be_left_out_but_not_changed():
    def refuses(settings):
        case = pbouss.load_case(BASIN, settings)
        saved = identity(pbouss.load_case(BASIN), "", {})
        del saved["model.laplacian"]
        try:
            require_same(saved, without_new_defaults(identity(case, "", {}), saved, case))
        except pbouss.InputError:
            return True
        return False

    assert not refuses({})
    assert refuses({"model.laplacian": "consistent"})
    assert refuses({"maps": {}})
