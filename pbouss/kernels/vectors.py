"""Passes over long vectors, each doing at once what NumPy would do in several."""

import numpy as np

from pbouss.kernels.jit import kernel
from pbouss.kernels.types import Matrix, Vector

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
def inner(left: Vector, right: Vector) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@kernel
def count_unsound(depth: Vector, eta: Vector, values: Vector) -> int:
    """How many total depths are not positive, plus how many values are not finite."""
    count = 0
    for i in range(len(eta)):
        count += not depth[i] + eta[i] > 0
    for i in range(len(values)):
        count += not abs(values[i]) < np.inf
    return count
