"""The water within some distance of a boundary."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.fem.space import Space


class Zone:
    """`reach` is 1 on the boundary, and falls to 0 at `width` from it."""

    def __init__(self, space: Space, names: Sequence[str], width: float) -> None:
        self.space = space
        self.groups = groups = [group for name in names for group in space.info.groups_named(name)]
        mesh = space.mesh
        chosen = np.isin(mesh.boundary["group"], groups) & (
            mesh.boundary_sides()[0] < space.own_cells
        )
        ends = np.concatenate(space.comm.allgather(mesh.boundary_ends()[chosen]))
        chords = ends[:, 1] - ends[:, 0]
        lengths = np.linalg.norm(chords, axis=1)
        if width < np.median(lengths) / 100:
            raise InputError(f"a width of {width:g} is far less than a cell")
        self.centre = np.average(ends.mean(axis=1), axis=0, weights=lengths)
        self.inwards = chords.sum(axis=0)[::-1] * [-1, 1] / lengths.sum()  # short if it encircles

        pieces = np.ceil(lengths * 200 / width + 0.01).astype(int)
        edge = np.repeat(np.arange(len(ends)), pieces)
        along = (np.arange(len(edge)) - (np.cumsum(pieces) - pieces)[edge]) / pieces[edge]
        samples = np.concatenate([ends[edge, 0] + along[:, None] * chords[edge], ends[:, 1]])
        distance, _ = cKDTree(samples).query(space.points, distance_upper_bound=width)
        self.reach = np.maximum(1 - distance / width, 0)
        space.halo.refresh(self.reach)
        self.reach *= self._connected(space.on_boundary(*space.boundary_sides(groups)))

        # Gradients in the zone's cells need the target on all of their nodes.
        member = np.zeros(space.size)
        member[space.cell_dofs[self.reach[space.cell_dofs].any(axis=1)]] = 1
        space.halo.refresh(member)
        self.nodes = np.flatnonzero(member)

    def _connected(self, on_boundary: Array) -> Array:
        """Water that is near, but behind a breakwater, is not in the zone."""
        space, inside = self.space, self.reach > 0
        dofs = space.cell_dofs[inside[space.cell_dofs].any(axis=1)]
        hubs = np.take_along_axis(dofs, inside[dofs].argmax(axis=1)[:, None], axis=1)
        hubs, spokes = np.broadcast_to(hubs, dofs.shape)[inside[dofs]], dofs[inside[dofs]]
        links = coo_matrix((np.ones(len(hubs)), (hubs, spokes)), shape=(space.size + 1,) * 2)
        pool = connected_components(links, directed=False)[1][:-1]
        reached, count = np.zeros(space.size), -1
        reached[: space.owned] = on_boundary
        while True:
            reached = np.isin(pool, pool[reached > 0]) * 1.0
            space.halo.refresh(reached)
            count, before = space.sum([reached.sum()])[0], count
            if count == before:
                return reached
