"""Bad input and failed runs: one message, the right status, and nothing lost."""

import re

import pytest
from support import BASIN, SHAPES, cli, python, sets, solve, summary, write_case

from pbouss import InputError, SolutionError
from pbouss.postproc import Results

DISC = {"mesh": {"file": SHAPES / "disc.geo", "size": 0.5}, "gauges": {}}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"time.ned": 1}, "time: unknown key 'ned'; did you mean 'end'?"),
        ({"time.end": None}, "time.end: this is required"),
        ({"time.step": -1}, "time.step: must be greater than 0"),
        ({"time.step": True}, "time.step: expected a finite number"),
        ({"time.end": float("nan")}, "time.end: expected a finite number"),
        ({"time.method": "rk5"}, "did you mean 'rk4"),
        ({"mesh.degree": 1.5}, "mesh.degree: must be a valid integer"),
        ({"mesh.rectangle.x": [1, 0]}, "mesh.rectangle.x: the first number must be less"),
        ({"mesh": {"file": "lost.msh"}}, "mesh.file: there is no file"),
        ({"model.theta2": 0.5}, 'model.theta2: must lie between "2/3" and 1'),
        ({"boundary.lefft": "slip"}, "no boundary 'lefft'; did you mean 'left'?"),
        ({"boundary.left": "slipp"}, "boundary.left: unknown type 'slipp'; did you mean 'slip'?"),
        ({"boundary.left": "slip", "boundary.1": "neumann"}, "also in 'left'"),
        ({"boundary.left": "robin"}, "alpha = ..., beta = ..."),
        ({"boundary.left": "periodic"}, "has no twin"),
        (DISC | {"boundary.rim": "slip"}, "boundary.rim: in the velocity form a slip wall"),
        ({"initial.eta": "A * x"}, "initial.eta: unknown name 'A'"),
        ({"initial.eta": "sqrt(x - 4)"}, "initial.eta: the value at ("),
        ({"initial.eta": "-2"}, "initial: the total depth is -1"),
        ({"source.eta": "sin(t / T)"}, "source.eta: unknown name 'T'"),
        ({"parameters.x": 1}, "parameters.x: this name is reserved"),
        ({"gauges.dry": [11, 3]}, "gauges.dry: (11, 3) lies 3 outside the mesh"),
        ({"gauges.short": [1]}, "gauges.short: expected two numbers"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(tmp_path, settings, message):
    with pytest.raises(InputError, match=re.escape(message)):
        solve(tmp_path / "out", BASIN, settings)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("setting", ["time.ned=1", "initial.eta=sqrt(13.9 - x - y)"])
def test_bad_input_gives_one_message_and_status_2(here, ranks, setting):
    error = cli("run", write_case("my.toml"), "--set", setting, ranks=ranks, status=2).stderr
    assert error.count("error: my.toml: ") == 1
    assert "Traceback" not in error


@pytest.mark.parametrize("ranks", [1, 3])
def test_running_dry_stops_with_time_and_place_and_readable_output(here, ranks):
    drain = {"source.eta": "-2 * exp(-(x - 8)^2 - y^2)", "time.end": 5}
    error = cli(
        "run", write_case("a.toml"), "-o", "out", *sets(drain), ranks=ranks, status=3
    ).stderr
    assert len(re.findall(r"at t = [\d.]+, the total depth .* at \(8, 0\)", error)) == 1
    run = Results("out")
    assert run.summary["status"] == "failed"
    assert run.snapshot().time <= run.gauges["t"][-1] < 5


def test_overflow_stops_with_time_and_place(tmp_path):
    settings = {"time.step": 1e6, "time.end": 1e8, "output.every": 0, "model.stop_when_dry": False}
    with pytest.raises(SolutionError, match=r"at t = .* at \("):
        solve(tmp_path, BASIN, settings)


def test_a_failed_solve_gives_status_3(here):
    error = cli("run", write_case("a.toml"), "--", "-ksp_max_it", "2", ranks=2, status=3).stderr
    assert re.search(r"at t = 0, the solve for η failed .* largest at \(", error)


def test_petsc_options_pass_through(here):
    options = "-ksp_type", "gmres", "-pc_type", "sor", "-log_view"
    done = cli("run", write_case("a.toml"), "-o", "out", "--", *options, ranks=2)
    assert summary("out")["solver"] == "PETSc gmres with sor"
    assert re.search(r"Event Stage \d: stepping", done.stdout)
    assert Results("out").snapshot().eta == pytest.approx(solve("cg").snapshot().eta, abs=1e-6)
    assert "nonsense" in cli("run", "a.toml", "--", "-pc_type", "nonsense", status=2).stderr


def test_results_are_replaced_only_on_request_and_only_by_a_sound_case(tmp_path):
    solve(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="--overwrite"):
        solve(tmp_path)
    with pytest.raises(InputError, match="outside"):
        solve(tmp_path, BASIN, {"gauges.dry": [99, 0]}, overwrite=True)
    assert Results(tmp_path).snapshot().time == 1
    solve(tmp_path, BASIN, {"time.end": 0.5}, overwrite=True)
    assert len(list(tmp_path.glob("snapshots/*"))) == 2
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_users_own_case_toml_is_never_replaced(tmp_path):
    with pytest.raises(InputError, match="your own"):
        solve(tmp_path, write_case(tmp_path / "case.toml"), overwrite=True)


def test_other_files_in_the_folder_are_left_alone(tmp_path):
    (tmp_path / "snapshots").mkdir()
    for name in ("snapshots/2024.h5", "runup.csv"):
        (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="your own .*runup.csv"):
        solve(tmp_path, resume=True)
    (tmp_path / "runup.csv").unlink()
    solve(tmp_path, BASIN, {"checkpoint.every": 1e-320})
    assert (tmp_path / "snapshots/2024.h5").read_text() == "mine"
    with pytest.raises(InputError, match="cannot write to"):
        solve(tmp_path / ("long" * 99))


FAIL_ON_ONE_RANK = """
import pbouss
from pbouss.system.libraries import MPI

def source(x, y, t):
    if MPI.COMM_WORLD.rank == 1 and t > 0.3:
        raise KeyError("on this rank alone")
    return 0 * x

pbouss.run(pbouss.load_case("a.toml", {"source.eta": source}))
"""


def test_an_exception_on_one_rank_ends_the_job_with_one_message(here):
    write_case("a.toml")
    done = python("-c", FAIL_ON_ONE_RANK, ranks=3, timeout=40)
    assert done.returncode == 1
    assert done.stderr.count("KeyError: 'on this rank alone'") == 1
