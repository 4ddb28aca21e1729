"""Strong-stability-preserving (SSP) Runge-Kutta methods, as averages of forward Euler stages.

See Shu and Osher (1988), doi:10.1016/0021-9991(88)90177-5, for the method of three stages and third
order; and Spiteri and Ruuth (2002), doi:10.1137/S0036142901389025, for that of five and fourth.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pbouss.arrays import Array
from pbouss.kernels.vectors import combine
from pbouss.steppers.runge_kutta import Rate, RungeKutta, State, Tableau

TakeStages = Callable[[float, float, Array], None]


class EulerStage(NamedTuple):
    length: float
    """That of its forward Euler step, as a fraction of the whole step."""
    share: float
    """The weight of that step's result, in an average with the state at the start."""
    kept: float = 0.0
    """The share of this average's change since the start that is added to the last stage's."""


STAGES = {
    "ssp3": (EulerStage(1.0, 1.0), EulerStage(1.0, 1 / 4), EulerStage(1.0, 2 / 3)),
    "ssp54": (
        EulerStage(0.391752226571890, 1.0),
        EulerStage(0.368410593050371 / 0.555629506348765, 0.555629506348765, 0.517231671970585),
        EulerStage(0.251891774271694 / 0.379898148511597, 0.379898148511597),
        EulerStage(
            0.544974750228521 / 0.821920045606868,
            0.821920045606868,
            0.096059710526147 / 0.821920045606868,
        ),
        EulerStage(0.226007483236906 / 0.386708617503269, 0.386708617503269),
    ),
}


def _butcher(stages: Sequence[EulerStage]) -> tuple[list[list[float]], list[float]]:
    rows, kept = [list[float]()], np.zeros(len(stages))
    for stage in stages:
        rows.append([stage.share * weight for weight in (*rows[-1], stage.length)])
        kept[: len(rows[-1])] += stage.kept * np.array(rows[-1])
    return rows[:-1], (kept + rows[-1]).tolist()


# The CFL limit is strict here, so a step may exceed it only by rounding.
SSP3 = Tableau(
    *_butcher(STAGES["ssp3"]), accurate_phase=0.15, stable_decay=2.5, stable_radius=1.7, slack=1e-6
)
SSP54 = Tableau(
    *_butcher(STAGES["ssp54"]), accurate_phase=0.4, stable_decay=5.3, stable_radius=2.35, slack=1e-6
)


class StrongStability(RungeKutta):
    """A step keeps any bound that a forward Euler stage does, such as a non-negative depth."""

    def __init__(
        self, method: str, rate: Rate, size: int, step: float, own_way: TakeStages | None = None
    ) -> None:
        """A model may have its `own_way` to take the stages, from a time and for a length."""
        super().__init__({"ssp3": SSP3, "ssp54": SSP54}[method], rate, 0 if own_way else size, step)
        self.stages, self.take_stages = STAGES[method], own_way or self._take_stages

    def advance(self, state: State, stop: float) -> None:
        target = self.next_time(state.time, stop)
        self.announce(state, target - state.time)
        self.take_stages(state.time, target - state.time, state.values)
        self.finish(state, target)

    def _take_stages(self, start: float, dt: float, values: Array) -> None:
        rate, start_and_stage, kept = self.rates[:1], self.rates[1:3], self.stage
        start_and_stage[0], kept[:] = values, 0
        for fraction, (length, share, keeps) in zip(self.fractions, self.stages, strict=True):
            time = start + fraction * dt
            self.rate(time, values, rate[0])
            combine(np.array([length * dt]), rate, values, start_and_stage[1])
            self.hooks.after_stage(time + length * dt, length * dt, start_and_stage[1])
            combine(np.array([1 - share, share]), start_and_stage, kept[:0], values)
            if keeps:
                kept += keeps * (values - start_and_stage[0])
        values += kept
