"""Record η at the wave gauges after every step, and track its maximum."""

from typing import Any

import numpy as np

from pbouss import formats
from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.forcing.forcing import IN_LAYER
from pbouss.observers.arrival import arrival_height, calm_depth
from pbouss.observers.base import Observed
from pbouss.observers.series import Series
from pbouss.observers.water_probes import Water, WaterProbes
from pbouss.reading.reference_systems import could_be_degrees, to_metres
from pbouss.steppers.runge_kutta import State

FLOW = ("max_depth", "max_speed", "max_momentum_flux")
BATCH = 32  # steps that are recorded together, so that ranks seldom wait for each other


def parabola_peak(times: Array, values: Array) -> tuple[Array, Array]:
    """Return the time and value of the peak of the parabola through three samples.

    Where the middle sample is not a local maximum, that sample itself is returned.
    """
    (t0, t1, t2), (f0, f1, f2) = times, values
    before, after = (f1 - f0) / (t1 - t0), (f2 - f1) / (t2 - t1)
    curvature = (after - before) / (t2 - t0)
    slope = before + curvature * (t1 - t0)
    is_peak = (before > 0) & (after <= 0)
    shift = np.divide(-slope, 2 * curvature, out=np.zeros_like(slope), where=is_peak)
    return t1 + shift, f1 + slope * shift / 2


def _where_a_chart_ends(shore: float) -> str:
    ground = (
        f"ground higher than {-shore:g}" if shore < 0 else f"all that is shallower than {shore:g}"
    )
    return (
        f"A chart leaves out its walls, and {ground}; if the gauge is within the chart's limits, a "
        "lower mesh.chart.shore may take it in"
    )


class Gauges(Series):
    file_name = formats.GAUGES
    flows: "GaugeFlows"

    def __init__(self, run: Observed) -> None:
        super().__init__(run)
        self.points = {
            name: to_metres(self.space.info.projection, point).tolist()
            for name, point in run.case.gauges.items()
        }
        self.columns = list(self.points)
        self.held_back: dict[float, Array] = {}
        """The samples that are not yet recorded, by time."""
        try:
            self.probes = WaterProbes(self.model, self.points)
        except InputError as error:
            in_degrees = any(could_be_degrees(np.array([point])) for point in self.points.values())
            if in_degrees and self.model.crs and not self.space.info.projection:
                raise InputError(
                    f"{error}. Gauges are in the mesh's own coordinates, unless a gauges.file is "
                    "headed longitude and latitude and the case has mesh.crs"
                ) from None
            if chart := run.case.mesh.chart:
                raise InputError(f"{error}. {_where_a_chart_ends(chart.shore)}") from None
            raise
        for name, reach in zip(
            self.points, self.probes.read(self.model.forcing.reach), strict=True
        ):
            if reach > IN_LAYER:
                self.run.cautions.append(
                    f"gauges.{name} lies in a layer that makes or absorbs waves (a relaxation "
                    "zone or sponge layer), where wave heights are not physical"
                )

        self.calm_depth = self.probes.read(calm_depth(self.model))
        share_at_sea = self.probes.read(1.0 * self.model.forcing.is_sea)
        lowest = np.minimum(self.calm_depth, self.probes.read(self.model.depth))
        self.on_land = (lowest <= 0) | (share_at_sea < 1e-9)

    def observe(self, state: State) -> None:
        if self.run.case.form.has_dry_land and "arrival_height" not in self.memory:
            self.memory["arrival_height"] = arrival_height(self.model, state.values)
        self.held_back[state.time] = self.probes.sample(state.values)
        if len(self.held_back) >= BATCH:
            self.flush()

    def save(self, state: State) -> None:
        self.flush()
        super().save(state)

    def flush(self) -> None:
        if not self.held_back:
            return
        times, samples = list(self.held_back), list(self.held_back.values())
        self.held_back.clear()
        if self.run.case.form.has_dry_land:
            water = self.probes.water(samples)
            self._note_arrivals(times, water)
            self._note_peaks(times, np.where(water.depth > 0, water.eta, np.nan))
            self._note_flow(water)
            self.extend(times, water.eta)
            self.flows.extend(times, np.dstack(water[1:]).reshape(len(times), -1))
        else:
            values = self.probes.wet_elevation(samples)
            self._note_peaks(times, values)
            self.extend(times, values)

    def _note_peaks(self, times: list[float], values: Array) -> None:
        """Update each gauge's maximum and its time. `values` is NaN at the gauges that are dry."""
        memory = self.memory
        times = [*memory.get("times", [])[-2:], *times]
        values = np.vstack([*memory.get("recent", [])[-2:], values])
        memory["times"], memory["recent"] = times[-2:], values[-2:].tolist()
        when = np.broadcast_to(np.array(times)[:, None], values.shape)
        in_threes = (np.array([each[:-2], each[1:-1], each[2:]]) for each in (when, values))
        between, peaks = parabola_peak(*in_threes)

        gauges = np.arange(values.shape[1])
        when = np.vstack([memory.get("time_of_max", 0 * gauges), when, between])
        heights = np.vstack([memory.get("max", gauges - np.inf), values, peaks])
        highest = np.nanargmax(heights, axis=0)
        memory["time_of_max"] = when[highest, gauges].tolist()
        memory["max"] = heights[highest, gauges].tolist()

    def _note_flow(self, water: Water) -> None:
        speed = np.hypot(water.u, water.v)
        for key, now in zip(FLOW, (water.depth, speed, water.depth * speed**2), strict=True):
            self.memory[key] = np.maximum(self.memory.get(key, 0.0), now.max(axis=0)).tolist()

    def _note_arrivals(self, times: list[float], water: Water) -> None:
        """As in the map: water arrives on land when it comes, and at sea when the depth changes."""
        memory, change = self.memory, water.depth - self.calm_depth
        threshold = memory["arrival_height"]
        before = np.vstack([memory.get("change", change[0]), change])
        earlier = [memory.get("times", times[:1])[-1], *times]
        arrivals = memory.setdefault("arrival_time", [None] * len(self.points))
        has_come = (water.depth > 0) & (self.on_land | (np.abs(change) >= threshold))
        for n in np.flatnonzero(has_come.any(axis=0)):
            if arrivals[n] is None:
                row = has_come[:, n].argmax()
                arrivals[n] = times[row]
                if not self.on_land[n] and abs(before[row, n]) < threshold:
                    levels = np.sign(change[row, n]) * before[row : row + 2, n]
                    arrivals[n] = float(np.interp(threshold, levels, earlier[row : row + 2]))
        memory["change"] = change[-1].tolist()

    def summary(self) -> dict[str, Any]:
        gauges: dict[str, Any] = {}
        for number, (name, point) in enumerate(self.points.items()):
            gauges[name] = {"point": list(point), "max": None, "time_of_max": None}
            if "max" in self.memory and self.memory["max"][number] > -np.inf:
                gauges[name] |= {key: self.memory[key][number] for key in ("max", "time_of_max")}
            if "arrival_time" in self.memory:
                gauges[name]["on_land"] = bool(self.on_land[number])
                gauges[name] |= {key: self.memory[key][number] for key in (*FLOW, "arrival_time")}
        return {"gauges": gauges}


class GaugeFlows(Series):
    """Records the water depth and velocity at the gauges, in a form with wetting and drying."""

    file_name = formats.GAUGE_FLOWS

    def __init__(self, run: Observed) -> None:
        super().__init__(run)
        self.is_wanted = run.case.form.has_dry_land
        next(each for each in run.earlier if isinstance(each, Gauges)).flows = self
        self.columns = [
            f"{name} {part}" for name in run.case.gauges for part in ("depth", "u", "v")
        ]

    def observe(self, state: State) -> None:
        """`Gauges` adds the rows, from the samples that it takes."""
