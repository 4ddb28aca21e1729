"""The arrays that the coastal form's loops share.

A node's η, h, u and v lie side by side, so that one vector instruction serves all four.
"""

from typing import NamedTuple

from pbouss.kernels.types import Bytes, Matrix, Unsigned, Vector

ETA, H, U, V = range(4)  # the columns of `Flow.values` and of its gradients
MASS, MOMENTUM_X, MOMENTUM_Y, OUTFLOW = range(4)  # those of `Budget.sums`
RESTING = 0  # the level of dry nodes that no water can reach in this step


class Edges(NamedTuple):
    """Each edge runs from node i to node j, and crosses one face of the median dual."""

    i: Unsigned
    j: Unsigned
    d: Matrix
    """[edge, axis]: the vector from i to j."""
    n: Matrix
    """[edge, (x, y, length, 0)]: the face's unit normal, which points towards j, and its length."""


class Neighbours(NamedTuple):
    """The same edges, listed for each node in CSR form."""

    starts: Unsigned
    nodes: Unsigned
    edges: Unsigned
    weights: Matrix
    """[entry, axis]: the weight of f_neighbour - f_node in the gradient at the node."""


class Region(NamedTuple):
    """The part of the mesh that a stage works on: the nodes of one level, and those around them.

    The nodes of a level share a length of step. Most runs have one level, besides RESTING.
    """

    level: int
    levels: Bytes
    """The level of every node."""
    nodes: Unsigned
    """Those of this level, ghosts included."""
    edges: Unsigned
    """The edges with an end among them."""
    ends: Unsigned
    """The ends of those edges, which need gradients."""
    border: Unsigned
    """The nodes of other levels within two rings, which need values."""
    seams: Unsigned
    """The edges between this level and another."""


class State(NamedTuple):
    h: Vector
    q_x: Vector
    q_y: Vector


class Flow(NamedTuple):
    """What a stage works out at the nodes before it finds any flux."""

    values: Matrix
    """[node, (η, h, u, v)]"""
    by_x: Matrix
    by_y: Matrix
    """The derivatives of those."""
    theta: Vector
    """The limiter's weight: 0 in smooth water, and 1 at a bore or a shoreline."""
    least_theta: Vector
    """Its floor, which is above 0 only at very obtuse triangles."""
    firmness: Vector
    """The strength of the boundaries' penalties: 1, but less in corners, where they are stiff."""
    shallowest: Vector
    """The least depth among a node and its neighbours."""
    g: float
    dry_depth: float


class Budget(NamedTuple):
    """What each node's control volume gains in unit time."""

    sums: Matrix
    """[node, (mass, momentum along x and along y, the outgoing part of the mass flux)]"""
    exchanged: Matrix
    """[node, (in, out)]: the part of the mass that comes from boundaries and sources."""
    mass_fluxes: Vector
    """Through each edge's face, from i to j."""
    at_seams: Matrix
    """[edge, as in `sums`]: what the coarser end of a seam gains. It is empty for one level."""
