"""Damping of waves as short as the cells, which steep waves would otherwise feed."""

from pbouss.arrays import Array
from pbouss.fem.compiled import load_kernels
from pbouss.fem.edges import inner_edges, normal_jumps
from pbouss.fem.space import Space
from pbouss.kernels import jumps

# By degree: the largest eigenvalue of Σ ∫ [∂f/∂n][∂χ/∂n] over the mass matrix, in k³.
# These are for a mesh from gmsh; on a rectangle it is a quarter less.
_LARGEST = {1: 1.1, 2: 1.4, 3: 1.7}


class NoiseDamping:
    """Adds -Σ weight ∫ [∂f/∂n][∂χ/∂n], over the edges, to the equations of f = η and f = φ.

    A smooth field has no such jumps. The shortest wave of each cell decays at its `rates`.
    """

    def __init__(self, space: Space, k: Array, rates: Array, in_layer: Array) -> None:
        self.space = space
        cells, sides = inner_edges(space)
        self.edges = normal_jumps(space, cells, sides)
        self.eta_weights = (rates / k**3)[cells].min(axis=1) / _LARGEST[space.degree]
        # In a layer φ is not the velocity's potential, and may grow without bound.
        self.phi_weights = self.eta_weights * ~in_layer[cells].any(axis=1)
        (self.penalty,) = load_kernels(space.comm, jumps.penalty(space.degree))

    def add_to(self, eta: Array, phi: Array, eta_load: Array, phi_load: Array) -> None:
        eta_load[self.space.owned :] = phi_load[self.space.owned :] = 0
        weights, loads = (self.eta_weights, self.phi_weights), (eta_load, phi_load)
        self.penalty(self.edges, weights, (eta, phi), loads)
        self.space.halo.add_to_owners(loads)
