"""The eddy viscosity of the coastal form."""

import numpy as np

from pbouss.fem.compiled import load_kernels
from pbouss.kernels.jit import bound
from pbouss.models.coastal.dual import MedianDual
from pbouss.models.coastal.kernels.layout import Budget, Flow, Region
from pbouss.models.coastal.kernels.viscosity import smagorinsky


class EddyViscosity:
    """Δ² is a control volume's area, but at most the edge's square, which keeps the step stable."""

    def __init__(self, dual: MedianDual, coefficient: float) -> None:
        edges = dual.edges
        areas = (dual.masses[edges.i] + dual.masses[edges.j]) / 2
        squares = np.minimum(areas, (edges.d**2).sum(axis=1))
        # An edge that is not Delaunay has a negative weight, and would sharpen a shear.
        weights = coefficient**2 * squares * np.maximum(dual.laplacian_weights(), 0)
        (add,) = load_kernels(dual.space.comm, smagorinsky())
        self.add = bound(add, edges, weights, np.zeros(dual.space.size))

    def add_to(self, flow: Flow, budget: Budget, region: Region) -> None:
        self.add(flow, budget, region)
