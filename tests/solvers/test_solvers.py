"""Every method against SciPy's direct solve, and the fused CG against PETSc's own."""

import numpy as np
import pytest
from scipy.sparse import csr_matrix, identity, kron
from scipy.sparse.linalg import spsolve
from support import BASIN, SHAPES, cli, sets, solve, summary, write_case

from pbouss import SolutionError, load_case
from pbouss.case import numerics
from pbouss.fem.matrices import assemble
from pbouss.postproc import Results
from pbouss.runner.simulation import Simulation
from pbouss.solvers import Solvers
from pbouss.solvers.ellpack import SlicedEllpack
from pbouss.solvers.matrix_free import FlexibleCG
from pbouss.system.libraries import MPI, PETSc
from pbouss.system.profiling import Timings


@pytest.fixture(params=["cg", "ksp", "chebyshev", "multigrid", "cholesky"])
def method(request):
    if request.param == "ksp":
        PETSc.Options().setValue("ksp_type", "cg")
    yield request.param.replace("ksp", "cg")
    PETSc.Options().delValue("ksp_type")


def system(degree, width, **solver):
    """A solver, and its matrix in SciPy's form with the fixed entries struck out."""
    mesh = {"file": SHAPES / "disc.geo", "size": 0.1 * degree, "degree": degree}
    simulation = Simulation(load_case(BASIN, {"mesh": mesh, "solver": solver}), MPI.COMM_SELF)
    matrix = assemble(simulation.space, 1.0, 0.3)
    fixed = simulation.space.points[:, :width] > 0.8
    free = ~fixed.ravel()
    full = kron(csr_matrix(matrix.getValuesCSR()[::-1]), identity(width), format="csr")
    return simulation.model.solvers.make("x", matrix, fixed), full[free][:, free], free


@pytest.mark.parametrize(("degree", "width"), [(1, 1), (1, 2), (2, 1), (3, 2)])
def test_the_true_residual_meets_the_tolerance_solve_after_solve(method, degree, width):
    solver, matrix, free = system(degree, width, method=method)
    phases, x = np.random.default_rng(0).random(len(free)), np.zeros(len(free))
    for scale, time in zip([0, 1e-9, *[1] * 40, 0, 1e9], np.arange(44) / 50, strict=True):
        load = scale * np.cos(6 * phases * time)
        solver.solve(load.copy(), x)
        assert np.linalg.norm(load[free] - matrix @ x[free]) <= 1.0001e-7 * np.linalg.norm(
            load[free]
        )
        assert not x[~free].any()
    exact = spsolve(matrix, load[free])
    assert np.linalg.norm(x[free] - exact) < 1e-6 * np.linalg.norm(exact)


@pytest.mark.parametrize(("rtol", "bound"), [(1e-3, 1e-3), (1e-13, 1e-13), (1e-20, 1e-13)])
@pytest.mark.parametrize("degree", [1, 2])
@pytest.mark.parametrize("name", ["cg", "chebyshev"])
def test_two_fields_of_any_sizes_each_meet_the_tolerance(name, degree, rtol, bound):
    space = system(degree, 1)[0].space
    matrix = assemble(space, 1.0, 0.003)
    solver = Solvers(space, numerics.Solver(method=name, rtol=rtol), Timings()).make(
        ("a", "b"), matrix
    )
    full, xs = csr_matrix(matrix.getValuesCSR()[::-1]), np.zeros((2, space.size))
    for seed, sizes in enumerate([(1, 1e-60), (0, 1e60), (1, 1)]):
        loads = np.random.default_rng(seed).normal(size=xs.shape) * np.array(sizes)[:, None]
        solver.solve_each(list(loads), list(xs))
        for load, x in zip(loads, xs, strict=True):
            assert np.linalg.norm(load - full @ x) <= bound * np.linalg.norm(load)


@pytest.mark.parametrize(("stiffness", "solver"), [(30, "CG with"), (3000, "PETSc cg")])
def test_an_ill_conditioned_matrix_is_solved_to_the_tolerance(stiffness, solver):
    space = system(1, 1)[0].space
    matrix, solvers = assemble(space, 1.0, stiffness), Solvers(space, numerics.Solver(), Timings())
    load, x = np.cos(5 * space.points[:, 0]) + 1, np.zeros(space.size)
    solvers.make("x", matrix).solve(load, x)
    assert solvers.description.startswith(solver)
    residual = load - csr_matrix(matrix.getValuesCSR()[::-1]) @ x
    assert np.linalg.norm(residual) <= 1.01e-7 * np.linalg.norm(load)


@pytest.mark.parametrize("cells", [[1, 1], [2, 1], [3, 2], [9, 7]])
@pytest.mark.parametrize("degree", [1, 2, 3])
def test_slices_multiply_as_scipy_does(degree, cells):
    mesh = {"rectangle": {"x": [0, 3], "y": [0, 2], "cells": cells}, "degree": degree}
    space = Simulation(load_case(BASIN, {"mesh": mesh}), MPI.COMM_SELF).space
    matrix = assemble(space, 1.0, 0.3)
    padded = np.append(np.random.default_rng(0).random(2 * space.size), [np.nan] * 8)
    x, out = padded[:-8], np.zeros(2 * space.size)
    SlicedEllpack(space, matrix).multiply(x, out, 2)
    assert out == pytest.approx(
        (csr_matrix(matrix.getValuesCSR()[::-1]) @ x.reshape(-1, 2)).ravel()
    )


def test_a_load_that_is_not_finite_is_reported_with_its_place(method):
    solver, _, free = system(1, 1, method=method)
    load, node = np.ones(len(free)), np.flatnonzero(free)[5]
    load[node] = np.inf
    with pytest.raises(SolutionError, match=f"not finite at .{solver.space.points[node, 0]:.9g}"):
        solver.solve(load, np.zeros(len(free)))


def test_the_fused_cg_takes_the_iterations_of_petscs(here):
    fused = solve("fused", BASIN, {"time.end": 0.1})
    cli("run", write_case("a.toml"), "-o", "ksp", "--set", "time.end=0.1", "--", "-ksp_type", "cg")
    assert (fused.summary["solver"], summary("ksp")["solver"]) == (
        "CG with Jacobi",
        "PETSc cg with jacobi",
    )
    # It aims a little lower.
    assert 0 <= fused.summary["iterations_per_solve"] - summary("ksp")["iterations_per_solve"] < 0.5
    assert fused.snapshot().eta == pytest.approx(Results("ksp").snapshot().eta, abs=2e-8)


def test_guesses_save_most_iterations_at_small_steps(tmp_path):
    def iterations(end):
        settings = {"time": {"end": end, "step": 0.01, "method": "heun"}, "mesh.refine": 1}
        return solve(tmp_path / str(end), BASIN, settings).summary["iterations_per_solve"]

    assert iterations(1) < iterations(0.01) / 8


@pytest.mark.parametrize("name", ["cg", "chebyshev"])
def test_a_guess_is_taken_as_it_is_only_if_it_meets_the_tolerance(name):
    solver, matrix, free = system(1, 2, method=name)
    phases, x, untouched = np.random.default_rng(0).random(len(free)), np.zeros(len(free)), 0
    for time in np.arange(300) / 500:
        load, before = np.cos(6 * phases * (1 + time)), solver.tally["iterations"]
        solver.solve(load.copy(), x)
        untouched += solver.tally["iterations"] == before
        residual = load[free] - matrix @ x[free]
        assert np.linalg.norm(residual) <= 1.0001e-7 * np.linalg.norm(load[free])
    assert untouched > 100


@pytest.mark.parametrize("size", [1e12, 1e25, 1e60])
def test_a_guess_that_would_overflow_single_precision_is_dropped(size):
    solver, matrix, free = system(1, 1)
    load, x = 1.0 * free, size * free
    solver.method.solve([load], [np.linalg.norm(load)], [x], False)
    assert np.linalg.norm(load[free] - matrix @ x[free]) <= 1.0001e-7 * np.linalg.norm(load)


@pytest.mark.parametrize("name", ["cg", "chebyshev", "multigrid"])
def test_a_solve_that_does_not_converge_stops_the_run_and_names_the_key(tmp_path, name):
    settings = {"solver.max_iterations": 1, "solver.method": name, "solver.rtol": 1e-12}
    message = "no convergence after 1 iterations, which is solver.max_iterations"
    with pytest.raises(SolutionError, match=message):
        solve(tmp_path, BASIN, settings)


def test_petscs_own_limit_on_iterations_is_not_blamed_on_the_key(here):
    said = cli("run", write_case("a.toml"), "--", "-ksp_max_it", 2, status=3).stderr
    assert "no convergence after 2 iterations)" in said


@pytest.mark.parametrize(("key", "loosest"), [("rtol", 1e-4), ("vertical_rtol", 1e-3)])
def test_a_loose_tolerance_draws_a_warning(tmp_path, key, loosest):
    for value, count in ((loosest, 0), (10 * loosest, 1)):
        settings = {"model.form": "variational", f"solver.{key}": value, "time.end": 0.1}
        warnings = solve(tmp_path / str(count), BASIN, settings).summary["warnings"]
        assert sum(f"solver.{key}: at" in warning for warning in warnings) == count


def test_a_run_says_what_its_solves_cost(here):
    said = cli("run", write_case("a.toml"), "-o", "out").stdout
    assert f"at {summary('out')['iterations_per_solve']:.1f} iterations each" in said


@pytest.mark.skipif(not PETSc.Sys.hasExternalPackage("mumps"), reason="PETSc has no MUMPS")
def test_cholesky_on_three_ranks(here):
    cli("run", write_case("a.toml"), "-o", "out", "--set", "solver.method=cholesky", ranks=3)
    assert Results("out").snapshot().eta == pytest.approx(solve("cg").snapshot().eta, abs=1e-7)


@pytest.mark.parametrize("mismatch", [0.05, 0.9])
@pytest.mark.parametrize("start", [0.5, 3, 10, 1000])
def test_a_varying_matrix_is_solved_to_the_tolerance_in_its_energy_norm(mismatch, start):
    """From a guess that is `start` tolerances out, with a preconditioner for other coefficients."""
    space, rtol, calls = system(2, 1)[0].space, 1e-4, []
    matrices = (
        assemble(space, 1.0, lambda patch: 0.3 * (1 + mismatch * np.sin(4 * patch.xy[0]))),
        assemble(space, 1.0, 0.3),
    )
    actual, still = (csr_matrix(matrix.getValuesCSR()[::-1]) for matrix in matrices)

    def precondition(r, z):
        z[0] = spsolve(still, r[0])
        calls.append(1)

    def norm(x):
        return np.sqrt(x @ actual @ x)

    exact, noise = np.cos(3 * space.points[:, 1]), np.random.default_rng(0).normal(size=space.size)
    x = (exact + start * rtol * norm(exact) / norm(noise) * noise)[None]
    cg = FlexibleCG(space, 1, precondition, rtol, 50)
    cg.solve(lambda p, q: np.copyto(q, actual @ p[0]), (actual @ exact)[None], x)
    assert norm(x[0] - exact) < rtol * norm(exact) / np.sqrt(1 - mismatch)
    if start < 10 and mismatch < 0.1:
        assert len(calls) == 1


@pytest.mark.parametrize("method", ["cg", "chebyshev", "multigrid", "cholesky"])
def test_a_solver_follows_a_matrix_that_changes(method):
    space = system(1, 1)[0].space
    solvers = Solvers(space, numerics.Solver(method=method, rtol=1e-10), Timings())
    places = np.arange(len(space.pattern[1]), 0, -1)
    solver = solvers.make("x", assemble(space, 1.0, 0.1), places=places)
    (starts, columns), load, x = space.pattern, np.cos(space.points[:, 0]), np.zeros(space.size)
    for stiffness in (0.3, 0.31, 2.0):
        matrix = csr_matrix(assemble(space, 1.0, stiffness).getValuesCSR()[::-1])
        rows = np.arange(space.size).repeat(np.diff(starts))
        solver.set_values(np.append(0, np.ravel(matrix[rows, columns])[::-1]))
        solver.solve(load.copy(), x)
        assert x == pytest.approx(spsolve(matrix, load), abs=1e-7 * np.abs(x).max())


@pytest.mark.parametrize(
    ("form", "options"),
    [
        ("variational", "-vertical_ksp_type fcg -vertical_ksp_converged_reason"),
        ("velocity", "-mat_type sell -ksp_guess_type fischer -ksp_converged_reason"),
        ("coastal", "-ksp_type cg -pc_type gamg -ksp_converged_reason"),
    ],
)
def test_petscs_options_reach_every_kind_of_solve(here, form, options):
    settings = {"model.form": form, "solver.rtol": 1e-9, "time.end": 0.3}
    arguments = write_case("a.toml"), "-o", "out", *sets(settings), "--", *options.split()
    done = cli("run", *arguments, ranks=2)
    assert "solve converged" in done.stdout and "has not used" not in done.stderr
    expected = solve("ours", BASIN, settings).snapshot().eta
    assert Results("out").snapshot().eta == pytest.approx(expected, abs=1e-7)
