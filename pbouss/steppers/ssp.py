"""The three-stage, third-order strong-stability-preserving (SSP) Runge-Kutta method.

See Shu and Osher (1988), doi:10.1016/0021-9991(88)90177-5.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pbouss.arrays import Array
from pbouss.kernels.vectors import combine
from pbouss.steppers.runge_kutta import Rate, RungeKutta, State, Tableau

SSP3 = Tableau(
    [[], [1], [1 / 4, 1 / 4]],
    [1 / 6, 1 / 6, 2 / 3],
    accurate_phase=0.15,
    stable_decay=2.5,
    stable_radius=1.7,
    slack=1e-6,  # the CFL limit is strict here, so a step may exceed it only by rounding
)


class EulerStage(NamedTuple):
    fraction: float
    """Its time, as a fraction of the step."""
    share: float
    """The weight of its result, in an average with the state at the start of the step."""
    weight: float
    """That of its rate in the whole step."""


STAGES = EulerStage(0.0, 1.0, 1 / 6), EulerStage(1.0, 1 / 4, 1 / 6), EulerStage(0.5, 2 / 3, 2 / 3)
TakeStages = Callable[[float, float, Array], None]


class StrongStability(RungeKutta):
    """Takes each step as a convex combination of forward Euler stages.

    A step therefore preserves any bound that one such stage preserves, such as a non-negative
    depth.
    """

    def __init__(
        self, rate: Rate, size: int, step: float, stages: TakeStages | None = None
    ) -> None:
        """A model may take the `stages` itself, from a time and for a length, in place."""
        super().__init__(SSP3, rate, 0 if stages else size, step)
        self.take_stages = stages or self._take_stages

    def advance(self, state: State, stop: float) -> None:
        target = self.next_time(state.time, stop)
        self.announce(state, target - state.time)
        self.take_stages(state.time, target - state.time, state.values)
        self.finish(state, target)

    def _take_stages(self, start: float, dt: float, values: Array) -> None:
        nothing, rate, start_and_stage = self.stage[:0], self.rates[:1], self.rates[1:]
        start_and_stage[0] = values
        for fraction, share, _ in STAGES:
            time = start + fraction * dt
            self.rate(time, values, rate[0])
            combine(np.array([dt]), rate, values, start_and_stage[1])
            self.hooks.after_stage(time + dt, dt, start_and_stage[1])
            combine(np.array([1 - share, share]), start_and_stage, nothing, values)
