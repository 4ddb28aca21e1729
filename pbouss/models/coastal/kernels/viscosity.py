"""Smagorinsky's (1963) eddy viscosity, which stands for the eddies that are smaller than a cell."""

from typing import Any

import numpy as np

from pbouss.kernels.jit import specialised
from pbouss.kernels.types import Vector
from pbouss.models.coastal.kernels.layout import MOMENTUM_X, Budget, Edges, Flow, H, Region, U, V


@specialised
def smagorinsky() -> Any:
    def add(
        edges: Edges, weights: Vector, strain: Vector, flow: Flow, budget: Budget, region: Region
    ) -> None:
        """Add ∇·(h ν ∇u) to the momentum, with ν = (CΔ)² |S|.

        An edge's weight is (CΔ)² times its weight in the Laplacian. `strain` is room for |S|.
        """
        values = flow.values
        for node in region.ends:
            u_x, v_y = flow.by_x[node, U], flow.by_y[node, V]
            shear = flow.by_x[node, V] + flow.by_y[node, U]
            strain[node] = np.sqrt(2 * u_x * u_x + 2 * v_y * v_y + shear * shear)
        for edge in region.edges:
            i, j = edges.i[edge], edges.j[edge]
            # The smaller depth keeps a thin node from being driven by a deep one.
            mixing = weights[edge] * min(values[i, H], values[j, H]) * (strain[i] + strain[j]) / 2
            for axis in range(2):
                stress = mixing * (values[j, U + axis] - values[i, U + axis])
                budget.sums[i, MOMENTUM_X + axis] += stress
                budget.sums[j, MOMENTUM_X + axis] -= stress

    return add
