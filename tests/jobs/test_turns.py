"""How benchmarks take their trials."""

import pytest

from pbouss.jobs.benchmarks import turns


@pytest.mark.parametrize(
    ("stolen", "kept"),
    [([0, 0], 5.0), ([0, 1, 1, 1], 9.0), ([0, 1e9, 1e9, 1e9 + 1, 0, 1e9], 9.0)],
)
def test_a_trial_is_chosen_by_the_time_stolen_from_it_and_not_by_its_figure(
    monkeypatch, stolen, kept
):
    monkeypatch.setattr(turns, "stolen_seconds", iter(stolen).__next__)
    assert turns.undisturbed(iter([5.0, 9.0, 1.0]).__next__) == kept
