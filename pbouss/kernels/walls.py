"""Integrals along walls that absorb."""

from typing import NamedTuple

from pbouss.kernels.jit import helper, kernel
from pbouss.kernels.types import CellDofs, Matrix, Vector


class WallPoints(NamedTuple):
    """Quadrature points, as [point, node]."""

    dofs: CellDofs
    basis: Matrix
    ds: Vector
    velocity_head: Vector
    """|v|²/2g, which with η is the head that drives water through the wall."""


@helper
def _value(points: WallPoints, i: int, field: Vector) -> float:
    f = 0.0
    for node in range(points.dofs.shape[1]):
        f += points.basis[i, node] * field[points.dofs[i, node]]
    return f


@helper
def _subtract(points: WallPoints, i: int, f: float, load: Vector) -> None:
    for node in range(points.dofs.shape[1]):
        load[points.dofs[i, node]] -= f * points.ds[i] * points.basis[i, node]


@kernel
def set_velocity_head(
    points: WallPoints, by_x: Matrix, by_y: Matrix, factors: Vector, phi: Vector, current: Vector
) -> None:
    """factor |∇φ + current|², from the derivatives of the basis."""
    for i in range(len(factors)):
        u, v = current[0], current[1]
        for node in range(points.dofs.shape[1]):
            u += by_x[i, node] * phi[points.dofs[i, node]]
            v += by_y[i, node] * phi[points.dofs[i, node]]
        points.velocity_head[i] = factors[i] * (u * u + v * v)


@kernel
def subtract_outflow(
    points: WallPoints, weights: Vector, field: Vector, is_eta: int, given: Vector, load: Vector
) -> None:
    """load -= ∮ (weight f + given) χ, where f is the head if the field is η."""
    for i in range(len(weights)):
        f = _value(points, i, field) + is_eta * points.velocity_head[i]
        _subtract(points, i, weights[i] * f + given[i], load)


@kernel
def subtract_product(
    points: WallPoints,
    weights: Vector,
    field: Vector,
    given: Vector,
    factors: Vector,
    other: Vector,
    load: Vector,
) -> None:
    """load -= ∮ (weight head + given) factor other χ"""
    for i in range(len(weights)):
        outflow = weights[i] * (_value(points, i, field) + points.velocity_head[i]) + given[i]
        _subtract(points, i, outflow * factors[i] * _value(points, i, other), load)
