import os

import pytest

from pbouss.system import environment, launching

environment.limit_threads()
environment.find_parallel_libraries()
os.environ.update(launching.launcher_permissions())


@pytest.fixture
def here(tmp_path, monkeypatch):
    """Work in an empty folder outside the checkout."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
