"""Interpolating a grid that rank 0 reads. Each rank gets only the cells under its points."""

import numpy as np

from pbouss.arrays import Array
from pbouss.bathymetry.grid import Axes, Grid
from pbouss.case.depth import DepthData
from pbouss.system.collective import together
from pbouss.system.libraries import MPI

TILE = 1024  # cells along each side of what is held at one time
MARGIN = 8  # further cells, against which a flag or a spike is judged


def sampled(comm: MPI.Comm, grid: Grid | None, axes: Axes, points: Array, data: DepthData) -> Array:
    """Collective. `points` are in the file's coordinates, and inside the grid."""
    row, column = axes.cells(points)
    tiles = row // TILE * len(axes.x) + column // TILE
    order = np.argsort(tiles, kind="stable")
    numbers, starts = np.unique(tiles[order], return_index=True)
    members = dict(zip(numbers.tolist(), np.split(order, starts[1:]), strict=False))
    wanted = {tile: axes.around(row[chosen], column[chosen]) for tile, chosen in members.items()}
    by_rank = comm.gather(wanted) or []

    z = np.full(len(points), np.nan)
    for tile in comm.bcast(sorted({tile for windows in by_rank for tile in windows})):
        pieces = None
        with together(comm):
            if grid:
                windows = [of_rank.get(tile) for of_rank in by_rank]
                corners = np.array([window for window in windows if window])
                whole = axes.around(corners[:, :2] - [0, 2], corners[:, 2:] - [0, 2], MARGIN)
                values = grid.read(whole, data)
                pieces = [window and values[window.within(whole)] for window in windows]
        piece = comm.scatter(pieces)
        if tile in members:
            z[members[tile]] = axes.cut(wanted[tile]).interpolate(piece, points[members[tile]])
    return z
