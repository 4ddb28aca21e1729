"""Loops over nodes: sponge layers, rotation, friction, and the update of the unknowns."""

from typing import Any, NamedTuple

import numpy as np

from pbouss.kernels.gathers import batch_of, batches, gather, gather_rows, scatter, scatter_rows
from pbouss.kernels.jit import helper, specialised
from pbouss.kernels.simd import (
    greater,
    if_above,
    load,
    quad,
    root,
    rough_inverse_cube_root,
    store,
)
from pbouss.kernels.types import Indices, Matrix, Unsigned, Vector
from pbouss.models.coastal.kernels.layout import Budget, Flow, H, Region, State, U, V


class Sponge(NamedTuple):
    nodes: Indices
    damping: Vector
    still_depths: Vector
    targets: Matrix
    """[(η, u, v), node]"""
    is_long: int
    """Whether the waves made are long ones, which carry water with them."""


class Mix(NamedTuple):
    """How a stage's result joins the earlier ones. See `EulerStage`."""

    is_first: int
    share: float
    kept: float
    reads_kept: int
    """Whether earlier stages have kept a part, and this one adds to that or is the last."""


@specialised
def relaxation() -> Any:
    def add(sponge: Sponge, masses: Vector, budget: Budget, region: Region, state: State) -> None:
        for node in sponge.nodes:
            if region.levels[node] != region.level:
                continue
            still = sponge.still_depths[node]
            h = greater(still + sponge.targets[0, node], 0.0)
            # A train of waves is given no mean discharge, so that it keeps its mean level.
            carrying = 2 * h / (1 + np.sqrt(h / still)) if sponge.is_long else min(still, 2 * h)
            target = quad(
                h, carrying * sponge.targets[1, node], carrying * sponge.targets[2, node], 0.0
            )
            change = target - quad(state.h[node], state.q_x[node], state.q_y[node], 0.0)
            change *= masses[node] * sponge.damping[node]
            store(budget.sums, node, load(budget.sums, node, 4) + change)
            budget.exchanged[node, int(change[0] < 0)] += np.abs(change[0])

    return add


@specialised
def exchanged_volumes() -> Any:
    def collect(
        forced: Unsigned, owned: int, budget: Budget, region: Region, weight: float, totals: Vector
    ) -> None:
        """Add what the level's own nodes let in and out to `totals`, and begin the count afresh."""
        gained = lost = 0.0
        for node in forced:
            if node < owned and region.levels[node] == region.level:
                gained, lost = gained + budget.exchanged[node, 0], lost + budget.exchanged[node, 1]
            budget.exchanged[node, 0] = budget.exchanged[node, 1] = 0.0
        totals[0] += weight * gained
        totals[1] += weight * lost

    return collect


@specialised
def rotation() -> Any:
    def add(
        masses: Vector,
        coriolis: Vector,
        curvature: Vector,
        flow: Flow,
        budget: Budget,
        region: Region,
    ) -> None:
        for node in region.nodes:
            here = load(flow.values, node, 4)
            turning = masses[node] * here[H] * (coriolis[node] + here[U] * curvature[node])
            force = turning * quad(0.0, here[V], -here[U], 0.0)
            store(budget.sums, node, load(budget.sums, node, 4) + force)

    return add


@helper
def _slowed(drag: Any, h: Any, q_x: Any, q_y: Any) -> Any:
    """The factor on q that solves q + drag |q| q / h^(7/3) = q_old, for a drag of Δt g n²."""
    third = rough_inverse_cube_root(h)
    for _ in range(2):  # Newton's method, to five digits
        third *= (4 - h * third * (third * third)) * (1 / 3)
    square = third * third
    drag *= (square * square) * (square * third)
    return 2 / (1 + root(1 + 4 * drag * root(q_x * q_x + q_y * q_y)))


@specialised
def update(has_friction: int) -> Any:
    def apply(
        masses: Vector,
        roughness: Vector,
        dry: float,
        budget: Budget,
        start: Matrix,
        kept: Matrix,
        rising: Vector,
        listed: Unsigned,
        state: State,
        dt: float,
        mix: Mix,
    ) -> None:
        """Take a forward Euler step with implicit friction, and mix it with the earlier stages.

        A dry node has momentum only while it fills. `rising` gets h's fastest rise in any stage.
        """
        for number in range(batches(listed)):
            nodes = batch_of(listed, number)
            h, q_x, q_y = gather(state.h, nodes), gather(state.q_x, nodes), gather(state.q_y, nodes)
            if mix.is_first:
                scatter_rows(start, nodes, (h, q_x, q_y, h))
            mass, momentum_x, momentum_y, _ = gather_rows(budget.sums, nodes)
            over_mass = 1 / gather(masses, nodes)
            step, rate = dt * over_mass, mass * over_mass
            scatter(rising, nodes, rate if mix.is_first else greater(rate, gather(rising, nodes)))
            h, q_x, q_y = h + step * mass, q_x + step * momentum_x, q_y + step * momentum_y
            if has_friction:
                factor = _slowed(dt * gather(roughness, nodes), greater(h, dry), q_x, q_y)
                q_x, q_y = factor * q_x, factor * q_y
            if not mix.is_first:
                h_0, q_x0, q_y0, _ = gather_rows(start, nodes)
                rise, x, y = (
                    mix.share * (h - h_0),
                    mix.share * (q_x - q_x0),
                    mix.share * (q_y - q_y0),
                )
                more = 0 * rise, 0 * rise, 0 * rise, rise
                if mix.reads_kept:
                    more = gather_rows(kept, nodes)
                if mix.kept:
                    sums = more[0] + mix.kept * rise, more[1] + mix.kept * x, more[2] + mix.kept * y
                    scatter_rows(kept, nodes, (*sums, rise))
                else:
                    rise, x, y = rise + more[0], x + more[1], y + more[2]
                h, q_x, q_y = h_0 + rise, q_x0 + x, q_y0 + y
            least = if_above(mass, 0.0, 0.0, dry)
            # The outflow limiter leaves only a rounding error below zero.
            scatter(state.h, nodes, greater(0.0, h))
            scatter(state.q_x, nodes, if_above(h, least, q_x, 0.0))
            scatter(state.q_y, nodes, if_above(h, least, q_y, 0.0))

    return apply


@specialised
def trends() -> Any:
    def find(start: Matrix, trend: State, listed: Unsigned, state: State, dt: float) -> None:
        """The mean rates of change over the step that has just been taken."""
        for node in listed:
            now = quad(state.h[node], state.q_x[node], state.q_y[node], 0.0)
            rates = (now - load(start, node, 4)) * (1 / dt)
            trend.h[node], trend.q_x[node], trend.q_y[node] = rates[0], rates[1], rates[2]

    return find


@specialised
def peaks() -> Any:
    def note(largest: Matrix, dry: float, listed: Unsigned, state: State) -> None:
        """Raise each node's row of (h, u², hu²) to its present values."""
        for node in listed:
            h, square = state.h[node], state.q_x[node] ** 2 + state.q_y[node] ** 2
            inverse = 1 / greater(h, dry)
            now = quad(h, square * inverse * inverse, square * inverse, 0.0)
            store(largest, node, greater(load(largest, node, 4), now))

    return note
