"""The discrete Laplacian of η, which is what the modified Galerkin method modifies."""

import numpy as np

from pbouss.arrays import Array
from pbouss.fem.matrices import Product, assemble
from pbouss.models.base import Model


class Laplacian:
    """(Δ_h η, χ) = -(∇η, ∇χ) - (β/α)∮ηχ for every χ.

    Degree 1 lumps the mass matrix, as the paper does. Higher degrees cannot: row sums vanish.
    """

    def __init__(self, model: Model) -> None:
        self.space = space = model.space
        operator = assemble(space, stiffness=-1.0, boundary=model.boundaries.robin(-1.0))
        mass = assemble(space, mass=1.0)
        if space.degree == 1:
            row_sums = mass.getRowSum()
            row_sums.reciprocal()
            operator.diagonalScale(L=row_sums)
            mass.destroy()
            self.solver = None
        else:
            self.solver = model.solvers.make("the Laplacian", mass)
            self.load = np.zeros(space.size)
        self.product = Product(operator)

    def __call__(self, eta: Array, out: Array) -> None:
        if self.solver:
            self.solver.solve(self.product(eta, self.load), out)
        else:
            self.product(eta, out)
            self.space.halo.refresh(out)
