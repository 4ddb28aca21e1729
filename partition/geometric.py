"""Partitioning by position alone, for a PETSc that was built with no graph partitioner."""

import numpy as np

from pbouss.arrays import Array


def bisect(centroids: Array, parts: int) -> list[Array]:
    """Recursive coordinate bisection: the cells of each part, in sizes equal to within one."""

    def divide(cells: Array, count: int) -> list[Array]:
        if count == 1 or len(cells) == 0:
            return [cells] * count
        points = centroids[cells]
        across = points[:, np.ptp(points, axis=0).argmax()]
        cut = len(cells) * (count // 2) // count
        cells = cells[np.argpartition(across, cut)]
        return divide(cells[:cut], count // 2) + divide(cells[cut:], count - count // 2)

    return divide(np.arange(len(centroids)), parts)
