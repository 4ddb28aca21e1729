"""How much land the water covered, and how much water stood on it."""

from typing import Any

import numpy as np

from pbouss.analysis import flooded_land
from pbouss.arrays import Array
from pbouss.fem.areas import is_inside
from pbouss.observers.base import Observed, Observer
from pbouss.observers.maps import Maps
from pbouss.reading.reference_systems import to_metres
from pbouss.steppers.runge_kutta import State


class Flood(Observer):
    """Land is what was not sea at rest, before the bed moved."""

    def __init__(self, run: Observed) -> None:
        super().__init__(run)
        self.maps = next(observer for observer in run.earlier if isinstance(observer, Maps))
        self.is_wanted = bool(run.case.maps) and run.case.form.has_dry_land
        if self.is_wanted:
            self.dofs = self.space.cell_dofs[: self.space.own_cells]

    def _pieces(self, *carried: Array) -> Array:
        corners, model = self.space.geometry.corners[: len(self.dofs)], self.model
        depth, is_sea = model.depth[self.dofs], model.forcing.is_sea[self.dofs]
        return flooded_land.as_pieces(corners, depth, is_sea, *carried)

    def _flooded(self, level: Array, bed: Array) -> tuple[Array, Array, Array]:
        """Return the centre, the true area and the mean depth of each own piece of flooded land."""
        pieces = self._pieces(self.model.map_scale[self.dofs] ** -2)
        land = flooded_land.flooded(pieces, level[self.dofs], bed[self.dofs], self.model.dry_depth)
        means = land.mean(axis=1)
        return means[:, :2], flooded_land.areas(land) * means[:, -2], means[:, -1]

    def _total(self, values: Array) -> float:
        return float(self.space.sum([values.sum()])[0])

    def start(self, state: State) -> None:
        if self.maps.memory.get("samples", 0) <= 1:  # maps.start may have been moved later
            self.memory.pop("area", None)

    def observe(self, state: State) -> None:
        if not self.is_wanted:
            return
        model, values = self.model, state.values
        if state.steps == 0:
            depth = model.wet_elevation(values) - model.bed(values)
            self.memory["initial_area"] = self._total(
                self._flooded(depth - model.depth, -model.depth)[1]
            )

    def save(self, state: State) -> None:
        if not self.is_wanted or "first" not in self.maps.memory:
            return
        maps, bed = self.maps.results(state.time), self.model.bed(state.values)
        centres, sizes, depths = self._flooded(flooded_land.highest_level(maps, bed), bed)
        is_land = ~self.model.forcing.is_sea
        self.memory.update(self._figures(maps, is_land, sizes), areas={})
        self.memory["volume"] = self._total(sizes * depths)
        for name, area in self.run.case.areas.items():
            corners = to_metres(self.space.info.projection, area.corners)
            nodes = is_land & is_inside(corners, self.space.points)
            figures = self._figures(maps, nodes, sizes[is_inside(corners, centres)])
            self.memory["areas"][name] = figures

    def _figures(self, maps: dict[str, Array], nodes: Array, sizes: Array) -> dict[str, Any]:
        figures: dict[str, Any] = {"area": self._total(sizes)}
        for name in ("max_depth", "max_speed", "max_momentum_flux"):
            value, point = self.space.argmax(np.where(nodes & (maps[name] >= 0), maps[name], -1.0))
            figures[name] = {"value": value, "point": point} if value >= 0 else None
        times = maps["arrival_time"]
        first = self.space.min(np.where(nodes & np.isfinite(times), times, np.inf))
        return figures | {"arrival_time": first if first < np.inf else None}

    def summary(self) -> dict[str, Any]:
        return {"flood": self.memory} if "area" in self.memory else {}
