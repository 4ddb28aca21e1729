"""Settings that must be in place before NumPy, MPI, PETSc or h5py is first imported."""

import importlib.util
import os
import sys
from pathlib import Path

petsc_arguments: list[str] = []
"""The command line's PETSc options. Some, like -log_view, act only when PETSc starts."""


def limit_threads() -> None:
    """The ranks fill the cores already."""
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")


def find_parallel_libraries() -> None:
    """Debian keeps petsc4py off the path, and picks a serial h5py unless mpirun started it."""
    os.environ.setdefault("H5PY_ALWAYS_USE_MPI", "1")
    if importlib.util.find_spec("petsc4py") is None:
        for folder in sorted(Path("/usr/lib/petscdir").glob("petsc*/*-real"), reverse=True):
            os.environ["PETSC_DIR"] = str(folder)
            sys.path.append(str(folder / "lib/python3/dist-packages"))
            break
