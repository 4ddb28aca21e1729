"""Against measurements in wave tanks."""

import pytest
from support import python, shared

from pbouss.jobs.validation import composite_beach, dingemans


@pytest.mark.long
def test_dingemans_bar(tmp_path):
    comparison = dingemans(shared("lab/dingemans_bar"), tmp_path)
    assert comparison.passed, comparison.table


@pytest.mark.long
def test_the_composite_beach(tmp_path):
    comparison = composite_beach(shared("lab/composite_beach_bp5"), tmp_path, cases="A")
    assert comparison.passed, comparison.table


def test_a_tank_whose_data_are_absent_is_named(here):
    done = python("-m", "pbouss.jobs.validation", ".", "out", "berkhoff")
    assert done.returncode == 1
    assert "berkhoff: left out, as there is no berkhoff_shoal" in done.stdout
