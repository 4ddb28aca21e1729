"""The non-hydrostatic pressure π: its matrix, its right-hand side, and its force Gπ.

Gπ = h^(3/2) ∇π + (3/2) h^(1/2) π ∇η. The right-hand side uses the exact transpose of the discrete
G. Any other approximation of it grows from rest over a rough bed.
"""

from typing import Any, NamedTuple

from pbouss.kernels.gathers import (
    batch_of,
    batches,
    gather,
    gather_rows,
    scatter,
    scatter_add,
    scatter_rows,
)
from pbouss.kernels.jit import helper, specialised
from pbouss.kernels.simd import greater, if_above, lesser, load, quad, root, store, zero_pack
from pbouss.kernels.types import Matrix, Unsigned, Vector
from pbouss.models.coastal.kernels.boundaries import Faces
from pbouss.models.coastal.kernels.layout import ETA, Budget, Edges, Flow, H, Neighbours, Region

ALPHA = 1.17  # tunes the dispersion; 1 gives the Serre-Green-Naghdi equations
FASTEST, FAST = 1.0, 0.8  # Froude numbers: π fades out between them
STRENGTH, ROOT = 2, 3  # the last columns of `Pressure.water`
X, Y, SCALAR, FOURTH = range(4)  # the columns of `Pressure.terms` and `Pressure.sums`


class Triangles(NamedTuple):
    corners: tuple[Unsigned, Unsigned, Unsigned]
    """The nodes a, b and c."""
    sides: tuple[Unsigned, Unsigned, Unsigned]
    """Where the matrix's entries for ab, bc and ca are stored. A node's own is at its number."""
    slopes: Matrix
    """[cell, (b_x, b_y, c_x, c_y)]: gradients of the basis, times the root of α times the area."""


class Pressure(NamedTuple):
    masses: Vector
    allowed: Vector
    """The share of π that the boundaries allow at each node."""
    smoothness: Vector
    """1 where G may have its fourth-order part, and 0 at the corners of walls."""
    water: Matrix
    """[node, (η, h², strength, √h)]. The strength is the share of π that acts now."""
    terms: Matrix
    """[node, (a vector, a scalar, the weight of G's fourth-order part)], which the edges read."""
    sums: Matrix
    """[node, (a vector, a scalar, 0)], to which the edges add."""


@helper
def _along_boundary(rim: Faces, face: int) -> tuple[int, int, float, float]:
    """A boundary edge's nodes i and j, and the weights of π_j - π_i in ∫φ_i ∇π that it adds.

    With these, G is Galerkin's at the boundary too, and the matrix bounds it. Without them, noise
    grows in corners where the cells are much smaller than the depth.
    """
    weight = rim.lengths[face] / 6
    i, j = rim.nodes[face], rim.nodes[face ^ 1]
    return i, j, weight * rim.normals[face, 0], weight * rim.normals[face, 1]


@specialised
def nodal_terms() -> Any:
    def find(
        flow: Flow,
        budget: Budget,
        pressure: Pressure,
        entries: Vector,
        region: Region,
        breaking: Vector,
    ) -> None:
        """π's strength, the matrix's term 3(π, χ), and the parts of the load that need no edges.

        a is the acceleration Du/Dt that the budget would give the water without π.
        """
        dry = flow.dry_depth
        for number in range(batches(region.ends)):
            nodes = batch_of(region.ends, number)
            eta, h, u, v = gather_rows(flow.values, nodes)
            over_h, mass = 1 / greater(h, dry), gather(pressure.masses, nodes)
            root_h = if_above(h, dry, root(h), 0.0)

            froude_squared = (u * u + v * v) * over_h * (1 / flow.g)
            slowness = (FASTEST**2 - froude_squared) * (1 / (FASTEST**2 - FAST**2))
            strength = lesser(1 - gather(breaking, nodes), gather(pressure.allowed, nodes))
            strength = greater(lesser(strength, slowness), 0.0)
            strength = if_above(gather(flow.shallowest, nodes), dry, strength, 0.0)
            scatter_rows(pressure.water, nodes, (eta, h * h, strength, root_h))
            scatter(entries, nodes, 3 * mass)

            eta_x, _, u_x, v_x = gather_rows(flow.by_x, nodes)
            eta_y, _, u_y, v_y = gather_rows(flow.by_y, nodes)
            gain, push_x, push_y, _ = gather_rows(budget.sums, nodes)
            over_mass = 1 / mass
            ha_x = (push_x - u * gain) * over_mass + h * (u * u_x + v * u_y)
            ha_y = (push_y - v * gain) * over_mass + h * (u * v_x + v * v_y)
            stretching = 2 * (u_x * u_x + v_y * v_y + u_x * v_y + u_y * v_x)
            uphill = (ha_x * eta_x + ha_y * eta_y) * over_h
            own = mass * root_h * (h * stretching + 1.5 * uphill)
            fourth = (1 - gather(flow.theta, nodes)) * gather(pressure.smoothness, nodes) * (1 / 6)
            zero = 0 * mass
            scatter_rows(pressure.terms, nodes, (root_h * ha_x, root_h * ha_y, zero, fourth))
            scatter_rows(pressure.sums, nodes, (zero, zero, own, zero))

    return find


@specialised
def matrix() -> Any:
    def assemble(
        triangles: Triangles, pressure: Pressure, entries: Vector, listed: Unsigned
    ) -> None:
        """Add α (Gπ/h, Gχ), for the unknown π / strength.

        A triangle's part is a sum of squares, so the matrix is positive definite on any mesh.
        """
        (first, second, third), (ab, bc, ca) = triangles.corners, triangles.sides
        for number in range(batches(listed)):
            cells = batch_of(listed, number)
            a, b, c = gather(first, cells), gather(second, cells), gather(third, cells)
            eta_a, square_a, s_a, _ = gather_rows(pressure.water, a)
            eta_b, square_b, s_b, _ = gather_rows(pressure.water, b)
            eta_c, square_c, s_c, _ = gather_rows(pressure.water, c)
            h = root((square_a + square_b + square_c) * (1 / 3))
            b_x, b_y, c_x, c_y = gather_rows(triangles.slopes, cells)
            to_b, to_c = 0.5 * (eta_b - eta_a), 0.5 * (eta_c - eta_a)
            tilt_x, tilt_y = b_x * to_b + c_x * to_c, b_y * to_b + c_y * to_c
            ga_x, ga_y = s_a * (tilt_x - h * (b_x + c_x)), s_a * (tilt_y - h * (b_y + c_y))
            gb_x, gb_y = s_b * (tilt_x + h * b_x), s_b * (tilt_y + h * b_y)
            gc_x, gc_y = s_c * (tilt_x + h * c_x), s_c * (tilt_y + h * c_y)
            scatter_add(entries, a, ga_x * ga_x + ga_y * ga_y)
            scatter_add(entries, b, gb_x * gb_x + gb_y * gb_y)
            scatter_add(entries, c, gc_x * gc_x + gc_y * gc_y)
            scatter_add(entries, gather(ab, cells), ga_x * gb_x + ga_y * gb_y)
            scatter_add(entries, gather(bc, cells), gb_x * gc_x + gb_y * gc_y)
            scatter_add(entries, gather(ca, cells), gc_x * ga_x + gc_y * ga_y)

    return assemble


@specialised
def right_hand_side() -> Any:
    def add(
        edges: Edges,
        neighbours: Neighbours,
        rim: Faces,
        pressure: Pressure,
        out: Vector,
        region: Region,
    ) -> None:
        """Add (a, Gχ) + (h^(3/2) N, χ), and scale the sum by the strength."""
        terms, sums = pressure.terms, pressure.sums
        for edge in region.edges:
            i, j = edges.i[edge], edges.j[edge]
            n, d = load(edges.n, edge, 4), load(edges.d, edge, 2)
            of_i, of_j = load(terms, i, 4), load(terms, j, 4)
            at_i, at_j = of_i[X] * n[0] + of_i[Y] * n[1], of_j[X] * n[0] + of_j[Y] * n[1]
            of_gradients = lesser(of_i[FOURTH], of_j[FOURTH]) * (at_i - at_j)
            term = n[2] * quad(of_gradients * d[0], of_gradients * d[1], -0.5 * (at_i + at_j), 0.0)
            store(sums, i, load(sums, i, 4) + term)
            store(sums, j, load(sums, j, 4) - term)

        for face in range(len(rim.nodes)):
            node, other, weight_x, weight_y = _along_boundary(rim, face)
            along = terms[node, X] * weight_x + terms[node, Y] * weight_y
            out[node] -= along
            out[other] += along

        for node in region.nodes:  # the transpose of the least-squares gradient
            gathered = load(sums, node, 4)
            own = gathered[SCALAR]
            for entry in range(neighbours.starts[node], neighbours.starts[node + 1]):
                weights = load(neighbours.weights, entry, 2)
                part = gathered[X] * weights[0] + gathered[Y] * weights[1]
                out[neighbours.nodes[entry]] += part
                own -= part
            out[node] += own
        for node in region.ends:
            out[node] *= load(pressure.water, node, 4)[STRENGTH]

    return add


@specialised
def force() -> Any:
    def subtract(
        edges: Edges,
        neighbours: Neighbours,
        rim: Faces,
        flow: Flow,
        budget: Budget,
        pressure: Pressure,
        pi: Vector,
        region: Region,
    ) -> None:
        """Take Gπ off the momentum. `pi` comes in as π / strength."""
        terms, sums = pressure.terms, pressure.sums
        for node in region.ends:
            pi[node] *= load(pressure.water, node, 4)[STRENGTH]
        for node in region.ends:
            gradient = zero_pack(pi, 2)
            for entry in range(neighbours.starts[node], neighbours.starts[node + 1]):
                change = pi[neighbours.nodes[entry]] - pi[node]
                gradient += change * load(neighbours.weights, entry, 2)
            fourth = load(terms, node, 4)[FOURTH]
            store(terms, node, quad(gradient[0], gradient[1], pi[node], fourth))
            store(sums, node, zero_pack(pi, 4))

        for edge in region.edges:  # the sum of (π_face - π_node) n
            i, j = edges.i[edge], edges.j[edge]
            n, d = load(edges.n, edge, 4), load(edges.d, edge, 2)
            of_i, of_j = load(terms, i, 4), load(terms, j, 4)
            change = of_j - of_i
            bend = lesser(of_i[FOURTH], of_j[FOURTH]) * (change[X] * d[0] + change[Y] * d[1])
            store(sums, i, load(sums, i, 4) + n * (n[2] * (0.5 * change[SCALAR] - bend)))
            store(sums, j, load(sums, j, 4) + n * (n[2] * (0.5 * change[SCALAR] + bend)))
        for face in range(len(rim.nodes)):
            node, other, weight_x, weight_y = _along_boundary(rim, face)
            sums[node, X] += (pi[other] - pi[node]) * weight_x
            sums[node, Y] += (pi[other] - pi[node]) * weight_y

        for node in region.nodes:
            h, total = load(flow.values, node, 4)[H], load(sums, node, 4)
            tilted = 1.5 * pressure.masses[node] * pi[node]
            push_x = h * total[X] + tilted * load(flow.by_x, node, 4)[ETA]
            push_y = h * total[Y] + tilted * load(flow.by_y, node, 4)[ETA]
            push = load(pressure.water, node, 4)[ROOT] * quad(0.0, push_x, push_y, 0.0)
            store(budget.sums, node, load(budget.sums, node, 4) - push)

    return subtract
