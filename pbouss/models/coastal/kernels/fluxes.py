"""The shallow-water fluxes through the faces of the median dual.

Faces are sorted into those in smooth water, and those at which the limiter is on. Each kind is
taken a few dozen at a time, in three short loops, which a processor overlaps better than one long
one. They find the values at each face, with the four fields in one vector; then the fluxes, with
one face in each lane; and then enter those in the budgets.
"""

from typing import Any

import numpy as np

from pbouss.kernels.gathers import BATCH, gather_rows, run_of, scatter_rows
from pbouss.kernels.jit import helper, inlined_helper, specialised
from pbouss.kernels.scratch import stack_array
from pbouss.kernels.simd import greater, lesser, load, store
from pbouss.kernels.types import Bytes, Unsigned
from pbouss.models.coastal.kernels.layout import MASS, Budget, Edges, Flow, H, Region
from pbouss.models.coastal.kernels.riemann import central_fluxes, hll_fluxes

SMOOTH_UPWINDING = 0.05  # the share of the jump at a face that is kept in smooth water
TOGETHER = 4 * BATCH


@helper
def _along(flow: Flow, node: int, d: Any) -> Any:
    """∇f·d, for each of η, h, u and v."""
    return load(flow.by_x, node, 4) * d[0] + load(flow.by_y, node, 4) * d[1]


@helper
def _mean_and_jump(flow: Flow, i: int, j: int, d: Any) -> tuple[Any, Any]:
    """Of the third-order values on the two sides of a face. Their mean is of fourth order."""
    at_i, at_j = load(flow.values, i, 4), load(flow.values, j, 4)
    along_i, along_j = _along(flow, i, d), _along(flow, j, d)
    mean = 0.5 * (at_i + at_j) + (along_i - along_j) * (1 / 6)
    return mean, SMOOTH_UPWINDING * 2 / 3 * (at_j - at_i - 0.5 * (along_i + along_j))


@helper
def _rise_to_face(along: Any, change: Any, theta: float) -> Any:
    """f_face - f_node, of third order. θ blends in Koren's (1993) limiter."""
    rise, upwind = along * (1 / 3) + change * (1 / 6), 2 * along - change
    least, most = lesser(lesser(upwind, change), rise), greater(greater(upwind, change), rise)
    return rise + theta * (greater(least, 0.0) + lesser(most, 0.0) - rise)


@helper
def _limited_values(flow: Flow, i: int, j: int, d: Any, theta: float) -> tuple[Any, Any]:
    """(η, h, u, v) on the two sides of a face. Beside a dry node they are the nodes' own."""
    at_i, at_j = load(flow.values, i, 4), load(flow.values, j, 4)
    if lesser(at_i[H], at_j[H]) <= flow.dry_depth:
        return at_i, at_j
    left = at_i + _rise_to_face(_along(flow, i, d), at_j - at_i, theta)
    right = at_j - _rise_to_face(_along(flow, j, d), at_j - at_i, theta)
    closing = (right - left) * ((1 - SMOOTH_UPWINDING) * (1 - theta) / 2)
    return left + closing, right - closing


@inlined_helper
def _add_fluxes(
    edges: Edges, flow: Flow, budget: Budget, levels: Bytes, listed: Unsigned, is_smooth: bool
) -> None:
    faces, ends = stack_array((TOGETHER, 4)), stack_array((TOGETHER, 4))
    first, second = stack_array((TOGETHER, 4)), stack_array((TOGETHER, 4))
    for start in range(0, len(listed), TOGETHER):
        chosen = listed[start : start + TOGETHER]
        for row in range(len(chosen)):
            edge = chosen[row]
            i, j, d = edges.i[edge], edges.j[edge], load(edges.d, edge, 2)
            store(faces, row, load(edges.n, edge, 4))
            store(ends, 2 * row, load(flow.values, 2 * i, 2))  # η and h
            store(ends, 2 * row + 1, load(flow.values, 2 * j, 2))
            if is_smooth:
                pair = _mean_and_jump(flow, i, j, d)
            else:
                faces[row, 3] = theta = greater(flow.theta[i], flow.theta[j])
                pair = _limited_values(flow, i, j, d, theta)
            store(first, row, pair[0])
            store(second, row, pair[1])

        for row in range(0, len(chosen), BATCH):
            rows = run_of(np.uint32(row))
            face, at_ends = gather_rows(faces, rows), gather_rows(ends, rows)
            values = gather_rows(first, rows), gather_rows(second, rows)
            if is_smooth:
                lost, gained = central_fluxes(flow.g, face, at_ends, *values)
            else:
                lost, gained = hll_fluxes(flow.g, face, at_ends, *values)
            scatter_rows(first, rows, lost)
            scatter_rows(second, rows, gained)

        for row in range(len(chosen)):
            edge = chosen[row]
            i, j = edges.i[edge], edges.j[edge]
            store(budget.sums, i, load(budget.sums, i, 4) - load(first, row, 4))
            store(budget.sums, j, load(budget.sums, j, 4) + load(second, row, 4))
            budget.mass_fluxes[edge] = second[row, MASS]
        for row in range(len(chosen) if len(budget.at_seams) else 0):
            edge = chosen[row]
            at_i, at_j = levels[edges.i[edge]], levels[edges.j[edge]]
            if at_i != at_j:
                gained = 0 - load(first, row, 4) if at_i < at_j else load(second, row, 4)
                store(budget.at_seams, edge, gained)


@specialised
def sorting() -> Any:
    def sort(edges: Edges, flow: Flow, smooth: Unsigned, rough: Unsigned, region: Region) -> int:
        """List the region's edges by whether the limiter is on, and count the smooth ones."""
        count = others = np.uint64(0)
        for edge in region.edges:
            if flow.theta[edges.i[edge]] + flow.theta[edges.j[edge]] > 0:
                rough[others], others = edge, others + np.uint64(1)
            else:
                smooth[count], count = edge, count + np.uint64(1)
        return int(count)

    return sort


@specialised
def face_fluxes() -> Any:
    def add(
        edges: Edges,
        flow: Flow,
        budget: Budget,
        wet: Unsigned,
        levels: Bytes,
        smooth: Unsigned,
        rough: Unsigned,
    ) -> None:
        """Nothing crosses a face between two dry nodes. `wet` is room for a list of the others."""
        count = np.uint64(0)
        for edge in rough:
            at_i, at_j = load(flow.values, edges.i[edge], 4), load(flow.values, edges.j[edge], 4)
            if greater(at_i[H], at_j[H]) > flow.dry_depth:
                wet[count], count = edge, count + np.uint64(1)
            else:
                budget.mass_fluxes[edge] = 0.0
        _add_fluxes(edges, flow, budget, levels, smooth, True)
        _add_fluxes(edges, flow, budget, levels, wet[:count], False)

    return add
