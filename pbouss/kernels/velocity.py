"""Element loops of the velocity form. `cells` explains the common arguments."""

from typing import Any

from pbouss.arrays import Array
from pbouss.kernels.cells import (
    CELL_ARGUMENTS,
    LANES,
    against_basis,
    clear,
    energy_density,
    evaluate,
    gather,
    gather_pair,
    node_count,
    scatter,
    scatter_pair,
)
from pbouss.kernels.jit import DEGREES, helper, kernel, stack_array
from pbouss.kernels.quad import add_pair, quad

_LOADS = f"void({CELL_ARGUMENTS}, f8, f8[::1], f8[::1], f8[::1], f8[::1], f8[::1])"


def _loads(degree: int) -> Any:
    n = node_count(degree)

    @kernel(_LOADS, degree)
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


U, V, ETA, HEAD = range(4)


@helper
def _fields(dof: int, velocity: Array, eta: Array, head: Array) -> Any:
    return quad(velocity[2 * dof], velocity[2 * dof + 1], eta[dof], head[dof])


@kernel(_LOADS, degree=1)
def _linear_loads(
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
    """The same loads exactly: an integrand f is linear, so (f, χᵢ) = |T|(fᵢ + Σf)/12."""
    for batch in range(len(dofs)):
        chart = maps[batch, 0]
        for lane in range(LANES):  # with so little arithmetic, vectors run over fields, not cells
            i, j, k = dofs[batch, 0, lane], dofs[batch, 1, lane], dofs[batch, 2, lane]
            first = _fields(i, velocity, eta, head)
            second = _fields(j, velocity, eta, head)
            third = _fields(k, velocity, eta, head)
            weight = chart[4, lane] * (-1 / 24)
            d_r, d_s = (second - first) * weight, (third - first) * weight
            d_x = d_r * chart[0, lane] + d_s * chart[2, lane]
            d_y = d_r * chart[1, lane] + d_s * chart[3, lane]
            # The three integrands are: u times, v times, and 1 or D + η times these.
            with_u = quad(d_x[U], d_y[U], d_x[ETA], 0.0)
            with_v = quad(d_x[V], d_y[V], d_y[ETA], 0.0)
            alone = quad(d_x[HEAD], d_y[HEAD], d_x[U] + d_y[V], 0.0)
            total = first + second + third
            for dof, corner in ((i, first), (j, second), (k, third)):
                f = corner + total
                load = (
                    with_u * f[U] + with_v * f[V] + alone * quad(4.0, 4.0, 4 * depth + f[ETA], 0.0)
                )
                add_pair(velocity_load, 2 * dof, load[U], load[V])
                eta_load[dof] += load[ETA]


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
        """∫η and H."""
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
                    mass += e * dx
                    energy += energy_density(g, c, depth, e, e_x, e_y, u, v) * dx
        return mass, energy

    return invariants


loads = {1: _linear_loads, 2: _loads(2), 3: _loads(3)}
invariants = {degree: _invariants(degree) for degree in DEGREES}
