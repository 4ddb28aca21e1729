"""The single-precision kernels of conjugate gradients (CG) and of Chebyshev iteration.

They solve for the correction in iterative refinement: see `pbouss.solvers.refinement`. The matrix
is scaled symmetrically to a unit diagonal, which is equivalent to Jacobi preconditioning. `weights`
undo that scaling in the residual's norm, and are zero for entries that are held fixed.

Standard CG needs two global reductions per iteration. Here the next r·r, which β needs, is
predicted from the current inner products, and recomputed in the next iteration. So one reduction is
enough, as in predict-and-recompute CG (Chen and Carson 2020).
"""

from typing import Any, NamedTuple

import numpy as np

from pbouss.kernels.jit import exact_helper, inlined_helper, specialised
from pbouss.kernels.scratch import stack_array
from pbouss.kernels.simd import load, only_where, store, zero_pack
from pbouss.kernels.sparse import PIECE, Scaled, times
from pbouss.kernels.types import Both, Bytes, Indices, Matrix, Singles, Vector


class Iterates(NamedTuple):
    """The correction x, the residual r, the direction p, q = A p, and the weights."""

    x: Singles
    r: Singles
    p: Singles
    q: Singles
    weights: Singles
    is_coupled: Bytes
    """Whether each piece may have entries off the diagonal. The others need no iteration.

    Only a scalar field has such pieces, so wider ones are compiled without the test.
    """


Border = tuple[Indices, Singles]
"""The rows of q that a ghost exchange sends or receives, and the message buffer for them."""
Pair = tuple[float, float]

SUMS = 10


@exact_helper
def _add_rows(terms: Matrix, sums: Any) -> None:
    """Sum the ranks' contributions in rank order, so that every rank gets the same result."""
    for k in range(SUMS):
        sums[k] = 0.0
        for rank in range(len(terms)):
            sums[k] += terms[rank, k]


@exact_helper
def coefficients(sums: Any) -> Pair:
    """Return CG's α and β. The next r·r is expanded as ‖r - αq‖², which saves a reduction."""
    p_q, r_r, r_q, q_q = sums[0], sums[1], sums[2], sums[3]
    if not (p_q > 0 and r_r > 0):
        return 0.0, 0.0
    alpha = r_r / p_q
    return alpha, max(1 - alpha * (2 * r_q - alpha * q_q) / r_r, 0.0)


@exact_helper
def squared_residual(sums: Any, alpha: float, fields: int) -> float:
    """Return the unpreconditioned ‖r - αq‖², for the field in which it is largest.

    The expansion loses accuracy by cancellation, so it never reports less than 10⁻⁵ ‖r‖².
    """
    even = max(sums[4] - alpha * (2 * sums[5] - alpha * sums[6]), 1e-5 * sums[4])
    odd = max(sums[7] - alpha * (2 * sums[8] - alpha * sums[9]), 1e-5 * sums[7])
    return max(even, odd) if fields == 2 and even + odd < np.inf else even + odd


@inlined_helper
def _multiply(
    matrix: Scaled, now: Iterates, sums: Vector, sent: Border, width: int, lanes: int
) -> None:
    """Compute q = A p, pack the entries of q that other ranks need, and form the local sums.

    sums[0:4] are p·q, r·r, r·q and q·q. sums[4:7] are the last three of those with `weights`, over
    the even entries, and sums[7:10] are the same over the odd entries. With two interleaved fields,
    the even entries are the first field and the odd ones the second.
    """
    _, rs, ps, qs, weights, is_coupled = now
    p_q = r_r = r_q = q_q = w_r_r = w_r_q = w_q_q = zero_pack(rs, lanes)
    for piece in range(len(matrix[0]) - 1):
        if width == 1 and not is_coupled[piece]:
            continue
        p, w = load(ps, piece, lanes), load(weights, piece, lanes)
        r = only_where(w, load(rs, piece, lanes))
        q = only_where(w, times(matrix, piece, ps, p, width))
        store(qs, piece, q)
        p_q += p * q
        r_r, r_q, q_q = r_r + r * r, r_q + r * q, q_q + q * q
        w_r_r, w_r_q, w_q_q = w_r_r + w * r * r, w_r_q + w * r * q, w_q_q + w * q * q
    rows, message = sent
    for j in range(len(rows)):
        for k in range(width):
            message[width * j + k] = qs[width * rows[j] + k]
    for k in range(len(sums)):
        sums[k] = 0.0
    for lane in range(lanes):
        for k, pack in enumerate((p_q, r_r, r_q, q_q)):
            sums[k] += pack[lane]
        for k, pack in enumerate((w_r_r, w_r_q, w_q_q)):
            sums[4 + 3 * (lane % 2) + k] += pack[lane]


@inlined_helper
def _descend(
    alpha: float, beta: float, now: Iterates, received: Border, width: int, lanes: int
) -> None:
    """Unpack the ghosts of q, and then update x += α p, r -= α q and p = r + β p."""
    (xs, rs, ps, qs, _, is_coupled), (rows, message) = now, received
    for j in range(len(rows)):
        for k in range(width):
            qs[width * rows[j] + k] = message[width * j + k]
    for piece in range(len(xs) // lanes):
        if width == 1 and not is_coupled[piece]:
            continue
        p = load(ps, piece, lanes)
        r = load(rs, piece, lanes) - load(qs, piece, lanes) * alpha
        store(xs, piece, load(xs, piece, lanes) + p * alpha)
        store(rs, piece, r)
        store(ps, piece, r + p * beta)


@specialised
def product_and_sums(width: int) -> Any:
    lanes = PIECE * width

    def multiply(matrix: Scaled, now: Iterates, sums: Vector, sent: Border) -> None:
        _multiply(matrix, now, sums, sent, width, lanes)

    return multiply


@specialised
def step(width: int) -> Any:
    lanes = PIECE * width

    def descend(alpha: float, beta: float, now: Iterates, received: Border) -> None:
        _descend(alpha, beta, now, received, width, lanes)

    return descend


@specialised
def cg_iteration(width: int) -> Any:
    lanes = PIECE * width

    def iterate(
        matrix: Scaled,
        now: Iterates,
        terms: Matrix,
        own: Vector,
        sent: Border,
        received: Border,
        fields: int,
        goal: float,
    ) -> float:
        """Do all the work between two exchanges, and return the squared residual after the step.

        The rows of `terms` add up to the inner products of the last matrix-vector product. If the
        residual is still above `goal`, this also computes the next product.
        """
        sums = stack_array((SUMS,))
        _add_rows(terms, sums)
        alpha, beta = coefficients(sums)
        _descend(alpha, beta, now, received, width, lanes)
        square = squared_residual(sums, alpha, fields)
        if square > goal:
            _multiply(matrix, now, own, sent, width, lanes)
        return square

    return iterate


@specialised
def known_step(width: int) -> Any:
    lanes = PIECE * width

    def iterate(matrix: Scaled, alpha: float, beta: float, now: Iterates) -> None:
        """Do a product and an update in one pass. The new search direction is written to q."""
        xs, rs, ps, new_ps, weights, _ = now
        for piece in range(len(matrix[0]) - 1):
            p = load(ps, piece, lanes)
            q = only_where(load(weights, piece, lanes), times(matrix, piece, ps, p, width))
            r = load(rs, piece, lanes) - q * alpha
            store(xs, piece, load(xs, piece, lanes) + p * alpha)
            store(rs, piece, r)
            store(new_ps, piece, r + p * beta)

    return iterate


@specialised
def entering(fields: int) -> Any:
    def enter(
        loads: Both, images: Both, factors: Pair, scales: Vector, floor: float, now: Iterates
    ) -> None:
        """Set x = 0 and p = r, where r is the scaled `load - image`, with fields interleaved."""
        x, r, p, _, _, is_coupled = now
        (own_load, other_load), (image, other_image) = loads, images
        for i in range(len(scales)):
            r[fields * i] = scales[i] * (factors[0] * (own_load[i] - image[i]) + floor)
            if fields == 2:
                r[2 * i + 1] = scales[i] * (factors[1] * (other_load[i] - other_image[i]) + floor)
        for j in range(fields * len(scales)):
            x[j], p[j] = 0.0, r[j]
        for piece in range(len(is_coupled) if fields == 1 else 0):
            if not is_coupled[piece]:  # its part of the scaled matrix is the identity
                store(x, piece, load(r, piece, PIECE))
                store(r, piece, zero_pack(r, PIECE))
                store(p, piece, zero_pack(r, PIECE))

    return enter


@specialised
def leaving(fields: int) -> Any:
    def leave(now: Iterates, units: Pair, scales: Vector, solutions: Both, residuals: Both) -> None:
        """Add the corrections to the solutions, and write the residuals unless those are empty."""
        x, r, _, _, weights, _ = now
        (solution, other_solution), (residual, other_residual) = solutions, residuals
        for i in range(len(scales)):
            solution[i] += units[0] * scales[i] * x[fields * i]
            if fields == 2:
                other_solution[i] += units[1] * scales[i] * x[2 * i + 1]
        for i in range(len(residual)):
            residual[i] = units[0] * scales[i] * weights[fields * i] * r[fields * i]
            if fields == 2:
                other_residual[i] = units[1] * scales[i] * weights[2 * i + 1] * r[2 * i + 1]

    return leave
