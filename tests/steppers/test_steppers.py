"""Orders of accuracy, and the control of the step."""

import numpy as np
import pytest
from support import BASIN, solve


@pytest.mark.parametrize(
    ("method", "order", "longest"),
    [("heun", 2, 1 / 8), ("rk4", 4, 1 / 8), ("ssp54", 4, 1 / 8), ("ssp3", 3, 1 / 32)],
)
def test_stepper_order(tmp_path, method, order, longest):
    def final(step):
        settings = {"time.method": method, "time.step": step, "solver.rtol": 1e-13}
        return solve(tmp_path / str(step), BASIN, settings).snapshot().eta

    coarse, middle, fine = map(final, (longest, longest / 2, longest / 4))
    ratio = np.linalg.norm(coarse - middle) / np.linalg.norm(middle - fine)
    assert np.log2(ratio) == pytest.approx(order, abs=0.1)


def test_the_adaptive_pair_follows_its_tolerance_and_lands_on_snapshots(tmp_path):
    common = {"time": {"end": 4}, "output": {"every": 2, "times": [0.7]}, "solver.rtol": 1e-13}
    truth = solve(tmp_path / "truth", BASIN, common | {"time.step": 0.01}).snapshot().eta
    steps = []
    for tolerance in (1e-6, 1e-9):
        settings = common | {"time.method": "adaptive", "time.tolerance": tolerance}
        run = solve(tmp_path / str(tolerance), BASIN, settings)
        assert run.times.tolist() == [0, 0.7, 2, 4]
        assert np.abs(run.snapshot().eta - truth).max() < tolerance
        steps.append(run.summary["steps"])
    assert steps[1] / steps[0] == pytest.approx(1000 ** (1 / 5), rel=0.3)


def test_with_no_step_a_fast_source_is_still_resolved(tmp_path):
    mass = solve(tmp_path, BASIN, {"time.step": None, "source.eta": "cos(40 * t)"}).summary["mass"]
    assert mass["final"] - mass["initial"] == pytest.approx(48 * np.sin(40) / 40, rel=1e-4)


@pytest.mark.parametrize(("step", "warnings"), [(1.7, 0), (1.8, 1)])
def test_a_step_beyond_the_stability_of_rk4_draws_a_warning(tmp_path, step, warnings):
    """With θ² = 9/11 no wave has ω²D/g above 2.58, and RK4 is stable up to ωΔt = √8."""
    found = solve(tmp_path, BASIN, {"time": {"end": 0, "step": step}}).summary["range_warnings"]
    assert sum("take one below 1.76" in text for text in found) == warnings
