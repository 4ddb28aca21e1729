"""Passes over long vectors, each doing at once what NumPy would do in several."""

import numpy as np

from pbouss.kernels.jit import kernel
from pbouss.kernels.types import Matrix, Signs, Vector

STRIP = 2048  # entries summed at a time, so that the sum stays in the first-level cache


@kernel
def combine(weights: Vector, rows: Matrix, base: Vector, out: Vector) -> None:
    """out = base + Σ weights[j] rows[j]. An empty base is zero, and `out` may be `base`."""
    grouped = len(weights) // 4 * 4  # four streams at a time keep the memory busy
    for start in range(0, len(out), STRIP):
        total, first = out[start : start + STRIP], base[start : start + STRIP]
        if len(base) == 0:
            for i in range(len(total)):
                total[i] = 0.0
        elif base.ctypes.data != out.ctypes.data:
            for i in range(len(total)):
                total[i] = first[i]
        for j in range(0, grouped, 4):
            a, b, c, d = (
                rows[j, start:],
                rows[j + 1, start:],
                rows[j + 2, start:],
                rows[j + 3, start:],
            )
            w_a, w_b, w_c, w_d = weights[j], weights[j + 1], weights[j + 2], weights[j + 3]
            for i in range(len(total)):
                total[i] += w_a * a[i] + w_b * b[i] + w_c * c[i] + w_d * d[i]
        for j in range(grouped, len(weights)):
            weight, row = weights[j], rows[j, start:]
            if weight != 0.0:
                for i in range(len(total)):
                    total[i] += weight * row[i]


@kernel
def sketch(vector: Vector, signs: Signs, buckets: Vector) -> None:
    """Deal the entries, with random signs, into a few buckets. Norms survive this, roughly."""
    for i in range(len(buckets)):
        buckets[i] = 0.0
    for start in range(0, len(vector), len(buckets)):
        part, sign = vector[start : start + len(buckets)], signs[start : start + len(buckets)]
        for i in range(len(part)):
            buckets[i] += sign[i] * part[i]


@kernel
def least_squares(rows: Matrix, triangle: Matrix, weights: Vector) -> None:
    """Fit the last row by the others, with modified Gram-Schmidt. Destroys `rows`.

    A row that depends on those before it gets no weight.
    """
    count, length = len(weights), rows.shape[1]
    for j in range(count):
        norm = 0.0
        for i in range(length):
            norm += rows[j, i] * rows[j, i]
        removed = 0.0
        for earlier in range(j):
            removed += triangle[earlier, j] ** 2
        triangle[j, j] = np.sqrt(norm) if norm > 1e-28 * removed else 0.0
        scale = 1 / triangle[j, j] if triangle[j, j] > 0 else 0.0
        for i in range(length):
            rows[j, i] *= scale
        for later in range(j + 1, count + 1):
            overlap = 0.0
            for i in range(length):
                overlap += rows[j, i] * rows[later, i]
            for i in range(length):
                rows[later, i] -= overlap * rows[j, i]
            triangle[j, later] = overlap
    for j in range(count - 1, -1, -1):
        rest = triangle[j, count]
        for later in range(j + 1, count):
            rest -= triangle[j, later] * weights[later]
        weights[j] = rest / triangle[j, j] if triangle[j, j] > 0 else 0.0


@kernel
def least_useful(triangle: Matrix, weights: Vector, spared: int, row: Vector) -> int:
    """Which row, other than the first `spared`, the last least-squares fit would miss least.

    Dropping row j adds weights[j]² / ‖row j of the triangle's inverse‖² to the squared residual.
    """
    count = len(weights)
    for j in range(count - 1, -1, -1):
        if triangle[j, j] == 0:
            return j
    chosen, least = count - 1, np.inf
    for j in range(spared, count):
        squares = 0.0
        for k in range(j, count):
            rest = 1.0 if k == j else 0.0
            for i in range(j, k):
                rest -= row[i] * triangle[i, k]
            row[k] = rest / triangle[k, k]
            squares += row[k] ** 2
        if weights[j] ** 2 < least * squares:
            chosen, least = j, weights[j] ** 2 / squares
    return chosen


@kernel
def count_unsound(depth: Vector, eta: Vector, values: Vector) -> int:
    """How many total depths are not positive, plus how many values are not finite."""
    count = 0
    for i in range(len(eta)):
        count += not depth[i] + eta[i] > 0
    for i in range(len(values)):
        count += not abs(values[i]) < np.inf
    return count
