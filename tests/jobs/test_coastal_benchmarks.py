"""The benchmarks of the coastal form, at sizes too small to time. Only their counts are checked."""

import os

import pytest
from support import shared

from pbouss.jobs.benchmarks import coastal_growth, coastal_sites, coastal_tanks
from pbouss.jobs.benchmarks.coastal_steps import fresh_case, timed_steps
from pbouss.jobs.two_hosts import what_is_lacking
from pbouss.jobs.validation.comparison import rms
from pbouss.jobs.validation.monai import measured_levels

pytestmark = pytest.mark.long


@pytest.fixture
def lab(monkeypatch):
    monkeypatch.setenv("LAB", str(shared("lab")))


def rows_of(table):
    return [line.strip("| ").split(" | ") for line in table.splitlines()[2:]]


def test_the_counts_of_still_water_are_those_of_the_scheme(tmp_path):
    case = {
        "mesh": {"rectangle": {"x": [0, 20], "y": [0, 10], "cells": [20, 10]}},
        "model": {"form": "coastal", "gravity": 9.81, "depth": 1, "breaking": False},
        "time": {"end": 100, "method": "ssp3"},
    }
    run = timed_steps(fresh_case(tmp_path, "still", case, {}), 2, 2, 5)
    assert run["node_steps"] == 5 * 21 * 11 == 5 * sum(run["wet_nodes_by_rank"])
    assert run["node_steps_needed"] < run["node_steps_of_one_level"] < 1.001 * run["node_steps"]
    assert run["node_steps_of_one_level"] > 0.7 * run["node_steps"]
    assert run["mean_exchanges"] == run["most_exchanges"] == 2  # the budget, and the new state


def test_anuga_has_as_many_unknowns_and_a_like_misfit(lab, tmp_path):
    if not (os.environ.get("ANUGA_PYTHON") or coastal_tanks.ANUGA_HOME.exists()):
        pytest.skip("ANUGA is not installed; `make benchmark PARTS=monai` installs it")
    table, *_ = coastal_tanks.monai(tmp_path, (16, 10), rounds=1)
    assert [row[1] for row in rows_of(table)] == [str(33 * 21), "640", "640"]
    of_still_water = rms(measured_levels(shared("lab/monai_valley"))[1:])
    assert all(float(row[-1]) < of_still_water / 2 for row in rows_of(table))


def test_a_shoal_that_no_wave_has_reached_misses_its_bar(lab, tmp_path):
    brief = {"mesh.rectangle.cells": [69, 10], "time.end": 0.5, "maps.start": 0}
    table, on_misfit, _ = coastal_tanks.berkhoff(tmp_path, [(140, 10)], brief)
    assert [row[1] for row in rows_of(table)] == [f"{139 * 21:,}", f"{141 * 11:,}"]
    assert "not met" in on_misfit


def test_the_best_split_gives_each_rank_half_of_the_water(tmp_path):
    said = list(coastal_growth.land(tmp_path, nodes=5000, steps=2, rounds=1))
    (table,) = (text for text in said if text.startswith("| Half land"))
    assert all(50 <= int(row[-1][-3:-1]) <= 55 for row in rows_of(table))


def test_the_larger_basin_has_ten_times_the_nodes(tmp_path):
    table, *_ = coastal_growth.size(tmp_path, nodes=2000, steps=2, rounds=1)
    assert [row[1] for row in rows_of(table)] == [f"{65 * 33:,} → {201 * 101:,}"] * 2


def test_okushiri_takes_no_fewer_steps_than_it_needs_and_keeps_its_water(lab, tmp_path):
    coarse = {"mesh.chart.refine": [], "mesh.chart.period": 1000, "time.end": 60}
    table, *_, on_mass = coastal_sites.okushiri(tmp_path, coarse | {"mesh.chart.land_size": 3000})
    assert all(float(row[-1]) >= 1 for row in rows_of(table))
    assert "is met" in on_mass


def test_two_hosts_resume_a_run_whose_stages_have_at_most_three_exchanges(lab, tmp_path):
    if reason := what_is_lacking():
        pytest.skip(reason)
    # Meshing the harbour takes too long for a test, so a flat basin stands in for it.
    basin = dict.fromkeys(("boundary", "gauges", "areas")) | {
        "mesh": {"rectangle": {"x": [0, 600], "y": [0, 100], "cells": [90, 15]}},
        "model.depth": 10,
        "wavemaker": {"left": {"type": "regular", "amplitude": 0.1, "period": 14, "width": 150}},
    }
    *_, on_exchanges = coastal_sites.kahului(tmp_path, basin, warm_up=1, steps=3, rounds=1)
    assert "is met" in on_exchanges
