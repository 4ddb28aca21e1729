"""Against measurements in wave tanks."""

import pytest
from support import shared

from pbouss.jobs import validation


@pytest.mark.parametrize("tank", ["dingemans", "composite-beach"])
def test_against_a_wave_tank(tmp_path, tank):
    comparison = validation.TANKS[tank](shared("lab"), tmp_path)
    assert comparison.passed, comparison.table
