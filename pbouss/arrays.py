"""Names for the kinds of array in signatures."""

from collections.abc import Callable
from typing import Any

import numpy as np

Array = np.ndarray[Any, Any]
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
