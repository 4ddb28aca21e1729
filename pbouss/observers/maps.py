"""Maps of wave statistics at every node, accumulated during the run."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pbouss import formats
from pbouss.arrays import Array
from pbouss.kernels.nodal import MAP_ROWS, accumulate_maps, add_time_above
from pbouss.observers.arrival import arrival_datum, arrival_height, calm_level
from pbouss.observers.base import Observed, Observer
from pbouss.observers.breaking import BROKEN
from pbouss.observers.statistics import Statistics
from pbouss.output.walls import Walls
from pbouss.steppers.runge_kutta import State
from pbouss.system.collective import on_root
from pbouss.system.files import write_text
from pbouss.system.log import log


class Maps(Observer):
    def __init__(self, run: Observed) -> None:
        super().__init__(run)
        self.settings = settings = run.case.maps
        if settings:
            self.walls = Walls(self.space, [str(name) for name in settings.runup], self.model.crs)
            self.maps = np.zeros((len(MAP_ROWS), self.space.size))
            self.fields = dict(zip(MAP_ROWS, self.maps, strict=True))
            self.fields["arrival_time"][:] = np.nan
            self.statistics = Statistics(self.model)
            self.fields |= self.statistics.sums
            if self.model.has_breaking:
                self.fields["time_breaking"] = np.zeros(self.space.size)

    def start(self, state: State) -> None:
        if not self.settings:
            return
        given, of_depth = self.settings.arrival_height, self.model.depth_scale / 1000
        if state.steps == 0 and "times" not in self.memory:
            self.memory["arrival_height"] = arrival_height(self.model, state.values)
        self.memory.setdefault("arrival_height", given or of_depth)  # older checkpoints lack it
        self._follow_the_bed(state)

        if self.memory.get("first", np.inf) < self.settings.start:  # maps.start was moved later
            if self.settings.start < state.time:
                log.warning(
                    f"maps.start is before the checkpoint, so the maps begin again at "
                    f"t = {state.time:.6g}"
                )
            del self.memory["first"], self.memory["samples"]
            for name in self.fields.keys() & {"sum", "sum_of_squares", "time_breaking"}:
                self.fields[name][:] = 0
            self.statistics.clear()
            on_root(self.comm, self._forget_files)
            if self.settings.start <= state.time:
                self.memory["times"] = self.memory["times"][-1:] * 3
                self.observe(state)

    def _doubt_the_threshold(self) -> None:
        threshold = self.memory["arrival_height"]
        heights = np.nan_to_num(self.fields["max_eta"] - calm_level(self.model))
        highest = self.space.max(np.abs(heights) * self.model.forcing.is_sea)
        if 1e-12 * self.model.depth_scale < highest < threshold:
            log.warning(
                f"the map of arrival times is empty or nearly so: η has reached only "
                f"{highest:.3g}, and maps.arrival_height is {threshold:.3g}"
            )

    def _follow_the_bed(self, state: State) -> None:
        self.rise = self.model.bed(state.values) + self.model.depth
        self.datum = arrival_datum(self.model, state.values)

    def _forget_files(self) -> None:
        for name in (formats.MAPS_XDMF, formats.MAPS, formats.RUNUP, formats.SHORELINE_RUNUP):
            (self.folder / name).unlink(missing_ok=True)

    def observe(self, state: State) -> None:
        if not self.settings:
            return
        memory, eta = self.memory, self.model.wet_elevation(state.values)
        times = memory["times"] = [*memory.get("times", [state.time] * 2)[-2:], state.time]
        samples = memory.get("samples", 0) if state.time >= self.settings.start else -1
        if samples >= 0:
            span = times[2] - times[1] if samples else 0.0
            self.statistics.add(state.values, eta, self.fields["last"], span)
        if self.model.moving_bed:
            self._follow_the_bed(state)
        accumulate_maps(eta, tuple(times), samples, self.datum, memory["arrival_height"], self.maps)
        if samples > 0 and (peaks := self.model.peaks_within_step()):
            self._add_peaks(peaks, state, middle=(times[1] + times[2]) / 2)
        if samples > 0 and self.model.has_breaking:
            intensity = self.model.breaking_intensity(state.values)
            add_time_above(intensity, BROKEN, times[2] - times[1], self.fields["time_breaking"])
        if samples >= 0:
            memory.setdefault("first", state.time)
            memory["samples"] = samples + 1

    def _add_peaks(self, peaks: Mapping[str, Array], state: State, middle: float) -> None:
        """A crest, or a whole flood, may have come and gone within the step."""
        model, highest, arrival = self.model, self.fields["max_eta"], self.fields["arrival_time"]
        is_wet = peaks["depth"] > model.dry_depth
        level = np.where(is_wet, model.bed(state.values) + peaks["depth"], np.nan)
        is_higher = is_wet & ~(level <= highest)
        highest[is_higher], self.fields["time_of_max"][is_higher] = level[is_higher], middle
        arrival[is_wet & np.isnan(arrival) & np.isnan(self.datum)] = middle
        self.statistics.add_peaks(peaks, level)

    def save(self, state: State) -> None:
        if "first" not in self.memory:
            return
        if state.time >= self.run.schedule.end:
            self._doubt_the_threshold()
        self.memory["has_bed_moved"] = self.space.count(self.rise != 0) > 0
        maps = self.results(state.time)
        self.run.writer.write(self.folder / formats.MAPS, maps, state.time)
        index = self.run.writer.index.single(formats.MAPS, dict.fromkeys(maps, 1))
        on_root(self.comm, lambda: write_text(self.folder / formats.MAPS_XDMF, index))
        self.walls.write(self.folder / formats.RUNUP, maps)

    def summary(self) -> dict[str, Any]:
        facts = {key: value for key, value in self.memory.items() if key == "arrival_height"}
        if self.settings and self.statistics.maps:
            facts["maps"] = self.statistics.descriptions()
            if self.memory.get("has_bed_moved"):
                facts["maps"]["bed_rise"] = {"label": "rise of the bed", "unit": "length"}
        return facts

    def results(self, time: float) -> dict[str, Array]:
        span = time - self.memory["first"]
        time_wet = self.statistics.time_wet(span)
        mean, mean_square = (self.fields[name] / time_wet for name in ("sum", "sum_of_squares"))
        maps = {
            **{name: self.fields[name] for name in ("max_eta", "time_of_max", "arrival_time")},
            "significant_height": 4 * np.sqrt(np.maximum(mean_square - mean**2, 0)),
        }
        if self.model.has_breaking:
            never_wet = np.isnan(self.fields["max_eta"])
            maps["breaking"] = np.where(
                never_wet, np.nan, self.fields["time_breaking"] / (span or 1)
            )
        maps |= self.statistics.results(span)
        return maps | ({"bed_rise": self.rise} if self.memory.get("has_bed_moved") else {})
