"""Walls that absorb some of each wave, and open boundaries, which absorb all."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pbouss.arrays import Array
from pbouss.fem.patches import Patch, boundary_patches
from pbouss.fem.space import Space
from pbouss.forcing.small_waves import SmallWaves
from pbouss.kernels.walls import WallPoints, set_velocity_head, subtract_outflow, subtract_product


class Wall(NamedTuple):
    reflection: float
    frequency: float
    """At which that holds. 0 is the limit of long waves."""

    @property
    def admittance(self) -> float:
        """γ: the flow out through it, over that in a wave of the same height."""
        return (1 - self.reflection) / (1 + self.reflection)


class Walls:
    """Each lets out γ times the flow of a wave that leaves head on. Arrays are by point."""

    def __init__(
        self,
        space: Space,
        by_group: Mapping[int, Wall],
        theory: SmallWaves,
        depth: Array,
        reach: Array,
    ) -> None:
        parts = [(group, patch) for group in by_group for patch in boundary_patches(space, [group])]

        def collect(values: Callable[[int, Patch], Any], *shape: int) -> Array:
            rows = (
                np.broadcast_to(values(group, patch), (*patch.measure.shape, *shape))
                for group, patch in parts
            )
            return np.concatenate(
                [np.zeros((0, *shape)), *(row.reshape(-1, *shape) for row in rows)]
            )

        nodes = len(space.element.nodes)
        self.points = WallPoints(
            collect(lambda _, patch: patch.dofs[:, None], nodes).astype(np.int32),
            collect(lambda _, patch: patch.basis[:, 0], nodes),
            collect(lambda _, patch: patch.measure),
            collect(lambda *_: 0.0),
        )
        gradients = collect(lambda _, patch: patch.gradients(), 2, nodes)
        self.slopes = [gradients[:, axis].copy() for axis in (0, 1)]
        self.groups = collect(lambda group, _: group)
        self.xy = collect(lambda _, patch: np.moveaxis(patch.xy, 0, -1), 2)
        self.normals = collect(lambda _, patch: np.stack(patch.normal, axis=-1), 2)
        self.depth = self.value(depth)

        omega = np.maximum(
            collect(lambda group, _: by_group[group].frequency),
            1e-4 * np.sqrt(theory.g / self.depth),
        )
        self.k = theory.nearest_wavenumber(omega, self.depth)
        # A wave's vertical velocity offsets the horizontal one. In a layer, ∇φ is neither.
        is_clear = ~reach[self.points.dofs].any(axis=1)
        self.head_factors = is_clear * (1 - np.tanh(self.k * self.depth) ** 2) / (2 * theory.g)
        outflow = theory.outflow(self.k, self.depth)
        self.of_rate = outflow.of_rate
        self.weights = collect(lambda group, _: by_group[group].admittance) * np.array(
            outflow.weights
        )
        self.incoming = np.zeros_like(self.weights)
        """[equation, point]: what the makers' waves add, at the time last asked for."""

    def value(self, field: Array) -> Array:
        return (field[self.points.dofs] * self.points.basis).sum(axis=1)

    def follow(self, phi: Array, current: Sequence[float]) -> None:
        """Driven by η alone, a wall would feed a fast flow: that lowers η, which draws in more."""
        set_velocity_head(
            self.points, *self.slopes, self.head_factors, phi, np.array(current, float)
        )

    def add_to(self, load: Array, equation: int, field: Array) -> None:
        weights, is_eta = self.weights[equation], int(equation not in self.of_rate)
        subtract_outflow(self.points, weights, field, is_eta, self.incoming[equation], load)

    def add_carried(self, load: Array, eta: Array, factors: Array, field: Array) -> None:
        """load -= ∮ factor field Q χ, where Q is the volume that flows out."""
        subtract_product(self.points, self.weights[0], eta, self.incoming[0], factors, field, load)
