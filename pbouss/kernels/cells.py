"""The pieces of an element loop.

Cells come in batches of LANES, and the innermost loop runs over a batch, so that it compiles to
vector instructions. With n nodes a cell, the arguments that every element kernel takes are:

    dofs[batch, node, lane]          where each node's value lies in a field
    maps[batch, point, 5, lane]      dr/dx, dr/dy, ds/dx, ds/dy and the Jacobian determinant;
                                     straight-sided cells have one point, which stands for all
    basis[point, 3, node]            each basis function and its r and s derivatives
    weights[point]

Numba's cache does not notice a change here: touch the kernel files that use this one.
"""

from pbouss.arrays import Array
from pbouss.kernels.jit import helper

LANES = 16
CELL_ARGUMENTS = "u4[:, :, ::1], f8[:, :, :, ::1], f8[:, :, ::1], f8[::1]"


def node_count(degree: int) -> int:
    return (degree + 1) * (degree + 2) // 2


@helper
def gather(n: int, dofs: Array, field: Array, local: Array) -> None:
    for node in range(n):
        for lane in range(LANES):
            local[node, lane] = field[dofs[node, lane]]


@helper
def gather_pair(n: int, dofs: Array, field: Array, first: Array, second: Array) -> None:
    for node in range(n):
        for lane in range(LANES):
            first[node, lane] = field[2 * dofs[node, lane]]
            second[node, lane] = field[2 * dofs[node, lane] + 1]


@helper
def clear(n: int, local: Array) -> None:
    for node in range(n):
        for lane in range(LANES):
            local[node, lane] = 0.0


@helper
def scatter(n: int, dofs: Array, local: Array, field: Array) -> None:
    for node in range(n):
        for lane in range(LANES):
            field[dofs[node, lane]] += local[node, lane]


@helper
def scatter_pair(n: int, dofs: Array, first: Array, second: Array, field: Array) -> None:
    for node in range(n):
        for lane in range(LANES):
            position = 2 * dofs[node, lane]
            field[position] += first[node, lane]
            field[position + 1] += second[node, lane]


@helper
def evaluate(
    n: int, local: Array, basis: Array, chart: Array, lane: int
) -> tuple[float, float, float]:
    """A field and its x and y derivatives at one quadrature point."""
    f = f_r = f_s = 0.0
    for node in range(n):
        f += basis[0, node] * local[node, lane]
        f_r += basis[1, node] * local[node, lane]
        f_s += basis[2, node] * local[node, lane]
    return (
        f,
        f_r * chart[0, lane] + f_s * chart[2, lane],
        f_r * chart[1, lane] + f_s * chart[3, lane],
    )


@helper
def against_basis(n: int, f: float, basis: Array, load: Array, lane: int) -> None:
    """Add f χ, for each basis function χ."""
    for node in range(n):
        load[node, lane] += f * basis[0, node]


@helper
def against_gradients(
    n: int, f_x: float, f_y: float, basis: Array, chart: Array, load: Array, lane: int
) -> None:
    """Add (f_x, f_y)·∇χ, for each basis function χ."""
    f_r = f_x * chart[0, lane] + f_y * chart[1, lane]
    f_s = f_x * chart[2, lane] + f_y * chart[3, lane]
    for node in range(n):
        load[node, lane] += f_r * basis[1, node] + f_s * basis[2, node]


@helper
def energy_density(
    g: float, c: float, depth: float, e: float, e_x: float, e_y: float, u: float, v: float
) -> float:
    """½ (gη² + (D+η)|v|² - cgD²|∇η|²)"""
    potential = g * (e * e - c * depth * depth * (e_x * e_x + e_y * e_y))
    return 0.5 * (potential + (depth + e) * (u * u + v * v))
