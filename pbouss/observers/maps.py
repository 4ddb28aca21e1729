"""Statistics at every node, gathered as the run goes."""

import numpy as np

from pbouss import formats
from pbouss.arrays import Array
from pbouss.kernels.nodal import MAP_ROWS, accumulate_maps, add_time_above
from pbouss.observers.base import Observed, Observer
from pbouss.observers.breaking import BROKEN
from pbouss.output.walls import Walls
from pbouss.steppers.runge_kutta import State
from pbouss.system.collective import on_root
from pbouss.system.files import write_text


class Maps(Observer):
    def __init__(self, run: Observed) -> None:
        super().__init__(run)
        self.settings = settings = run.case.maps
        if settings:
            self.walls = Walls(self.space, [str(name) for name in settings.runup])
            self.threshold = settings.arrival_height or self.model.depth_scale / 1000
            self.maps = np.zeros((len(MAP_ROWS), self.space.size))
            self.fields = dict(zip(MAP_ROWS, self.maps, strict=True))
            self.fields["arrival_time"][:] = np.nan
            if self.model.breaking_field:
                self.fields["time_breaking"] = np.zeros(self.space.size)

    def observe(self, state: State) -> None:
        if self.settings and state.time >= self.settings.start:
            memory, eta = self.memory, self.model.elevation(state.values)
            memory.setdefault("first", state.time)
            times = memory["times"] = [*memory.get("times", [0.0, 0.0])[-2:], state.time]
            accumulate_maps(eta, tuple(times), memory.get("samples", 0), self.threshold, self.maps)
            if self.model.breaking_field and "samples" in memory:
                intensity, total = (
                    state.values[self.model.breaking_field],
                    self.fields["time_breaking"],
                )
                add_time_above(intensity, BROKEN, times[2] - times[1], total)
            memory["samples"] = memory.get("samples", 0) + 1

    def save(self, state: State) -> None:
        if not self.memory:
            return
        maps = self._results(state.time - self.memory["first"])
        self.run.writer.write(self.folder / formats.MAPS, maps, state.time)
        index = self.run.writer.index.single(formats.MAPS, dict.fromkeys(maps, 1))
        on_root(self.comm, lambda: write_text(self.folder / formats.MAPS_XDMF, index))
        self.walls.write(self.folder / formats.RUNUP, maps)

    def _results(self, span: float) -> dict[str, Array]:
        mean, mean_square = (self.fields[name] / (span or 1) for name in ("sum", "sum_of_squares"))
        maps = {
            **{name: self.fields[name] for name in ("max_eta", "time_of_max", "arrival_time")},
            "significant_height": 4 * np.sqrt(np.maximum(mean_square - mean**2, 0)),
        }
        if self.model.breaking_field:
            maps["breaking"] = self.fields["time_breaking"] / (span or 1)
        return maps
