"""Type names for arrays, and small functions on arrays."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = np.ndarray[Any, Any]
Function = Callable[..., Array]
"""A field given as f(x, y) or f(x, y, t) on arrays."""


def cross(a: Array, b: Array) -> Array:
    """The cross product of plane vectors that lie along the last axis."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def find(sorted_keys: Array, keys: Array) -> Array:
    """The position of each key among the sorted keys, or -1 where it is absent."""
    if len(sorted_keys) == 0:
        return np.full(np.shape(keys), -1)
    position = np.minimum(np.searchsorted(sorted_keys, keys), len(sorted_keys) - 1)
    return np.where(sorted_keys[position] == keys, position, -1)


def renumber(ids: Array) -> tuple[Array, Array]:
    """Return the distinct ids in ascending order, and the index of each id among them."""
    if ids.size and ids.max() < 2 * ids.size:  # a table is quicker than a sort, and no larger
        present = np.zeros(ids.max() + 1, bool)
        present[ids] = True
        return np.flatnonzero(present), (np.cumsum(present, dtype=np.int32) - 1)[ids]
    distinct, index = np.unique(ids.ravel(), return_inverse=True)
    return distinct, index.astype(np.int32).reshape(ids.shape)


def aligned_zeros(length: int, dtype: type) -> Array:
    """Return zeros that start on a cache line, so that no SIMD load straddles two lines."""
    room = np.zeros(length + 64, dtype)
    return room[-room.ctypes.data % 64 // room.itemsize :][:length]


def aligned_rows(count: int) -> Array:
    """Return a matrix of zeros with four columns, so that each row is one SIMD load."""
    return aligned_zeros(4 * count, float).reshape(-1, 4)


def inverse(permutation: Array) -> Array:
    places = np.empty_like(permutation)
    places[permutation] = np.arange(len(permutation))
    return places
