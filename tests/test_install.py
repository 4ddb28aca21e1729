"""The stack's doctor, and running from places that cannot be written."""

import shutil
from pathlib import Path

import pytest
from support import cli, python, write_case

import pbouss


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


def test_kernels_are_compiled_by_one_rank_even_where_the_install_is_read_only(here):
    root = Path(pbouss.__file__).parents[1]
    for source, target in {"pbouss": ".", "partition": "partition"}.items():
        ignore = shutil.ignore_patterns("__pycache__")
        shutil.copytree(root / source, here / "pbouss" / target, ignore=ignore, dirs_exist_ok=True)
    # Files where the cache folders should be: these stop root too, as permissions do not.
    for blocked in ("pbouss/kernels/__pycache__", "cache"):
        Path(blocked).touch()
    env = {"XDG_CACHE_HOME": str(here / "cache"), "TMPDIR": str(here), "NUMBA_DEBUG_CACHE": "1"}
    log = cli("run", write_case("a.toml"), ranks=2, env=env).stdout
    saved = log.count("data saved to")
    assert saved == log.count("data loaded from") == len(list(here.glob("pbouss-*/*/*.nbc"))) > 0
