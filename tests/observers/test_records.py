"""Gauges' peaks, and the report of progress."""

import os
import pty
import subprocess

import numpy as np
import pytest
from support import BASIN, cli, is_hydra, python, python_command, write_case

import pbouss
from pbouss.errors import SolutionError
from pbouss.observers.gauges import parabola_peak
from pbouss.postproc import Results
from pbouss.runner.simulation import Simulation


def test_a_peak_is_found_between_uneven_samples():
    times = [0.0, 0.4, 1.1]
    values = np.array([[3 - (t - 0.5) ** 2, t] for t in times])
    when, height = parabola_peak(times, values)
    assert when == pytest.approx([0.5, 0.4])
    assert height == pytest.approx([3, 0.4])


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_terminal_gets_a_bar_and_a_log_gets_lines(here, ranks):
    arguments = "-m", "pbouss", "run", write_case("basin.toml"), "--overwrite"
    log = python(*arguments, ranks=ranks).stdout
    assert "t = 0.5 of 1, step 5" in log
    assert "%" not in log
    reader, writer = pty.openpty()
    command = python_command(*arguments, ranks=ranks)
    subprocess.run(command, stdin=subprocess.DEVNULL, stdout=writer, env=os.environ, check=True)
    assert (b"step 5" if ranks > 1 and is_hydra() else b"100% |") in os.read(reader, 1 << 16)


def test_a_run_can_speak_in_an_ascii_locale(here):
    ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    case = write_case("a.toml", BASIN | {"gauges": {"môle": [1, 1]}})
    assert "largest" in cli("run", case, env=ascii_only).stdout
    assert "môle" in Results("results/a").gauges


def test_a_run_that_fails_keeps_the_gauges_of_all_its_steps(here, monkeypatch):
    advance = Simulation.advance

    def fail_in_the_fourth_step(simulation):
        if simulation.state.steps == 3:
            raise SolutionError("it blew up")
        advance(simulation)

    monkeypatch.setattr(Simulation, "advance", fail_in_the_fourth_step)
    with pytest.raises(SolutionError):
        pbouss.run(BASIN, "out")
    assert np.loadtxt("out/gauges.csv", delimiter=",", skiprows=1, ndmin=2).shape[0] == 4
