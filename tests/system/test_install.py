"""The stack's doctor, and what runs without the stack."""

from pathlib import Path

import pytest
from support import cli, python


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
