import logging
import os

import pytest

from pbouss.system import environment, launching

environment.limit_threads()
environment.find_parallel_libraries()
os.environ.update(launching.launcher_permissions())
# Tests run side by side, so a rank must neither claim a core nor spin on one.
os.environ.update(OMPI_MCA_hwloc_base_binding_policy="none", OMPI_MCA_mpi_yield_when_idle="1")
# Most of the suite's time is the start-up of its hundreds of processes. They need no network.
os.environ.update(OMPI_MCA_pml="ob1", OMPI_MCA_btl="self,vader")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


def _keep_to_own_cores():
    """A rank that yields its core to another test's work would get it back too seldom."""
    worker = os.environ.pop("PYTEST_XDIST_WORKER", None)
    if worker and hasattr(os, "sched_setaffinity"):
        cores, count = sorted(os.sched_getaffinity(0)), int(os.environ["PYTEST_XDIST_WORKER_COUNT"])
        os.sched_setaffinity(0, cores[int(worker.removeprefix("gw")) % count :: count] or cores)


_keep_to_own_cores()


@pytest.fixture
def here(tmp_path, monkeypatch):
    """Work in an empty folder outside the checkout."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def said(caplog):
    """Capture all of the log, and not only its warnings."""
    caplog.set_level(logging.INFO, "pbouss")
    return caplog
