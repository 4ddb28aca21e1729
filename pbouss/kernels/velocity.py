"""Element loops of the velocity form. `cells` explains the common arguments."""

from typing import Any

from pbouss.arrays import Array
from pbouss.kernels.cells import (
    CELL_ARGUMENTS,
    LANES,
    against_basis,
    clear,
    evaluate,
    gather,
    gather_pair,
    node_count,
    scatter,
    scatter_pair,
)
from pbouss.kernels.jit import DEGREES, kernel, stack_array


def _loads(degree: int) -> Any:
    n = node_count(degree)

    @kernel(f"void({CELL_ARGUMENTS}, f8, f8[::1], f8[::1], f8[::1], f8[::1], f8[::1])", degree)
    def loads(
        dofs: Array,
        maps: Array,
        basis: Array,
        weights: Array,
        depth: float,
        eta: Array,
        velocity: Array,
        head: Array,
        eta_load: Array,
        velocity_load: Array,
    ) -> None:
        """Add -(∇·((D+η)v), χ) and -(∇(head + |v|²/2), χ), in one pass over the cells."""
        work = stack_array(7, n, LANES)
        etas, us, vs, heads = work[0], work[1], work[2], work[3]
        eta_sums, u_sums, v_sums = work[4], work[5], work[6]
        for batch in range(len(dofs)):
            gather(n, dofs[batch], eta, etas)
            gather(n, dofs[batch], head, heads)
            gather_pair(n, dofs[batch], velocity, us, vs)
            clear(n, eta_sums)
            clear(n, u_sums)
            clear(n, v_sums)
            for point in range(len(weights)):
                chart, at = maps[batch, min(point, maps.shape[1] - 1)], basis[point]
                for lane in range(LANES):
                    e, e_x, e_y = evaluate(n, etas, at, chart, lane)
                    u, u_x, u_y = evaluate(n, us, at, chart, lane)
                    v, v_x, v_y = evaluate(n, vs, at, chart, lane)
                    _, head_x, head_y = evaluate(n, heads, at, chart, lane)
                    dx = weights[point] * chart[4, lane]
                    divergence = (depth + e) * (u_x + v_y) + u * e_x + v * e_y
                    against_basis(n, -divergence * dx, at, eta_sums, lane)
                    against_basis(n, -(head_x + u * u_x + v * v_x) * dx, at, u_sums, lane)
                    against_basis(n, -(head_y + u * u_y + v * v_y) * dx, at, v_sums, lane)
            scatter(n, dofs[batch], eta_sums, eta_load)
            scatter_pair(n, dofs[batch], u_sums, v_sums, velocity_load)

    return loads


def _invariants(degree: int) -> Any:
    n = node_count(degree)

    @kernel(f"UniTuple(f8, 2)({CELL_ARGUMENTS}, f8, f8, f8, f8[::1], f8[::1])", degree)
    def invariants(
        dofs: Array,
        maps: Array,
        basis: Array,
        weights: Array,
        depth: float,
        g: float,
        c: float,
        eta: Array,
        velocity: Array,
    ) -> tuple[float, float]:
        """∫η and ½∫ gη² + (D+η)|v|² - cgD²|∇η|²."""
        work = stack_array(3, n, LANES)
        etas, us, vs = work[0], work[1], work[2]
        mass = energy = 0.0
        for batch in range(len(dofs)):
            gather(n, dofs[batch], eta, etas)
            gather_pair(n, dofs[batch], velocity, us, vs)
            for point in range(len(weights)):
                chart, at = maps[batch, min(point, maps.shape[1] - 1)], basis[point]
                for lane in range(LANES):
                    e, e_x, e_y = evaluate(n, etas, at, chart, lane)
                    u = evaluate(n, us, at, chart, lane)[0]
                    v = evaluate(n, vs, at, chart, lane)[0]
                    dx = weights[point] * chart[4, lane]
                    potential = g * (e * e - c * depth * depth * (e_x * e_x + e_y * e_y))
                    mass += e * dx
                    energy += 0.5 * (potential + (depth + e) * (u * u + v * v)) * dx
        return mass, energy

    return invariants


loads = {degree: _loads(degree) for degree in DEGREES}
invariants = {degree: _invariants(degree) for degree in DEGREES}
