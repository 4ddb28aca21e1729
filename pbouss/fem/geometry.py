"""The map from the reference triangle to each cell: affine, or isoparametric at a curved wall."""

import numpy as np

from pbouss.arrays import Array, find
from pbouss.fem.element import Lagrange, barycentric
from pbouss.partition.mesh import Mesh


class Geometry:
    def __init__(self, mesh: Mesh, element: Lagrange) -> None:
        self.element = element
        self.corners = mesh.cells["corners"]
        cell, side = mesh.boundary_sides()
        bent = mesh.boundary["bulge"].any(axis=(1, 2)) & (element.degree > 1)
        self.curved, row = np.unique(cell[bent], return_inverse=True)

        # A bulge spreads into its cell as a polynomial, which keeps the order of convergence.
        weights = barycentric(element.nodes).T
        start, end = weights[side[bent], :, None], weights[(side[bent] + 1) % 3, :, None]
        even, odd = mesh.boundary["bulge"][bent].transpose(1, 0, 2)[:, :, None]
        self.node_shifts = np.zeros((len(self.curved), len(element.nodes), 2))
        np.add.at(self.node_shifts, row, start * end * (even + (end - start) * odd))

    def is_curved(self, cells: Array) -> Array:
        return find(self.curved, cells) >= 0

    def points(self, cells: Array, reference: Array) -> Array:
        """[cell, point, (x, y)]"""
        corners = self.corners[cells]
        sides = (corners[:, 1:] - corners[:, :1]).transpose(0, 2, 1).reshape(-1, 2)
        offsets = (sides @ reference.T).reshape(len(cells), 2, len(reference))
        points = offsets.transpose(0, 2, 1) + corners[:, :1]
        row = find(self.curved, cells)
        points[row >= 0] += self.element.tabulate(reference)[:, 0] @ self.node_shifts[row[row >= 0]]
        return points

    def jacobians(self, cells: Array, reference: Array) -> Array:
        """[cell, point, (d/dr, d/ds), (x, y)], with one point for all if no cell is curved."""
        corners = self.corners[cells]
        jacobians = (corners[:, 1:] - corners[:, :1])[:, None]
        row = find(self.curved, cells)
        if (row >= 0).any():
            jacobians = jacobians.repeat(len(reference), axis=1)
            slopes = self.element.tabulate(reference)[:, 1:]
            jacobians[row >= 0] += slopes @ self.node_shifts[row[row >= 0], None]
        return jacobians


def invert(jacobians: Array) -> tuple[Array, Array]:
    """The inverses, as [..., (r, s), (d/dx, d/dy)], and the determinants."""
    (x_r, y_r), (x_s, y_s) = np.moveaxis(jacobians, (-2, -1), (0, 1))
    determinants = x_r * y_s - x_s * y_r
    inverses = np.stack([y_s, -x_s, -y_r, x_r], axis=-1) / determinants[..., None]
    return inverses.reshape(jacobians.shape), determinants
