"""Periodic boundaries: the identification of matching nodes on opposite sides as one unknown."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from pbouss.arrays import Array, find
from pbouss.errors import InputError
from pbouss.fem.element import Lagrange
from pbouss.fem.numbering import node_ids
from pbouss.partition.mesh import Mesh
from pbouss.reading.reference_systems import place_as_written
from pbouss.system.libraries import MPI


class Periodicity:
    """Pairs up the boundary edges of the given groups, by translation."""

    def __init__(self, comm: MPI.Comm, mesh: Mesh, element: Lagrange, groups: Sequence[int]):
        self.copies = self.originals = self.edges = self.first_edges = np.zeros(0, np.int64)
        self.translations: list[Array] = []
        self.projection = mesh.info.projection
        if not groups:
            return
        chosen = np.isin(mesh.boundary["group"], groups)
        cell, side = (index[chosen] for index in mesh.boundary_sides())
        ids = node_ids(mesh.cells[cell], mesh.info, element.degree)
        mine = (
            mesh.boundary[chosen],
            mesh.boundary_ends()[chosen],
            np.take_along_axis(ids, element.side_nodes[side], axis=1),
        )
        edges, ends, nodes = (np.concatenate(comm.allgather(part)) for part in mine)
        order = np.argsort(edges["edge"])
        ends, nodes = ends[order], nodes[order]
        partner = self._pair(ends, _candidates(ends, edges["group"][order], mesh.info.translations))
        self.edges = edges["edge"][order]
        self.first_edges = np.minimum(self.edges, self.edges[partner])

        # A corner may have three periodic images, so group the pairs into connected components.
        self.copies, index = np.unique(nodes.ravel(), return_inverse=True)
        twins = index.reshape(nodes.shape)[partner, ::-1].ravel()
        links = coo_matrix((np.ones(len(index)), (index, twins)), shape=(len(self.copies),) * 2)
        _, family = connected_components(links, directed=False)
        self.originals = self.copies[np.unique(family, return_index=True)[1][family]]

    def _pair(self, ends: Array, candidates: list[Array]) -> Array:
        tolerance = 1e-5 * np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).min()
        reversed_edges = cKDTree(ends[:, ::-1].reshape(-1, 4))
        partner = np.full(len(ends), -1)
        for shift in candidates:
            distance, match = reversed_edges.query((ends + shift).reshape(-1, 4))
            new = np.flatnonzero((distance < tolerance) & (partner < 0) & (partner[match] < 0))
            if len(new):
                partner[new], partner[match[new]] = match[new], new
                self.translations.append(shift)
        if (partner < 0).any():
            start, end = (place_as_written(end, self.projection) for end in ends[partner.argmin()])
            raise InputError(
                f"boundary: the periodic edge from {start} to {end} has no twin; "
                "both sides must be periodic, and the mesh of one a shifted copy of the other's"
            )
        return partner

    def dof_ids(self, nodes: Array) -> Array:
        return _replaced(nodes, self.copies, self.originals)

    def edge_ids(self, edges: Array) -> Array:
        """Renumber edges so that an edge and its periodic image have the same number."""
        return _replaced(edges, self.edges, self.first_edges)


def _replaced(ids: Array, sorted_old: Array, new: Array) -> Array:
    if len(new) == 0:
        return ids
    row = find(sorted_old, ids)
    return np.where(row >= 0, new[row], ids)


def _candidates(ends: Array, groups: Array, stated: list[list[float]]) -> list[Array]:
    """List the translations that might map one periodic side onto another.

    They are those that the mesh file states, those between named sides, and the domain's extents.
    """
    centres = [ends[groups == group].mean(axis=(0, 1)) for group in np.unique(groups)]
    extents = np.diag(np.ptp(ends.reshape(-1, 2), axis=0))
    return [*map(np.array, stated), *(b - a for a, b in combinations(centres, 2)), *extents]
