"""The potential whose gradient best fits a given velocity, by least squares."""

from collections.abc import Mapping

import numpy as np

from pbouss.arrays import Array, Function
from pbouss.case import numerics
from pbouss.fem.matrices import assemble
from pbouss.fem.patches import Patch, patches
from pbouss.fem.space import Space
from pbouss.solvers import Solver, Solvers
from pbouss.system.collective import together
from pbouss.system.log import log
from pbouss.system.profiling import Timings


def nearest_potential(space: Space, fields: Mapping[str, Function]) -> tuple[Array, Array]:
    """Return the φ and the uniform current that minimise ‖∇φ + current - v‖.

    The current runs along the periodic directions only. It is needed because a periodic φ alone can
    carry no net flow through the domain.
    """
    directions = [shift / np.linalg.norm(shift) for shift in space.periodicity.translations[:2]]

    def sample(patch: Patch) -> Array:
        """Sample the velocity, as [u or v, value or derivative, cell, point]."""
        zero = np.zeros((3, *patch.measure.shape))
        return np.array([patch.sample(fields[name]) if name in fields else zero for name in "uv"])

    def flows(velocity: Array) -> list[Array]:
        return [velocity, *(np.ones_like(velocity) * e[:, None, None] for e in directions)]

    loads = np.zeros((1 + len(directions), space.size))
    with together(space.comm):
        for patch in patches(space, 2 * space.degree + 2):
            for load, flow in zip(loads, flows(sample(patch)[:, 0]), strict=True):
                patch.add_load(load, 0.0, list(flow))
    potentials = _solve_neumann_problems(space, loads)

    # The Gram matrix of the residuals, flow - ∇potential, and the norms that the warning needs.
    gram, sizes = np.zeros((len(loads),) * 2), np.zeros(4)
    for patch in patches(space, 2 * space.degree + 2, own=True):
        data = sample(patch)
        rests = np.array(flows(data[:, 0])) - [patch.evaluate(phi)[1:] for phi in potentials]
        gram += np.einsum("iacp,jacp,cp->ij", rests, rests, patch.measure)
        shear = (data[:, 1:] ** 2).sum(axis=(0, 1))
        h2 = patch.measure.sum(axis=1, keepdims=True) / space.degree**2
        squares = (data[:, 0] ** 2).sum(axis=0), (data[1, 1] - data[0, 2]) ** 2, shear, h2 * shear
        sizes += [patch.integrate(square) for square in squares]
    gram, (whole, curl, shear, unresolved) = space.sum(gram), space.sum(sizes)
    speeds = (
        np.linalg.lstsq(gram[1:, 1:], gram[1:, 0], rcond=1e-10)[0] if directions else np.zeros(0)
    )

    dropped = gram[0, 0] - speeds @ gram[1:, 0]
    is_rotational = curl > 1e-4 * shear and 1e-4 * shear > 1e-20 * whole
    if dropped > 1e-6 * whole and (is_rotational or dropped > 2 * unresolved):
        log.warning(
            "the initial velocity is not the gradient of a potential: "
            f"{np.sqrt(dropped / whole):.1%} of it, in the L2 norm, is dropped"
        )
    return potentials[0] - speeds @ potentials[1:], speeds @ np.reshape(directions, (-1, 2))


def area(space: Space) -> float:
    return space.sum([space.mesh.areas()[: space.own_cells].sum()])[0]


def neumann_solver(space: Space, weight: Array) -> Solver:
    """Return a solver for the pure Neumann problem with the matrix (weight ∇p, ∇q).

    A tiny multiple of the mass matrix is added, to fix the free constant in each separate body of
    water.
    """
    span = area(space) + sum(space.max(axis) - space.min(axis) for axis in space.points.T) ** 2
    matrix = assemble(space, 1e-5 * space.min(weight) / span, lambda patch: patch.value(weight))
    solvers = Solvers(space, numerics.Solver(method="multigrid", rtol=1e-9), Timings())
    return solvers.make("the initial potential", matrix, guesses=False)


def _solve_neumann_problems(space: Space, loads: Array) -> Array:
    solver = neumann_solver(space, np.ones(space.size))
    potentials, spacing = np.zeros_like(loads), (area(space) / space.total) ** 0.5
    for load, potential in zip(loads, potentials, strict=True):
        if space.max(np.abs(load[: space.owned])) > 1e-11 * spacing:
            solver.solve(load, potential)
    return potentials
