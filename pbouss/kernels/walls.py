"""Integrals along walls that absorb."""

from typing import NamedTuple

from pbouss.kernels.jit import helper, kernel
from pbouss.kernels.types import CellDofs, Matrix, Vector


class WallPoints(NamedTuple):
    """Quadrature points, as [point, node]."""

    dofs: CellDofs
    basis: Matrix
    ds: Vector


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
def subtract_outflow(
    points: WallPoints, weights: Vector, field: Vector, given: Vector, load: Vector
) -> None:
    """load -= ∮ (weight f + given) χ"""
    for i in range(len(weights)):
        _subtract(points, i, weights[i] * _value(points, i, field) + given[i], load)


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
    """load -= ∮ (weight f + given) factor other χ"""
    for i in range(len(weights)):
        outflow = weights[i] * _value(points, i, field) + given[i]
        _subtract(points, i, outflow * factors[i] * _value(points, i, other), load)
