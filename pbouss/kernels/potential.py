"""Element loops of the potential form. `cells` explains the common arguments.

The velocity is ∇φ + current - absorbed. `absorbed[batch, point, 2, lane]` is what absorbing layers
have taken out of it, and has no batches for cells outside them.
"""

from typing import Any

from pbouss.arrays import Array
from pbouss.kernels.cells import (
    CELL_ARGUMENTS,
    LANES,
    against_basis,
    against_gradients,
    clear,
    energy_density,
    evaluate,
    gather,
    node_count,
    scatter,
    scatter_pair,
)
from pbouss.kernels.jit import DEGREES, helper, kernel, stack_array

_FLOW = f"{CELL_ARGUMENTS}, f8[::1], UniTuple(f8, 2), f8[:, :, :, ::1]"
Current = tuple[float, float]


@helper
def _velocity(
    n: int,
    phis: Array,
    at: Array,
    chart: Array,
    current: Current,
    absorbed: Array,
    batch: int,
    point: int,
    out: Array,
) -> None:
    for lane in range(LANES):
        _, phi_x, phi_y = evaluate(n, phis, at, chart, lane)
        out[0, lane], out[1, lane] = phi_x + current[0], phi_y + current[1]
    if len(absorbed):
        for axis in range(2):
            for lane in range(LANES):
                out[axis, lane] -= absorbed[batch, point, axis, lane]


def _loads(degree: int) -> Any:
    n = node_count(degree)
    layer = "f8[:, :, ::1], f8[::1], f8[:, :, :, ::1]"

    @kernel(f"void({_FLOW}, f8, f8, f8[::1], f8[::1], f8[::1], f8[::1], {layer})", degree)
    def loads(
        dofs: Array,
        maps: Array,
        basis: Array,
        weights: Array,
        phi: Array,
        current: Current,
        absorbed: Array,
        g: float,
        c: float,
        depth: Array,
        eta: Array,
        eta_load: Array,
        phi_load: Array,
        damping: Array,
        target_phi: Array,
        absorbed_rate: Array,
    ) -> None:
        """Add ((D+η)v, ∇χ) and -(gη + |v|²/2, χ) + cg(D²∇η, ∇χ). In a layer, also set the rate
        of `absorbed` to σ(v - ∇ target_phi)."""
        work = stack_array(7, n, LANES)
        phis, depths, etas, targets = work[0], work[1], work[2], work[3]
        eta_sums, phi_sums, velocity = work[4], work[5], work[6]
        for batch in range(len(dofs)):
            gather(n, dofs[batch], phi, phis)
            gather(n, dofs[batch], depth, depths)
            gather(n, dofs[batch], eta, etas)
            if len(absorbed):
                gather(n, dofs[batch], target_phi, targets)
            clear(n, eta_sums)
            clear(n, phi_sums)
            for point in range(len(weights)):
                chart, at = maps[batch, min(point, maps.shape[1] - 1)], basis[point]
                _velocity(n, phis, at, chart, current, absorbed, batch, point, velocity)
                for lane in range(LANES):
                    e, e_x, e_y = evaluate(n, etas, at, chart, lane)
                    d = evaluate(n, depths, at, chart, lane)[0]
                    u, v, dx = velocity[0, lane], velocity[1, lane], weights[point] * chart[4, lane]
                    flux, bending = (d + e) * dx, c * g * d * d * dx
                    against_gradients(n, flux * u, flux * v, at, chart, eta_sums, lane)
                    against_basis(n, -(g * e + 0.5 * (u * u + v * v)) * dx, at, phi_sums, lane)
                    against_gradients(n, bending * e_x, bending * e_y, at, chart, phi_sums, lane)
                if len(absorbed):
                    for lane in range(LANES):
                        _, target_u, target_v = evaluate(n, targets, at, chart, lane)
                        sigma = damping[batch, point, lane]
                        absorbed_rate[batch, point, 0, lane] = sigma * (
                            velocity[0, lane] - target_u
                        )
                        absorbed_rate[batch, point, 1, lane] = sigma * (
                            velocity[1, lane] - target_v
                        )
            scatter(n, dofs[batch], eta_sums, eta_load)
            scatter(n, dofs[batch], phi_sums, phi_load)

    return loads


def _invariants(degree: int) -> Any:
    n = node_count(degree)

    @kernel(f"UniTuple(f8, 2)({_FLOW}, f8, f8, f8[::1], f8[::1])", degree)
    def invariants(
        dofs: Array,
        maps: Array,
        basis: Array,
        weights: Array,
        phi: Array,
        current: Current,
        absorbed: Array,
        g: float,
        c: float,
        depth: Array,
        eta: Array,
    ) -> tuple[float, float]:
        """∫η and H, by the quadrature of the loads, which is what makes H conserved."""
        work = stack_array(4, n, LANES)
        phis, depths, etas, velocity = work[0], work[1], work[2], work[3]
        mass = energy = 0.0
        for batch in range(len(dofs)):
            gather(n, dofs[batch], phi, phis)
            gather(n, dofs[batch], depth, depths)
            gather(n, dofs[batch], eta, etas)
            for point in range(len(weights)):
                chart, at = maps[batch, min(point, maps.shape[1] - 1)], basis[point]
                _velocity(n, phis, at, chart, current, absorbed, batch, point, velocity)
                for lane in range(LANES):
                    e, e_x, e_y = evaluate(n, etas, at, chart, lane)
                    d = evaluate(n, depths, at, chart, lane)[0]
                    u, v, dx = velocity[0, lane], velocity[1, lane], weights[point] * chart[4, lane]
                    mass += e * dx
                    energy += energy_density(g, c, d, e, e_x, e_y, u, v) * dx
        return mass, energy

    return invariants


def _velocity_loads(degree: int) -> Any:
    n = node_count(degree)

    @kernel(f"void({_FLOW}, f8[::1])", degree)
    def velocity_loads(
        dofs: Array,
        maps: Array,
        basis: Array,
        weights: Array,
        phi: Array,
        current: Current,
        absorbed: Array,
        load: Array,
    ) -> None:
        """Add (v, χ)."""
        work = stack_array(4, n, LANES)
        phis, u_sums, v_sums, velocity = work[0], work[1], work[2], work[3]
        for batch in range(len(dofs)):
            gather(n, dofs[batch], phi, phis)
            clear(n, u_sums)
            clear(n, v_sums)
            for point in range(len(weights)):
                chart, at = maps[batch, min(point, maps.shape[1] - 1)], basis[point]
                _velocity(n, phis, at, chart, current, absorbed, batch, point, velocity)
                for lane in range(LANES):
                    dx = weights[point] * chart[4, lane]
                    against_basis(n, velocity[0, lane] * dx, at, u_sums, lane)
                    against_basis(n, velocity[1, lane] * dx, at, v_sums, lane)
            scatter_pair(n, dofs[batch], u_sums, v_sums, load)

    return velocity_loads


loads, invariants, velocity_loads = (
    {degree: make(degree) for degree in DEGREES} for make in (_loads, _invariants, _velocity_loads)
)
