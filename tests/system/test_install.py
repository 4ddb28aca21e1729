"""The stack's doctor, and what runs without the stack."""

import re
import subprocess
import venv
from functools import partial
from pathlib import Path

import pytest
from support import cli, python, write_case


def test_doctor_passes_a_sound_stack():
    assert "wrote HDF5 through MPI-IO" in cli("doctor").stdout


def test_doctor_says_how_to_mend_a_serial_h5py(here):
    Path("h5py.py").write_text("__version__ = '3'\nclass get_config: mpi = False\n")
    report = cli("doctor", env={"PYTHONPATH": str(here)}, status=1).stdout
    assert "is a serial build" in report
    assert "HDF5_MPI=ON" in report


def test_doctor_notices_a_launcher_of_another_mpi(here):
    Path("launch").write_text('shift 2; exec "$@"\n')
    report = cli("doctor", env={"PBOUSS_LAUNCHER": "sh launch"}, status=1).stdout
    assert "separate one-rank jobs" in report


@pytest.mark.parametrize("code", ["import pbouss.postproc", "from pbouss.cli import main; main()"])
def test_help_and_postprocessing_load_no_parallel_library(code):
    block = "import sys; sys.modules.update(petsc4py=None, mpi4py=None, numba=None); "
    done = python("-c", block + code, "--help")
    assert done.returncode == 0, done.stderr


def test_the_checkout_comes_before_a_pbouss_in_the_base_environment(here):
    checkout = Path(__file__).parents[2]
    Path("base/pbouss").mkdir(parents=True)
    Path("base/pbouss/__init__.py").touch()
    venv.create("venv")
    (site,) = Path("venv").glob("lib/*/site-packages")
    (site / "parallel-stack.pth").write_text(f"{here / 'base'}\n")
    code = "import importlib.util; print(importlib.util.find_spec('pbouss').origin)"
    where = partial(subprocess.check_output, ["venv/bin/python", "-I", "-c", code], text=True)
    assert where().startswith(str(here))
    subprocess.run([checkout / "scripts/put-checkout-first", "venv"], check=True)
    assert Path(where().strip()).samefile(checkout / "pbouss/__init__.py")


FILE_CALLS = """
import atexit, sys
from pbouss.cli import main

opened = []
sys.addaudithook(lambda event, arguments: event == "open" and opened.append(str(arguments[0])))
modules = lambda: sum(path.endswith((".py", ".pyc")) for path in opened)
# One write, or the ranks' words mingle where Python's output is unbuffered.
atexit.register(lambda: sys.stdout.write(f"opened {modules()};"))
main()
"""


@pytest.mark.long
def test_rank_0_reads_the_modules_for_the_others(here):
    def fewest_opened():
        env = {"XDG_CACHE_HOME": str(here / "cache")}
        done = python("-c", FILE_CALLS, "check", write_case("a.toml"), ranks=2, env=env)
        assert done.returncode == 0, done.stderr
        return min(map(int, re.findall(r"opened (\d+)", done.stdout)))

    at_first = fewest_opened()
    assert fewest_opened() < at_first / 5
    (note,) = Path("cache/pbouss").glob("imports-*.json")
    note.write_text(note.read_text()[:100])
    assert fewest_opened() > at_first / 2
