"""Sums of many waves at fixed places."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pbouss.arrays import Array


class Table(NamedTuple):
    """Each of some `outputs` is, at these rows, Re Σ factor × wave × the present amplitude."""

    rows: Array
    waves: Array  # [row, component], conjugated, as pairs of singles
    factors: Array  # [output, component]
    outputs: slice


def wave_tables(
    rows: Array, waves_at: Callable[[Array], Array], outputs: int, count: int
) -> list[Table]:
    """`waves_at` gives [output, row, component]. Outputs that differ by a factor share a table."""
    if len(rows) == 0:
        return []
    sample = waves_at(rows[:: 1 + len(rows) // 64])
    factors = (sample * sample[0].conj()).sum(axis=1) / np.maximum(
        (np.abs(sample[0]) ** 2).sum(axis=0), 1e-300
    )
    is_shared = np.abs(sample - factors[:, None] * sample[0]).max() <= 1e-12 * np.abs(sample).max()
    tables = np.empty((1 if is_shared else outputs, len(rows), count), np.complex64)
    chunk = 1 + 100_000 // count
    for start in range(0, len(rows), chunk):
        tables[:, start : start + chunk] = waves_at(rows[start : start + chunk])[
            : len(tables)
        ].conj()
    # As pairs of reals, a dot product with the conjugate is the real part of the complex one.
    if is_shared:
        return [Table(rows, tables[0].view(np.float32), factors, slice(None))]
    return [
        Table(rows, table.view(np.float32), np.ones((1, count)), slice(n, n + 1))
        for n, table in enumerate(tables)
    ]
