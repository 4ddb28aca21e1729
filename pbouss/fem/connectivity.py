"""Which nodes are connected to which, across the ranks."""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from pbouss.arrays import Array
from pbouss.fem.space import Space


def reachable(space: Space, inside: Array, seeds: Array) -> Array:
    """Collective. A flood fill: the nodes that a path through those `inside` joins to a seed.

    Both arguments are masks. Only the owned entries of `seeds` are read.
    """
    reached, count = np.zeros(space.size), -1
    reached[: space.owned] = seeds[: space.owned]
    space.halo.refresh(reached)
    # A cell that has only seeds adds nothing, and leaving those out saves most of the memory.
    dofs = space.cell_dofs[(inside & (reached == 0))[space.cell_dofs].any(axis=1)]
    hubs = np.take_along_axis(dofs, inside[dofs].argmax(axis=1)[:, None], axis=1)
    hubs, spokes = np.broadcast_to(hubs, dofs.shape)[inside[dofs]], dofs[inside[dofs]]
    links = coo_matrix((np.ones(len(hubs)), (hubs, spokes)), shape=(space.size + 1,) * 2)
    pool = connected_components(links, directed=False)[1][:-1]
    while True:
        reached = np.isin(pool, pool[reached > 0]) * 1.0
        space.halo.refresh(reached)
        count, before = space.sum([reached.sum()])[0], count
        if count == before:
            return (reached > 0) & inside
