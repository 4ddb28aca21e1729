from math import factorial

import numpy as np
import pytest
from support import BASIN, SHAPES, solve

from pbouss.fem.element import lagrange
from pbouss.fem.quadrature import triangle_rule


@pytest.mark.parametrize("degree", [2, 5, 8, 11])
def test_quadrature_is_exact(degree):
    points, weights = triangle_rule(degree)
    for i in range(degree + 1):
        for j in range(degree + 1 - i):
            exact = factorial(i) * factorial(j) / factorial(i + j + 2)
            ours = weights @ (points[:, 0] ** i * points[:, 1] ** j)
            assert ours == pytest.approx(exact, rel=1e-12)


@pytest.mark.parametrize("degree", [1, 2, 3, 5])
def test_basis_reproduces_polynomials_and_their_slopes(degree):
    element, points = lagrange(degree), np.random.default_rng(1).random((9, 2)) / 2
    line, at_nodes = 1 + points @ [2, -3], 1 + element.nodes @ [2, -3]
    slope = degree * line ** (degree - 1)
    expected = np.column_stack([line**degree, 2 * slope, -3 * slope])
    assert element.tabulate(points) @ at_nodes**degree == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_gauges_read_a_polynomial_exactly(tmp_path, degree):
    settings = {"mesh.degree": degree, "time.end": 0, "solver.rtol": 1e-13}
    run = solve(tmp_path, BASIN, settings | {"initial.eta": f"((x + 2 * y) / 40)^{degree}"})
    for name, (x, y) in BASIN["gauges"].items():
        assert run.gauges[name][0] == pytest.approx(((x + 2 * y) / 40) ** degree, abs=1e-10)


@pytest.mark.parametrize(("degree", "tolerance"), [(1, 1e-2), (2, 1e-4), (3, 1e-4)])
def test_gauges_on_a_curved_wall(tmp_path, degree, tolerance):
    angles = np.arange(7.0)
    case = {
        "mesh": {"file": SHAPES / "disc.geo", "size": 0.25, "degree": degree},
        "initial": {"eta": "x / 2", "projection": "interpolation"},
        "time": {"end": 0},
        "gauges": {f"{a}": [np.cos(a), np.sin(a)] for a in angles},
    }
    gauges = solve(tmp_path, case).gauges
    assert [gauges[f"{a}"][0] for a in angles] == pytest.approx(np.cos(angles) / 2, abs=tolerance)
