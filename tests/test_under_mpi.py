"""Starts the tests in tests/mpi, which need several ranks, under a time-out."""

import re
from pathlib import Path

import pytest
from support import python


@pytest.mark.parametrize("ranks", [2, 3, pytest.param(4, marks=pytest.mark.long)])
def test_on_several_ranks(ranks):
    folder = Path(__file__).parent / "mpi"
    options = (
        "--with-mpi",
        "-x",
        "-q",
        "--color=no",
        "-p",
        "no:cacheprovider",
        "-o",
        "faulthandler_timeout=100",
    )
    done = python("-m", "pytest", *options, folder, ranks=ranks, timeout=200)
    assert done.returncode == 0, done.stdout + done.stderr
    assert len(re.findall(r"\d+ passed", done.stdout)) == ranks
