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


@pytest.fixture
def here(tmp_path, monkeypatch):
    """Work in an empty folder outside the checkout."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
