"""A Jacobi-CG iteration in two passes, over a symmetric matrix that is stored once.

A matrix here is (starts, columns, values) in CSR form: the part strictly below the diagonal.
Vectors are flat, with `width` components for each row, all of which one pass serves.
"""

from typing import Any

import numpy as np

from pbouss.arrays import Array
from pbouss.kernels.jit import helper, kernel

_MATRIX = "u4[::1], u4[::1], f8[::1]"
# Indices are unsigned throughout, so that none is tested for being negative.
index: Any = np.uint64
Pair = tuple[float, float]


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
def _apply_row(
    width: int,
    row: int,
    starts: Array,
    columns: Array,
    values: Array,
    diagonal: float,
    here: Pair,
    p: Array,
    q: Array,
) -> float:
    """Begin q = A p in this row, where p is `here`; add to earlier rows. Returns part of p·q."""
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


def _product(width: int) -> Any:
    @kernel(f"void({_MATRIX}, f8[::1], f8[::1], f8[::1])", variant=width)
    def product(
        starts: Array, columns: Array, values: Array, diagonal: Array, x: Array, q: Array
    ) -> None:
        """q = A x"""
        for row in range(index(len(diagonal))):
            first = index(width) * row
            here = x[first], x[first + index(width - 1)]
            _apply_row(width, row, starts, columns, values, diagonal[row], here, x, q)

    return product


@helper
def _turn_entry(
    j: int, inverse: float, alpha: float, beta: float, x: Array, r: Array, p: Array
) -> float:
    old = p[j]
    p[j] = new = inverse * r[j] + beta * old
    x[j] += alpha * old
    return new


def _turn(width: int) -> Any:
    @kernel(
        f"f8({_MATRIX}, f8[::1], f8[::1], f8, f8, f8[::1], f8[::1], f8[::1], f8[::1])",
        variant=width,
    )
    def turn(
        starts: Array,
        columns: Array,
        values: Array,
        diagonal: Array,
        inverse: Array,
        alpha: float,
        beta: float,
        x: Array,
        r: Array,
        p: Array,
        q: Array,
    ) -> float:
        """x += α p;  p = r / diagonal + β p;  q = A p.  Returns p·q.

        One pass is enough, because a row reaches back only to entries of p that are new already.
        """
        p_q = 0.0
        for row in range(index(len(diagonal))):
            j = index(width) * row
            first = _turn_entry(j, inverse[row], alpha, beta, x, r, p)
            second = (
                _turn_entry(j + index(1), inverse[row], alpha, beta, x, r, p) if width == 2 else 0.0
            )
            p_q += _apply_row(
                width, row, starts, columns, values, diagonal[row], (first, second), p, q
            )
        return p_q

    return turn


def _descend(width: int) -> Any:
    @kernel("void(f8[::1], f8, f8[::1], f8[::1], f8[::1])", variant=width)
    def descend(inverse: Array, alpha: float, q: Array, r: Array, sums: Array) -> None:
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


def _residual(width: int) -> Any:
    @kernel("void(f8[::1], f8[::1], f8[::1], f8[::1], f8[::1])", variant=width)
    def residual(inverse: Array, b: Array, q: Array, r: Array, sums: Array) -> None:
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


@kernel("f8(i8, i8[::1], i8[::1], f8[::1], f8[::1], f8[::1], i8[::1])")
def finish_product(
    width: int, rows: Array, ghosts: Array, values: Array, p: Array, q: Array, fixed: Array
) -> float:
    """Add the couplings to ghosts to q = A p, and zero its fixed entries. Returns part of p·q."""
    p_q = 0.0
    for entry in range(len(rows)):
        for k in range(width):
            term = values[entry] * p[width * ghosts[entry] + k]
            q[width * rows[entry] + k] += term
            p_q += term * p[width * rows[entry] + k]
    for entry in range(len(fixed)):
        q[fixed[entry]] = 0.0
    return p_q


product, turn, descend, residual = (
    {width: make(width) for width in (1, 2)} for make in (_product, _turn, _descend, _residual)
)
