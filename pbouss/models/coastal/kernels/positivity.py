"""Keep the depth from going negative, and a draining film from running away."""

from typing import Any, NamedTuple

import numpy as np

from pbouss.kernels.jit import helper, specialised
from pbouss.kernels.simd import greater, lesser, load, quad, store
from pbouss.kernels.types import Vector
from pbouss.models.coastal.kernels.layout import (
    ETA,
    MASS,
    MOMENTUM_X,
    MOMENTUM_Y,
    OUTFLOW,
    Budget,
    Edges,
    Flow,
    H,
    Neighbours,
    Region,
    U,
    V,
)

DRAINING = 0.2  # the share of its water that a node loses in a stage, beyond which it is draining


class Holdings(NamedTuple):
    masses: Vector
    damping: Vector
    """The rate at which a sponge layer takes each node's water."""
    reserves: Vector
    """The volume that a node on a seam can spare in this step. It is infinite elsewhere."""


@helper
def _cut_outflow(
    edges: Edges,
    neighbours: Neighbours,
    flow: Flow,
    budget: Budget,
    region: Region,
    node: int,
    excess: float,
) -> None:
    """Take back this share of the water that leaves a node, with the momentum that it carries."""
    sums, here = budget.sums, load(flow.values, node, 4)
    carried = quad(1.0, here[U], here[V], 0.0) * excess
    kept = budget.exchanged[node, 1]
    budget.exchanged[node, 1] *= 1 - excess
    for entry in range(neighbours.starts[node], neighbours.starts[node + 1]):
        edge, other = neighbours.edges[entry], neighbours.nodes[entry]
        if region.levels[node] == region.level or region.levels[other] == region.level:
            flux = budget.mass_fluxes[edge]
            outgoing = flux if edges.i[edge] == node else -flux
            if outgoing > 0:
                store(sums, other, load(sums, other, 4) - carried * outgoing)
                kept += outgoing
                budget.mass_fluxes[edge] = flux * (1 - excess)
    store(sums, node, load(sums, node, 4) + carried * kept)


@helper
def _bound_speed(
    edges: Edges,
    neighbours: Neighbours,
    flow: Flow,
    budget: Budget,
    node: int,
    area: float,
    dt: float,
) -> None:
    """Keep a draining node no faster than its neighbours, or than gravity can make it.

    Its water leaves at the faces' velocities. The momentum that this leaves behind would give the
    last film any speed.
    """
    values, sums = flow.values, budget.sums
    h, u, v = values[node, H], values[node, U], values[node, V]
    own = bound = np.sqrt(u * u + v * v)
    for entry in range(neighbours.starts[node], neighbours.starts[node + 1]):
        edge, other = neighbours.edges[entry], neighbours.nodes[entry]
        distance = np.sqrt(edges.d[edge, 0] ** 2 + edges.d[edge, 1] ** 2)
        falling = own + dt * flow.g * (values[node, ETA] - values[other, ETA]) / distance
        bound = max(bound, max(falling, np.sqrt(values[other, U] ** 2 + values[other, V] ** 2)))
    most = bound * max(area * h + dt * sums[node, MASS], 0.0)
    x, y = area * h * u + dt * sums[node, MOMENTUM_X], area * h * v + dt * sums[node, MOMENTUM_Y]
    momentum = np.sqrt(x * x + y * y)
    if momentum > most:
        excess = (1 - most / momentum) / dt
        sums[node, MOMENTUM_X] -= excess * x
        sums[node, MOMENTUM_Y] -= excess * y


@specialised
def outflow_limiter() -> Any:
    def limit(
        edges: Edges,
        neighbours: Neighbours,
        flow: Flow,
        budget: Budget,
        holdings: Holdings,
        region: Region,
        dt: float,
    ) -> None:
        """Scale each node's outgoing fluxes, so that a stage cannot take more than it holds.

        What a sponge layer will take is set aside first.
        """
        masses, damping, reserves = holdings
        may_drain = False
        for node in region.ends:
            volume = masses[node] * load(flow.values, node, 4)[H]
            held = lesser(volume, reserves[node]) * greater(1 - dt * damping[node], 0.0)
            taken = dt * load(budget.sums, node, 4)[OUTFLOW]
            may_drain |= taken > DRAINING * volume
            if taken > held:
                _cut_outflow(edges, neighbours, flow, budget, region, node, 1 - held / taken)

        for node in region.nodes if may_drain else region.nodes[:0]:
            volume = masses[node] * load(flow.values, node, 4)[H]
            if dt * load(budget.sums, node, 4)[MASS] < -DRAINING * volume:
                _bound_speed(edges, neighbours, flow, budget, node, masses[node], dt)

    return limit
