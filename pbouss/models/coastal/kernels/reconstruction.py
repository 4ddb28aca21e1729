"""From the unknowns to velocities, gradients and the limiter's weight."""

from typing import Any

import numpy as np

from pbouss.kernels.gathers import batch_of, batches, gather, scatter_rows
from pbouss.kernels.jit import helper, specialised
from pbouss.kernels.simd import greater, if_above, lesser, load, quad, store
from pbouss.kernels.types import Vector
from pbouss.models.coastal.kernels.layout import (
    ETA,
    Budget,
    Edges,
    Flow,
    H,
    Neighbours,
    Region,
    State,
)


@helper
def _values(bed: Any, h: Any, q_x: Any, q_y: Any, dry_depth: float) -> tuple[Any, Any, Any, Any]:
    inverse = if_above(h, dry_depth, 1 / greater(h, dry_depth), 0.0)
    return bed + h, h, inverse * q_x, inverse * q_y


@specialised
def values() -> Any:
    def find(
        flow: Flow, bed: Vector, region: Region, state: State, trend: State, lags: Vector
    ) -> None:
        """A node of another level is behind by that level's lag, and follows its `trend` to now."""
        for number in range(batches(region.nodes)):
            nodes = batch_of(region.nodes, number)
            q_x, q_y = gather(state.q_x, nodes), gather(state.q_y, nodes)
            found = _values(gather(bed, nodes), gather(state.h, nodes), q_x, q_y, flow.dry_depth)
            scatter_rows(flow.values, nodes, found)
        for node in region.border:
            lag = lags[region.levels[node]]
            depth = greater(state.h[node] + lag * trend.h[node], 0.0)
            x, y = state.q_x[node] + lag * trend.q_x[node], state.q_y[node] + lag * trend.q_y[node]
            if 2 * depth < state.h[node] or 2 * state.h[node] < depth:
                # A film that fills or drains has no trend to trust, so it keeps its velocity.
                share = depth / greater(state.h[node], flow.dry_depth)
                x, y = share * state.q_x[node], share * state.q_y[node]
            eta, depth, u, v = _values(bed[node], depth, x, y, flow.dry_depth)
            store(flow.values, node, quad(eta, depth, u, v))

    return find


@helper
def _gradients_by_the_shore(neighbours: Neighbours, flow: Flow, node: int) -> tuple[Any, Any]:
    here, dry = load(flow.values, node, 4), flow.dry_depth
    by_x = by_y = quad(0.0, 0.0, 0.0, 0.0)
    for entry in range(neighbours.starts[node], neighbours.starts[node + 1]):
        there, weights = (
            load(flow.values, neighbours.nodes[entry], 4),
            load(neighbours.weights, entry, 2),
        )
        if greater(here[H], there[H]) > dry:
            change = there - here
            if (there[H] if change[ETA] > 0 else here[H]) <= dry:
                # The bed of a dry bank is no water surface, and must not tilt the one beside it.
                change *= quad(0.0, 1.0, 0.0, 0.0)
            by_x, by_y = by_x + change * weights[0], by_y + change * weights[1]
    return by_x, by_y


@specialised
def gradients() -> Any:
    def find(
        neighbours: Neighbours,
        flow: Flow,
        budget: Budget,
        region: Region,
        breaking: Vector,
        senses: int,
    ) -> bool:
        """Fit gradients to the differences along each node's edges, by least squares.

        The same pass empties the budget, and raises θ for breaking and dry land. θ starts afresh in
        a stage that `senses`. Returns whether it has been turned on anywhere.
        """
        zero, is_changed = quad(0.0, 0.0, 0.0, 0.0), senses != 0
        for node in region.ends:
            least = here = load(flow.values, node, 4)
            by_x = by_y = zero
            for entry in range(neighbours.starts[node], neighbours.starts[node + 1]):
                there, weights = (
                    load(flow.values, neighbours.nodes[entry], 4),
                    load(neighbours.weights, entry, 2),
                )
                change, least = there - here, lesser(least, there)
                by_x, by_y = by_x + change * weights[0], by_y + change * weights[1]
            if least[H] <= flow.dry_depth:
                by_x, by_y = _gradients_by_the_shore(neighbours, flow, node)
                is_changed |= flow.theta[node] == 0
                flow.theta[node] = 1.0
            elif senses:
                flow.theta[node] = greater(lesser(breaking[node], 1.0), flow.least_theta[node])
            store(flow.by_x, node, by_x)
            store(flow.by_y, node, by_y)
            store(budget.sums, node, zero)
            flow.shallowest[node] = least[H]
        return is_changed

    return find


@specialised
def limiter_weights(has_dispersion: int) -> Any:
    def find(edges: Edges, flow: Flow, region: Region) -> None:
        """θ rises with a jump in the depth, and with η's third difference.

        A second difference would limit smooth, steep crests too.
        """
        theta = flow.theta
        for edge in region.edges:
            i, j, d = edges.i[edge], edges.j[edge], load(edges.d, edge, 2)
            at_i, at_j = load(flow.values, i, 4), load(flow.values, j, 4)
            h = lesser(at_i[H], at_j[H])
            if h <= flow.dry_depth:
                continue
            along = (load(flow.by_x, i, 4)[ETA] + load(flow.by_x, j, 4)[ETA]) * d[0]
            along += (load(flow.by_y, i, 4)[ETA] + load(flow.by_y, j, 4)[ETA]) * d[1]
            roughness, scale = 40 * np.abs(at_j[ETA] - at_i[ETA] - along / 2), h
            if has_dispersion:  # waves shorter than the depth disperse, and form no bore
                square = d[0] * d[0] + d[1] * d[1]
                roughness, scale = roughness * square, h * (square + h * h)
            jump = np.abs(at_j[H] - at_i[H])
            if jump > h or 2 * roughness > scale:
                weight = lesser(greater(jump / h - 1, roughness / scale - 0.5), 1.0)
                theta[i], theta[j] = greater(theta[i], weight), greater(theta[j], weight)

    return find
