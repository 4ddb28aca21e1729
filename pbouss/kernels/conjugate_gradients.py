"""A Jacobi-CG iteration in two passes, over a symmetric matrix that is stored once.

Vectors are flat, with `width` components for each row, all of which one pass serves.
"""

from typing import Any

import numpy as np

from pbouss.arrays import Array
from pbouss.kernels.jit import helper, kernel, specialised
from pbouss.kernels.types import Indices, Matrix, Unsigned, Vector

# Indices are unsigned throughout, so that none is tested for being negative.
index: Any = np.uint64
Pair = tuple[float, float]
Symmetric = tuple[Unsigned, Unsigned, Vector, Vector]
"""The starts, columns and values of the part below the diagonal, in CSR form; and the diagonal."""
ToGhosts = tuple[Indices, Indices, Vector]
"""The rows, columns and values of the couplings to ghosts."""
Iterates = tuple[Vector, Vector, Vector, Vector]
"""The solution x, the residual r, the direction p, and q = A p."""


@helper
def _couple(
    width: int, column: int, value: float, here: Pair, total: Pair, p: Array, q: Array
) -> Pair:
    """One entry's share of its row's total. Its mirror image goes straight to q."""
    first = index(width) * column
    q[first] += value * here[0]
    if width == 1:
        return total[0] + value * p[first], 0.0
    second = first + index(1)
    q[second] += value * here[1]
    return total[0] + value * p[first], total[1] + value * p[second]


@helper
def _apply_row(width: int, row: int, matrix: Symmetric, here: Pair, p: Array, q: Array) -> float:
    """Begin q = A p in this row, where p is `here`; add to earlier rows. Returns part of p·q."""
    starts, columns, values, diagonals = matrix
    diagonal = diagonals[row]
    start, stop, total = index(starts[row]), index(starts[row + index(1)]), (0.0, 0.0)
    if stop - start == 3:  # nearly every row of degree 1: worth unrolling
        for k in range(3):
            entry = start + index(k)
            total = _couple(width, columns[entry], values[entry], here, total, p, q)
    else:
        for entry in range(start, stop):
            total = _couple(width, columns[entry], values[entry], here, total, p, q)
    p_q = 0.0
    for k in range(width):
        q[index(width) * row + index(k)] = whole = diagonal * here[k] + total[k]
        p_q += here[k] * (whole + total[k])
    return p_q


@specialised
def product(width: int) -> Any:
    def multiply(matrix: Symmetric, x: Vector, q: Vector) -> None:
        """q = A x"""
        for row in range(index(len(matrix[3]))):
            first = index(width) * row
            here = x[first], x[first + index(width - 1)]
            _apply_row(width, row, matrix, here, x, q)

    return multiply


@helper
def _turn_entry(
    j: int, inverse: float, alpha: float, beta: float, x: Array, r: Array, p: Array
) -> float:
    old = p[j]
    p[j] = new = inverse * r[j] + beta * old
    x[j] += alpha * old
    return new


@specialised
def new_direction(width: int) -> Any:
    def turn(matrix: Symmetric, inverse: Vector, alpha: float, beta: float, now: Iterates) -> float:
        """x += α p;  p = r / diagonal + β p;  q = A p.  Returns p·q.

        One pass is enough, because a row reaches back only to entries of p that are new already.
        """
        x, r, p, q = now
        p_q = 0.0
        for row in range(index(len(inverse))):
            j = index(width) * row
            first = _turn_entry(j, inverse[row], alpha, beta, x, r, p)
            second = (
                _turn_entry(j + index(1), inverse[row], alpha, beta, x, r, p) if width == 2 else 0.0
            )
            p_q += _apply_row(width, row, matrix, (first, second), p, q)
        return p_q

    return turn


@specialised
def new_residual(width: int) -> Any:
    def descend(inverse: Vector, alpha: float, q: Vector, r: Vector, sums: Vector) -> None:
        """r -= α q.  Sets sums to r·r and r·r / diagonal."""
        r_r = r_z = 0.0
        for i in range(len(inverse)):
            for k in range(width):
                new = r[width * i + k] - alpha * q[width * i + k]
                r[width * i + k] = new
                r_r += new * new
                r_z += inverse[i] * new * new
        sums[0], sums[1] = r_r, r_z

    return descend


@specialised
def first_residual(width: int) -> Any:
    def residual(inverse: Vector, b: Vector, q: Vector, r: Vector, sums: Vector) -> None:
        """r = b - q.  Sets sums to r·r, r·r / diagonal and b·b."""
        r_r = r_z = b_b = 0.0
        for i in range(len(inverse)):
            for k in range(width):
                load = b[width * i + k]
                new = load - q[width * i + k]
                r[width * i + k] = new
                r_r += new * new
                r_z += inverse[i] * new * new
                b_b += load * load
        sums[0], sums[1], sums[2] = r_r, r_z, b_b

    return residual


@kernel
def finish_product(width: int, to_ghosts: ToGhosts, p: Vector, q: Vector, fixed: Indices) -> float:
    """Add the couplings to ghosts to q = A p, and zero its fixed entries. Returns part of p·q."""
    rows, ghosts, values = to_ghosts
    p_q = 0.0
    for entry in range(len(rows)):
        for k in range(width):
            term = values[entry] * p[width * ghosts[entry] + k]
            q[width * rows[entry] + k] += term
            p_q += term * p[width * rows[entry] + k]
    for entry in range(len(fixed)):
        q[fixed[entry]] = 0.0
    return p_q


@specialised
def known_steps() -> Any:
    def iterate(
        matrix: Symmetric, to_ghosts: ToGhosts, inverse: Vector, steps: Matrix, now: Iterates
    ) -> None:
        """For each step's α, β:  q = A p;  x += α p;  r -= α q;  p = r / diagonal + β p."""
        (x, r, p, q), (rows, ghosts, values) = now, to_ghosts
        for step in range(len(steps)):
            for row in range(index(len(inverse))):
                _apply_row(1, row, matrix, (p[row], 0.0), p, q)
            for entry in range(len(rows)):
                q[rows[entry]] += values[entry] * p[ghosts[entry]]
            alpha, beta = steps[step, 0], steps[step, 1]
            for i in range(len(inverse)):
                x[i] += alpha * p[i]
                r[i] -= alpha * q[i]
                p[i] = inverse[i] * r[i] + beta * p[i]

    return iterate
