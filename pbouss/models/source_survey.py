"""Finds when and where a case's sources act, before the run, so that no time step skips them."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pbouss.arrays import Array, Function
from pbouss.case.formula import Formula
from pbouss.errors import InputError
from pbouss.fem.patches import Patch, patches
from pbouss.forcing.forcing import IN_LAYER
from pbouss.models.base import Model
from pbouss.steppers.runge_kutta import tidy
from pbouss.system.collective import on_root, together

SAMPLES = 2_000_000  # The number of (cell, time) pairs at which the search evaluates a source.
# The number of times at which a source is sampled. A formula is evaluated at many times in one
# call, but a Python callable at only one, so it gets fewer.
TIMES_FOR_FORMULA, TIMES_FOR_CALLABLE = 2**18, 2**13
# The run is cut into this many intervals. Each gives three points at which the source is followed.
SPELLS = 8
# The error allowed in one step's integral of a source, relative to the peak of its time integral.
TOLERANCE = 1e-3
FAINT = 1e-3  # A source is ignored where it is below this fraction of its greatest strength.
GOLDEN = (5**0.5 - 1) / 2


class Sighting(NamedTuple):
    """A place and a time at which the search found a source to be acting."""

    strength: float
    cell: int
    time: float
    point: list[float]


class History:
    """A source's time series at a few points, over the whole run. Arrays are [point, time]."""

    def __init__(self, name: str, function: Function, points: Array, end: float) -> None:
        self.name, self.function, self.points = name, function, points
        self.times = np.linspace(0, end, _time_count(function) + 1)
        spacing = self.times[1]
        sums = self.at(self.times[1:] - spacing / 2).cumsum(axis=1)
        self.integrals = spacing * np.pad(sums, ((0, 0), (1, 0)))

    def at(self, times: Array) -> Array:
        return _values(self.name, self.function, self.points[:, :1], self.points[:, 1:], times)

    def travels(self) -> bool:
        """Whether the source moves: it is not one fixed shape times one function of time."""
        rows = np.diff(self.integrals)
        rows /= np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
        return bool(np.abs(rows @ rows.T).min() < 0.99)

    def duration(self) -> float:
        """Return the shortest duration at any point: the integral of |source| over its peak."""
        rows = np.abs(np.diff(self.integrals))
        rows = rows[rows.any(axis=1)]
        return float((rows.sum(axis=1) / rows.max(axis=1)).min() * self.times[1])

    def simpson(self, starts: Array, ends: Array) -> Array:
        left, middle, right = map(self.at, (starts, (starts + ends) / 2, ends))
        return (ends - starts) * (left + 4 * middle + right) / 6

    def integral_to(self, times: Array) -> Array:
        return np.array([np.interp(times, self.times, integral) for integral in self.integrals])


class SourceSurvey:
    """Searches the whole mesh for each source, and follows it in time where it is strongest.

    Making one is collective.
    """

    def __init__(self, model: Model, step: float) -> None:
        self.model, self.space, self.end = model, model.space, model.case.time.end
        self.cautions: list[str] = []
        self.stops: list[float] = []
        """Times at which steps must end, so that RK4 (Simpson's rule) resolves every source."""
        self.uplift = 0.0
        """The most that a source or the bed would raise or lower water that stayed in place."""
        if model.moving_bed and (earthquake := model.moving_bed.uplift):
            at_sea = earthquake.at(earthquake.duration)[model.forcing.is_sea]
            self.uplift = max(self.space.max(np.abs(at_sea)), 0.0)
        if not self.end:
            return
        for name, function in (model.case.source.given() | model.case.source.loads()).items():
            if isinstance(function, Formula) and function.constant == 0:
                continue
            if not (sightings := self._search(name, function)):
                self.cautions.append(
                    f"source.{name} was found nowhere on the mesh before time.end; it lies "
                    f"elsewhere or later, or lasts less than about {self._spacing(function):.2g}"
                )
                continue
            self._doubt_its_shape(name, function, max(sightings))
            follow = partial(self._follow, name, function, sightings, step)
            stops, largest = on_root(self.space.comm, follow)
            self.stops = sorted({*self.stops, *stops})
            if name == "eta":
                self.uplift = max(self.uplift, largest)
            elif name in model.case.source.loads():
                self.uplift = max(self.uplift, float(max(sightings).strength))

    def _follow(
        self, name: str, function: Function, sightings: list[Sighting], step: float
    ) -> tuple[list[float], float]:
        """Return the `stops` that this source needs, and the peak of its time integral."""
        points = np.unique([sighting.point for sighting in sightings], axis=0)
        history = History(name, function, points, self.end)
        stops = _halvings(history, step)
        if stops and history.travels():
            # A moving source reaches other points at other times, so steps are short throughout.
            short = max(np.diff(np.unique([0, *stops])).min(), history.duration() / 16)
            times = [sighting.time for sighting in sightings]
            first, last = max(min(times) - step, 0) // short, (max(times) + step) // short
            stops = [tidy(count * short) for count in np.arange(first, last) + 1]
        return stops, float(np.abs(history.integrals).max())

    def _spacing(self, function: Function) -> float:
        return self.end / _time_count(function)

    def _search(self, name: str, function: Function) -> list[Sighting]:
        """Return the strongest, the first and the last sighting in each interval of the run.

        Faint sightings are ignored. Each cell is sampled at the start, and then at times that are
        staggered between those of the other cells.
        """
        space, count = self.space, _time_count(function)
        ids = space.mesh.cells["id"][: space.own_cells]
        x, y = space.geometry.corners[: space.own_cells].mean(axis=1).T
        rounds = SPELLS * max(1, min(SAMPLES // space.info.cell_count, count) // SPELLS)
        slots = ((ids * GOLDEN % 1 + np.arange(rounds)[:, None]) * count / rounds).astype(int)
        times = (np.vstack([0 * ids, slots]) + 0.5) * self._spacing(function)
        with together(space.comm):
            strengths = np.abs(_values(name, function, x, y, times))
        is_of_note = strengths > FAINT * space.max(strengths)

        def highest(scores: Array, is_eligible: Array) -> Sighting | None:
            """Return the best sighting. Ties go to the highest cell number, on any partition."""
            rows, cells = np.nonzero(is_eligible)
            best: tuple[float, int, Sighting | None] = (-np.inf, -1, None)
            if len(rows):
                last = np.lexsort((ids[cells], scores[rows, cells]))[-1]
                at, cell = (rows[last], cells[last]), cells[last]
                found = Sighting(strengths[at], ids[cell], times[at], [x[cell], y[cell]])
                best = scores[at], ids[cell], found
            _, _, sighting = space.comm.allreduce(best, op=_higher)
            return sighting

        spells = (times * SPELLS / self.end).astype(int)
        sightings = (
            highest(scores, is_of_note & (spells == spell))
            for spell in range(SPELLS)
            for scores in (strengths, -times, times)
        )
        return [sighting for sighting in sightings if sighting]

    def _doubt_its_shape(self, name: str, function: Function, strongest: Sighting) -> None:
        """Warn if the source is too narrow for the mesh, or lies mostly in a sponge layer.

        It is too narrow if the run's own quadrature rule and a finer one disagree on its square.
        """
        space, sums = self.space, np.zeros(3)

        def squares(patch: Patch) -> Array:
            return _values(name, function, patch.xy[0], patch.xy[1], strongest.time) ** 2

        with together(space.comm):
            for patch in patches(space, 2 * space.degree + 2, own=True):
                sums[0] += patch.integrate(squares(patch))
            for patch in patches(space, 2 * space.degree + 10, own=True):
                values = squares(patch)
                is_in_layer = patch.value(self.model.forcing.reach) > IN_LAYER
                sums[1:] += patch.integrate(values), patch.integrate(values * is_in_layer)
        as_run, finely, in_layers = space.sum(sums)
        where = self.space.place(strongest.point)
        if abs(as_run - finely) > 0.2 * finely:
            self.cautions.append(
                f"source.{name} is too narrow for the cells at {where}, so its waves will have the "
                "wrong height; make the mesh finer there"
            )
        if in_layers > 0.5 * finely:
            self.cautions.append(
                f"source.{name} lies in a layer (a sponge layer or relaxation zone) at {where}, "
                "which will damp it"
            )


def _higher(one: tuple[Any, ...], other: tuple[Any, ...]) -> tuple[Any, ...]:
    return max(one, other, key=lambda candidate: candidate[:2])


def _time_count(function: Function) -> int:
    return TIMES_FOR_FORMULA if isinstance(function, Formula) else TIMES_FOR_CALLABLE


def _values(name: str, function: Function, x: Array, y: Array, times: Array | float) -> Array:
    """Evaluate a source, broadcasting the arguments.

    A value that is not finite counts as 0, because the run may never evaluate the source there.
    """
    x, y, times = np.broadcast_arrays(x, y, times)
    values = np.zeros(x.shape)
    if isinstance(function, Formula):
        values[:] = function(x, y, times)
    elif x.size:
        order = np.argsort(times, axis=None, kind="stable")
        moments, starts = np.unique(times.flat[order], return_index=True)
        for time, chosen in zip(moments.tolist(), np.split(order, starts[1:]), strict=True):
            try:
                values.flat[chosen] = function(x.flat[chosen], y.flat[chosen], time)
            except (TypeError, ValueError) as error:
                raise InputError(f"source.{name}: cannot be evaluated on arrays: {error}") from None
    return np.nan_to_num(values, posinf=0, neginf=0)


def _halvings(history: History, step: float) -> list[float]:
    """Return the times at which steps must end, found by adaptive Simpson quadrature.

    Each step is halved, and each half again, until Simpson's rule gives the source's integral.
    """
    times, spacing = history.times, history.times[1]
    allowed = TOLERANCE * np.abs(history.integrals).max()
    # A step that is hardly longer than the spacing cannot be judged by these samples.
    starts = np.arange(0, times[-1], step) if step > 4 * spacing else np.zeros(0)
    ends, stops = np.minimum(starts + step, times[-1]), []
    while len(starts):
        middles = (starts + ends) / 2
        exact = history.integral_to(ends) - history.integral_to(starts)
        # One rule may be right by chance, but hardly both.
        whole = history.simpson(starts, ends)
        halves = history.simpson(starts, middles) + history.simpson(middles, ends)
        errors = np.maximum(np.abs(whole - exact), np.abs(halves - exact)).max(axis=0)
        is_halved = (errors > allowed) & (ends - starts > spacing)
        starts, middles, ends = starts[is_halved], middles[is_halved], ends[is_halved]
        stops += [*starts.tolist(), *middles.tolist(), *ends.tolist()]
        starts, ends = np.append(starts, middles), np.append(middles, ends)
    return [tidy(time) for time in stops if time > 0]
