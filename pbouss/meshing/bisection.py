"""Recursive bisection of a distributed mesh, which gives each rank its share of each kind of cell.

It is the coordinate bisection of Berger and Bokhari (1987), doi:10.1109/TC.1987.1676942, with one
cut for each kind. The cuts are parallel, so a rank's pieces of neighbouring kinds tend to adjoin.
No cell moves while they are sought. Arrays hold a value for each local cell, the overlap included.
"""

import numpy as np

from pbouss.arrays import Array
from pbouss.fem.space import Space

# The directions that are tried, turned a little so that no row of a regular mesh lies on a cut.
ANGLES = np.pi * np.arange(8) / 8 + 1e-4
SEARCH_STEPS = 32  # each halves the interval in which a cut lies


def beside_cuts(space: Space, parts: Array) -> Array:
    """Collective. Return whether each cell touches a cell of another part."""
    nodes, of_any_cell, is_shared = space.cell_dofs, np.zeros(space.size, int), np.zeros(space.size)
    of_any_cell[nodes] = parts[:, None]
    is_shared[nodes[of_any_cell[nodes] != parts[:, None]]] = 1
    space.halo.refresh(is_shared)
    return is_shared[nodes].any(axis=1)


def totals(space: Space, labels: Array, count: int, weights: Array | None = None) -> Array:
    """Collective. Sum the weights of the whole mesh's cells by label, or count the cells."""
    own = slice(space.own_cells)
    return space.sum(np.bincount(labels[own], None if weights is None else weights[own], count))


def even_shares(space: Space, kinds: Array, costs: Array) -> Array:
    """Collective. Return a rank for each cell. Cuts avoid the cells of high cost if they can.

    The costs are whole numbers, so that every rank gets the same sums and chooses alike.
    """
    ranks, corners = space.comm.size, np.ascontiguousarray(space.mesh.cells["corners"].T)
    kind_count = int(space.max(kinds.astype(float))) + 1
    # Each group of ranks is halved in turn. `firsts` holds the groups' first ranks, and the end.
    firsts, groups = np.array([0, ranks]), np.zeros(len(kinds), int)
    while (sizes := np.diff(firsts)).max() > 1:
        labels, fractions = groups * kind_count + kinds, (sizes // 2 / sizes).repeat(kind_count)
        wanted = np.round(fractions * totals(space, labels, len(fractions)))
        least, is_upper = np.full(len(sizes), np.inf), np.ones(len(kinds), bool)
        for angle in ANGLES:
            # A cut by centroids would be jagged: it would part the two halves of every square.
            along = (np.cos(angle) * corners[0] + np.sin(angle) * corners[1]).min(axis=0)
            is_beyond = _beyond_cuts(space, labels, along, wanted)
            on_cuts = costs * beside_cuts(space, 2 * groups + is_beyond)
            lengths = totals(space, groups, len(sizes), on_cuts)
            is_upper = np.where((lengths < least)[groups], is_beyond, is_upper)
            least = np.minimum(least, lengths)
        middles = firsts[:-1] + sizes // 2
        first_of_cell = np.where(is_upper, middles[groups], firsts[groups])
        firsts = np.union1d(firsts, middles)
        groups = np.searchsorted(firsts, first_of_cell)
    return groups


def _beyond_cuts(space: Space, labels: Array, along: Array, wanted: Array) -> Array:
    """Cut each label's cells so that `wanted` of them come first. Return which cells do not."""
    lowest, highest = space.min(along), space.max(along)
    # One sorted array serves all labels: the keys of label n lie between n and n + 1/2.
    keys = labels + (along - lowest) / (2 * (highest - lowest))
    ordered, cuts = np.sort(keys[: space.own_cells]), np.arange(len(wanted), dtype=float)
    starts = np.searchsorted(ordered, cuts)
    for step in 0.5 ** np.arange(1, SEARCH_STEPS + 1):
        cuts += step * (space.sum(np.searchsorted(ordered, cuts + step) - starts) <= wanted)
    return keys >= cuts[labels]
