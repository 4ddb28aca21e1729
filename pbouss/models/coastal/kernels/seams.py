"""Keep mass and momentum where levels meet, by the refluxing of Berger and Colella (1989).

Both levels work out the flux through a face on their seam. The finer one's counts. The coarser node
keeps an account of what it is owed, and settles that when the finer level has caught up.
"""

from typing import Any

import numpy as np

from pbouss.kernels.jit import helper, specialised
from pbouss.kernels.simd import greater, load, quad, store
from pbouss.kernels.types import Matrix, Unsigned, Vector
from pbouss.models.coastal.kernels.layout import (
    MASS,
    MOMENTUM_X,
    MOMENTUM_Y,
    Budget,
    Edges,
    Flow,
    H,
    Region,
    State,
    U,
    V,
)

FASTEST = 3  # the column of an account, after the mass and the momentum, for the top speed there


@helper
def _coarser_end(edges: Edges, region: Region, edge: int) -> int:
    i, j = edges.i[edge], edges.j[edge]
    return i if region.levels[i] < region.levels[j] else j


@specialised
def reserves() -> Any:
    def find(
        edges: Edges, masses: Vector, owed: Matrix, out: Vector, region: Region, state: State
    ) -> None:
        """A coarser node may give up only what it would hold if it settled now."""
        for edge in region.seams:
            node = _coarser_end(edges, region, edge)
            out[node] = greater(masses[node] * state.h[node] + owed[node, MASS], 0.0)

    return find


@helper
def _signal_speed(flow: Flow, values: Any) -> float:
    return np.sqrt(values[U] ** 2 + values[V] ** 2) + np.sqrt(flow.g * values[H])


@specialised
def accounting() -> Any:
    def enter(
        edges: Edges, flow: Flow, budget: Budget, owed: Matrix, region: Region, weight: float
    ) -> None:
        """What the coarser level gave its own node is taken back, and the finer level's is owed."""
        for edge in region.seams:
            i, j, node = edges.i[edge], edges.j[edge], _coarser_end(edges, region, edge)
            at_i, at_j = load(flow.values, i, 4), load(flow.values, j, 4)
            if greater(at_i[H], at_j[H]) <= flow.dry_depth:
                continue
            # The outflow limiter may have held some of the water back, with its momentum.
            flux, gained = budget.mass_fluxes[edge], load(budget.at_seams, edge, 4)
            donor = at_i if (gained[MASS] > 0) == (node == j) else at_j
            mass = flux if node == j else -flux
            gained += (mass - gained[MASS]) * quad(0.0, donor[U], donor[V], 0.0)
            time = -weight if region.levels[node] == region.level else weight
            entry = time * quad(mass, gained[MOMENTUM_X], gained[MOMENTUM_Y], 0.0)
            store(owed, node, load(owed, node, 4) + entry)
            fastest = greater(_signal_speed(flow, at_i), _signal_speed(flow, at_j))
            owed[node, FASTEST] = greater(owed[node, FASTEST], fastest)

    return enter


@specialised
def settlement() -> Any:
    def settle(masses: Vector, owed: Matrix, dry: float, listed: Unsigned, state: State) -> None:
        """A film could be left with any speed, so none may pass the fastest wave at its seams."""
        for node in listed:
            if owed[node, FASTEST] > 0:
                change = load(owed, node, 4) * (1 / masses[node])
                h = greater(state.h[node] + change[MASS], 0.0)
                x, y = state.q_x[node] + change[MOMENTUM_X], state.q_y[node] + change[MOMENTUM_Y]
                most, discharge = (
                    owed[node, FASTEST] * h if h > dry else 0.0,
                    np.sqrt(x * x + y * y),
                )
                share = most / discharge if discharge > most else 1.0
                state.h[node], state.q_x[node], state.q_y[node] = h, share * x, share * y
                store(owed, node, quad(0.0, 0.0, 0.0, 0.0))

    return settle
