"""A penalty on the jumps of normal derivatives across edges."""

from typing import Any, NamedTuple

import numpy as np

from pbouss.kernels.cells import node_count
from pbouss.kernels.jit import specialised
from pbouss.kernels.types import Array3, CellDofs, Vector


class Edges(NamedTuple):
    dofs: CellDofs
    """[edge, node], of the cell on one side and then of the other."""
    jumps: Array3
    """[edge, point, node]: each node's share of [∂f/∂n], times the root of the point's weight."""


@specialised
def penalty(degree: int) -> Any:
    n = 2 * node_count(degree)

    def add(edges: Edges, weights: Vector, field: Vector, load: Vector) -> None:
        """load -= Σ weight ∫ [∂f/∂n] [∂χ/∂n]"""
        for edge in range(len(weights)):
            if weights[edge] > 0:
                for q in range(degree):
                    jump = 0.0
                    for node in range(n):
                        jump += (
                            edges.jumps[edge, q, node] * field[np.uint32(edges.dofs[edge, node])]
                        )
                    jump *= weights[edge]
                    for node in range(n):
                        load[np.uint32(edges.dofs[edge, node])] -= jump * edges.jumps[edge, q, node]

    return add
