"""What the variational form conserves, takes as data, and refuses."""

import re

import numpy as np
import pytest
from support import BASIN, cli, eigenvalues_at_rest, solve, write_case

from pbouss import InputError, load_case
from pbouss.runner.simulation import Simulation
from pbouss.studies.convergence import converge
from pbouss.studies.manufactured import STUDIES
from pbouss.system.libraries import MPI

BUMPY = BASIN | {
    "mesh": {"rectangle": {"x": [0, 8], "y": [0, 6], "cells": [8, 6]}, "degree": 2},
    "model": {"form": "variational", "depth": "1 - 0.5 * exp(-(x - 5)^2 - (y - 3)^2) + x / 20"},
}


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_still_water_stays_still(tmp_path, degree):
    settings = {"mesh.degree": degree, "solver.rtol": 1e-13}
    still = solve(tmp_path / "still", BUMPY, settings | {"initial": {}}).snapshot()
    assert not still.eta.any() and not still.velocity.any()
    raised = solve(tmp_path / "raised", BUMPY, settings | {"initial.eta": 0.1}).snapshot()
    assert max(np.abs(raised.eta - 0.1).max(), np.abs(raised.velocity).max()) < 1e-10


@pytest.mark.parametrize(("modes", "end"), [(1, 5), (2, 100), (3, 5)])
def test_relaxation_keeps_mass_and_energy(tmp_path, modes, end):
    settings = {"model.modes": modes, "time.end": end, "solver.rtol": 1e-14, "output.every": 0}
    settings["solver.vertical_rtol"] = 1e-8  # H is stationary in ψ
    run = solve(tmp_path / "relaxed", BUMPY, settings | {"time.relaxation": True})
    assert run.summary["steps"] >= 10 * end
    for name in ("mass", "energy"):
        assert np.ptp(run.invariants[name]) < 1e-11 * run.invariants[name][0]


def test_the_conservative_scheme_loses_energy_only_to_the_stepper(tmp_path):
    """So the kernels' loads are the gradient of their energy."""

    def drift(step, **model):
        settings = {"time": {"end": 2, "step": step}, "solver.rtol": 1e-12, "output.every": 0}
        settings |= {f"model.{key}": value for key, value in model.items()}
        energy = solve(tmp_path, BUMPY, settings, overwrite=True).summary["energy"]
        return energy["final"] / energy["initial"] - 1

    coarse, fine = (drift(step, breaking=False, noise_damping=0) for step in (0.1, 0.05))
    assert np.log2(coarse / fine) > 3.85
    assert drift(0.05) < 100 * -abs(fine)


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_steep_waves_converge_at_the_order_of_the_energy_norm(degree):
    study = STUDIES[f"variational-{degree}"]
    steep = {f"exact.{name}": f"160 * {field}" for name, field in study["exact"].items()}
    rates = converge(
        "", load_case(study, steep | {"time": {"end": 0.3, "step": 0.01}, "solver.rtol": 1e-8}), 2
    ).rates
    assert rates("phi", "H1")[-1] == pytest.approx(degree, abs=0.15)
    assert rates("eta", "L2")[-1] > degree - 0.15


def test_initial_velocities_are_means_over_the_depth_and_phi_is_at_the_surface(tmp_path):
    k = np.pi / 2
    settings = {"model.depth": 1, "mesh.rectangle.cells": [24, 2], "time.end": 0}
    settings["boundary"] = {"left": "periodic", "right": "periodic"}
    run = solve(tmp_path / "u", BUMPY, settings | {"initial": {"u": f"0.01 * (2 + sin({k} * x))"}})
    wave = 0.01 * np.sin(k * run.points[:, 0])
    assert run.snapshot().velocity[:, 0] == pytest.approx(0.02 + wave, abs=3e-4)
    run = solve(
        tmp_path / "phi", BUMPY, settings | {"initial": {"phi": f"-0.01 * cos({k} * x) / {k}"}}
    )
    assert run.snapshot().velocity[:, 0] == pytest.approx(wave * np.tanh(k) / k, abs=3e-4)


def test_a_source_adds_the_mass_that_it_should(tmp_path):
    mass = solve(tmp_path, BUMPY, {"source.eta": "0.01 * t^2 * x", "time.step": None}).summary[
        "mass"
    ]
    assert mass["final"] - mass["initial"] == pytest.approx(0.01 / 3 * 32 * 6, rel=1e-5)


@pytest.mark.parametrize("method", ["multigrid", "cholesky", "chebyshev"])
def test_every_solver_gives_the_same_waves(tmp_path, method):
    tight = {"solver.rtol": 1e-10, "time.end": 0.3}
    other = solve(tmp_path / method, BUMPY, tight | {"solver.method": method}).snapshot().eta
    assert other == pytest.approx(solve(tmp_path / "cg", BUMPY, tight).snapshot().eta, abs=1e-8)


def test_a_step_too_long_for_a_cell_is_explained_and_shortened(here, caplog):
    """The deepest cells carry the fastest waves."""
    long = {"time": {"end": 6, "step": 3}, "output.every": 6}
    run = solve("long", BUMPY, long)
    assert re.search(r"time.step: 3 is too long for the cell at \(7.\d+, ", caplog.text)
    short = solve("short", BUMPY, long | {"time.step": 0.1})
    assert run.snapshot().eta == pytest.approx(short.snapshot().eta, abs=5e-3)
    report = cli("check", write_case("a.toml", BUMPY)).stdout
    stable = float(
        re.search(r"stable +up to ([\d.]+) in still water, set by the cell at \(7", report)[1]
    )
    assert 0.8 * stable < np.diff(run.gauges["t"]).max() <= stable
    assert "if waves break in the cell at" in report


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            {"model.form": "potential", "model.modes": 2},
            'modes: this needs model.form = "variational"',
        ),
        ({"model.modes": 4}, "model.modes: must be less than or equal to 3"),
        ({"time.relaxation": True, "model.breaking": True}, "not conserved with model.breaking"),
        ({"boundary.left": "reflective"}, "the variational form has slip"),
        ({"initial.wave.type": "solitary"}, "a solitary wave needs an `amplitude`"),
        ({"initial.wave": {"type": "periodic", "height": 0.1}}, "a `wavelength` or a `period`"),
        (
            {"initial.wave": {"type": "periodic", "height": 0.5, "wavelength": 3, "depth": 1}},
            "initial.wave: no steady wave is this high; the limit is 0.",
        ),
        (
            {"model.form": "potential", "initial.wave": {"type": "solitary", "amplitude": 0.1}},
            'an `amplitude` needs model.form = "variational"',
        ),
        ({"initial.eta": "-2"}, "initial: the total depth is -1"),
    ],
)
def test_what_cannot_be_run_is_refused(tmp_path, settings, message):
    with pytest.raises(InputError, match=re.escape(message)):
        solve(tmp_path, BUMPY, settings)


def test_a_maker_whose_waves_are_too_high_is_refused_on_every_rank(here):
    maker = '{type = "regular", amplitude = 0.45, period = 6, width = 3}'
    done = cli(
        "check", write_case("a.toml", BUMPY), "--set", f"wavemaker.left={maker}", ranks=2, status=2
    )
    assert done.stderr.count("wavemaker.left: no steady wave is this high") == 1


@pytest.mark.parametrize(("wavelength", "warnings"), [(4, 0), (5, 1)])
def test_a_periodic_wave_must_fit_between_periodic_sides(tmp_path, wavelength, warnings):
    settings = {
        "mesh.rectangle.cells": [16, 2],
        "boundary": {"left": "periodic", "right": "periodic"},
        "initial": {
            "wave": {"type": "periodic", "height": 0.1, "wavelength": wavelength, "depth": 1}
        },
        "time.end": 0,
    }
    found = solve(tmp_path, BUMPY, settings).summary["range_warnings"]
    assert sum("does not join up" in text for text in found) == warnings


@pytest.mark.parametrize("wall", ["slip", "open"])
@pytest.mark.parametrize(("degree", "depth"), [(1, 1), (2, 0.05), (2, 5), (3, 1)])
def test_the_stable_step_rests_on_a_close_bound_of_the_eigenvalues(degree, depth, wall):
    settings = {
        "mesh": {"rectangle": {"x": [0, 3], "y": [0, 2], "cells": [3, 2]}, "degree": degree},
        "model": {"form": "variational", "depth": depth, "breaking": False},
        "boundary.default": wall,
    }
    model = Simulation(load_case(BUMPY, settings), MPI.COMM_SELF).model
    bound = model.largest_eigenvalue(np.zeros(model.layout.size)).rate
    assert 0.8 < np.abs(eigenvalues_at_rest(model)).max() / bound < 1.05
