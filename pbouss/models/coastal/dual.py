"""The median dual of a triangle mesh: a control volume round each vertex."""

from collections.abc import Sequence

import numpy as np

from pbouss.arrays import Array, aligned_rows
from pbouss.fem.space import Space
from pbouss.models.coastal.kernels.boundaries import Faces
from pbouss.models.coastal.kernels.layout import Edges, Neighbours

CORNER = 0.98  # the length of the mean of a node's boundary normals, below which it is a corner


def area_times_slopes(corners: Array) -> Array:
    """[cell, corner, axis]: the gradient of each basis function, times the cell's area."""
    opposite = np.roll(corners, -2, axis=1) - np.roll(corners, -1, axis=1)
    return opposite[..., ::-1] * [-0.5, 0.5]


class MedianDual:
    """Of all local cells. Nodes in the outermost ring of ghosts have only some of their faces.

    Its lengths and areas are true ones: those in the mesh's plane are divided by `map_scale`. The
    sphere's map is conformal, so angles need no correction.
    """

    def __init__(self, space: Space, map_scale: Array) -> None:
        self.space, self.map_scale = space, map_scale
        areas = np.bincount(space.cell_dofs.ravel(), space.mesh.areas().repeat(3) / 3, space.size)
        self.masses = areas / map_scale**2
        """The areas of the control volumes, which are the lumped masses of degree 1."""
        space.halo.refresh(self.masses)
        i, j, d, n, _, self._first_sides = _edges(space)
        weights = _least_squares_weights(space.size, i, j, d)
        weights *= np.column_stack([map_scale[i], map_scale[j]]).repeat(2, axis=1)
        at_edges = (map_scale[i] + map_scale[j])[:, None] / 2
        d, n = d / at_edges, n / at_edges
        lengths = np.hypot(*n.T)
        self.edges = Edges(
            i.astype(np.uint32),
            j.astype(np.uint32),
            d,
            aligned_rows(len(i)),
        )
        self.edges.n[:, :3] = np.column_stack([n / lengths[:, None], lengths])
        self.perimeters = np.bincount(np.append(i, j), np.tile(lengths, 2), space.size)
        """Without the faces on the boundary."""
        ends = np.append(i, j)
        order = np.argsort(ends, kind="stable")
        self.neighbours = Neighbours(
            np.searchsorted(ends[order], np.arange(space.size + 1)).astype(np.uint32),
            np.append(j, i)[order].astype(np.uint32),
            np.tile(np.arange(len(i), dtype=np.uint32), 2)[order],
            np.vstack([weights[:, :2], -weights[:, 2:]])[order],
        )

    def laplacian_weights(self) -> Array:
        """-∫∇φ_i·∇φ_j for each edge. Few runs need them, so they are not kept."""
        return _edges(self.space)[4]

    def edges_at(self, cells: Array, sides: Array) -> tuple[Array, Array]:
        """The edges along these sides of cells, and +1 where a side runs from i to j, else -1."""
        ids = self.space.periodicity.edge_ids(self.space.mesh.cells["edges"]).ravel()
        wanted = 3 * cells + sides
        order = np.argsort(ids[self._first_sides])
        edges = order[np.searchsorted(ids[self._first_sides], ids[wanted], sorter=order)]
        return edges, np.where(self._first_sides[edges] == wanted, 1.0, -1.0)

    def faces(self, groups: Sequence[int]) -> Faces:
        """The halves of these groups' boundary edges."""
        space = self.space
        cell, side = space.boundary_sides(groups)
        ends = np.column_stack([side, (side + 1) % 3])
        start, end = space.geometry.corners[cell[:, None], ends].transpose(1, 0, 2)
        lengths = np.hypot(*(end - start).T)
        normals = (end - start)[:, ::-1] * [1, -1] / lengths[:, None]
        nodes = space.cell_dofs[cell[:, None], ends].ravel().astype(np.int64)
        halves = lengths.repeat(2) / (2 * self.map_scale[nodes])
        return Faces(nodes, np.ascontiguousarray(normals.repeat(2, axis=0)), halves)

    def smooth_parts(self, faces: Faces) -> tuple[Faces, Array]:
        """One face for each node at which these faces barely turn, and the nodes where they do."""
        nodes = np.unique(faces.nodes)
        sums = np.column_stack([self.sum_at_nodes(faces, part)[nodes] for part in faces.normals.T])
        sizes = np.hypot(*sums.T)
        is_smooth = sizes >= CORNER * np.bincount(faces.nodes)[nodes]
        normals = sums[is_smooth] / sizes[is_smooth, None]
        lengths = self.sum_at_nodes(faces, faces.lengths)[nodes[is_smooth]]
        return Faces(nodes[is_smooth], normals, lengths), nodes[~is_smooth]

    def obtuseness(self) -> Array:
        """At each node: 0 if its triangles have no angle above 104°, rising to 1 at 127°."""
        corners = self.space.geometry.corners
        sides = np.roll(corners, -1, axis=1) - corners
        sides /= np.linalg.norm(sides, axis=2, keepdims=True)
        turning = (sides * np.roll(sides, 1, axis=1)).sum(axis=2).max(axis=1)  # -cos of the angle
        out = np.zeros(self.space.size)
        np.maximum.at(out, self.space.cell_dofs.ravel(), turning.repeat(3))
        return np.clip((out - 0.25) / 0.35, 0, 1)

    def sum_at_nodes(self, faces: Faces, values: Array) -> Array:
        return np.bincount(faces.nodes, values, self.space.size).astype(float)


def _edges(space: Space) -> tuple[Array, ...]:
    """The nodes i and j, the vector d between them, n = ∫(φ_i ∇φ_j - φ_j ∇φ_i), and -∫∇φ_i·∇φ_j.

    Last comes the side of a cell, as 3 × cell + side, that runs from i to j.
    Edges are told apart by their numbers: between periodic sides, two may join the same nodes.
    """
    corners = space.geometry.corners
    slopes = area_times_slopes(corners)
    starts, ends = space.cell_dofs.ravel(), np.roll(space.cell_dofs, -1, axis=1).ravel()
    vectors = (np.roll(corners, -1, axis=1) - corners).reshape(-1, 2)
    half_faces = (np.roll(slopes, -1, axis=1) - slopes).reshape(-1, 2) / 3
    ids = space.periodicity.edge_ids(space.mesh.cells["edges"]).ravel()
    _, first, edge = np.unique(ids, return_index=True, return_inverse=True)
    # The two cells of an edge run along it in opposite directions.
    signs = np.where(first[edge] == np.arange(len(edge)), 1.0, -1.0)
    n = np.column_stack([np.bincount(edge, signs * part, len(first)) for part in half_faces.T])
    products = (np.roll(slopes, -1, axis=1) * slopes).sum(axis=2) / space.mesh.areas()[:, None]
    weights = -np.bincount(edge, products.ravel(), len(first))
    i, j = starts[first], ends[first]
    chosen = np.argsort(np.minimum(i, j), kind="stable")
    sides = first[chosen].astype(np.int32)
    return i[chosen], j[chosen], vectors[sides], n[chosen].astype(float), weights[chosen], sides


def _least_squares_weights(size: int, i: Array, j: Array, d: Array) -> Array:
    """For the fit of a gradient to the differences along a node's edges, weighted by 1/|d|²."""
    weighted = d / (d**2).sum(axis=1, keepdims=True)
    products = weighted[:, :, None] * d[:, None, :]
    normal_matrices = np.zeros((size, 2, 2))
    for nodes in (i, j):
        np.add.at(normal_matrices, nodes, products)
    inverses = np.linalg.inv(normal_matrices)
    return np.hstack([(inverses[nodes] @ weighted[..., None])[..., 0] for nodes in (i, j)])
