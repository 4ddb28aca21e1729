"""The run-up: the height of the ground at the furthest edge of the water, along the whole shore."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pbouss import formats
from pbouss.analysis.flooded_land import highest_level
from pbouss.analysis.waters_edge import Crossings, share_flooded
from pbouss.arrays import Array, cross
from pbouss.observers.arrival import calm_depth
from pbouss.observers.base import Observed, Observer
from pbouss.observers.maps import Maps
from pbouss.output.shoreline import trace
from pbouss.output.walls import gathered
from pbouss.steppers.runge_kutta import State
from pbouss.system.collective import on_root
from pbouss.system.log import log

FILM = 10  # dry depths: water that is never deeper than this is only a film
MOST_BY_FILM = 0.1  # the share of the run-up that a film may add without a warning
FACING_INLAND = 0.8  # the cosine of the angle within which a boundary faces away from the sea
STRAIGHT = 0.01  # radians: a side that bends by less than this is straight


class Runup(Observer):
    """Derives the run-up from the map `max_eta`, in a form that has dry land."""

    def __init__(self, run: Observed) -> None:
        super().__init__(run)
        self.maps = next(observer for observer in run.earlier if isinstance(observer, Maps))

    def start(self, state: State) -> None:
        if "first" not in self.maps.memory:  # maps.start may have been moved later
            self.memory.clear()

    def observe(self, state: State) -> None:
        pass

    def save(self, state: State) -> None:
        if not self.run.case.form.has_dry_land or "first" not in self.maps.memory:
            return
        maps, bed = self.maps.results(state.time), self.model.bed(state.values)
        # Rounding decides the time at which standing water is highest, so say that it never rose.
        is_standing = maps["significant_height"] < self.model.dry_depth / 1000
        is_standing &= self.maps.statistics.time_wet(0) > (state.time - self._first) / 2
        peaks = np.where(is_standing, self._first, maps["time_of_max"])
        level = highest_level(maps, bed)
        is_left_dry = self._is_lifted_shore(maps)
        shore = trace(self.space, level, bed, np.where(is_left_dry, np.nan, peaks), self.model.crs)
        shore.runup[np.isnan(shore.beside)] = np.nan

        def write() -> tuple[dict[str, Any], float | None]:
            shore.write(self.folder / formats.SHORELINE_RUNUP)
            if np.isnan(shore.runup).all():
                return {"max": None, "point": None}, None
            top = np.nanargmax(shore.runup)
            highest = {"max": float(shore.runup[top]), "point": shore.points[top].tolist()}
            return highest, float(shore.beside[top])

        self.memory, when = on_root(self.comm, write)
        self.memory |= self._covered_above_the_edge(level, bed)
        if self._first < state.time >= self.run.schedule.end:
            for doubt in (
                *self._doubts_of_the_highest(level, bed, when, state.time),
                *self._doubts_of_the_mesh(level, -self.model.depth),
            ):
                log.warning(doubt)

    def _covered_above_the_edge(self, level: Array, bed: Array) -> dict[str, Any]:
        """Find the highest land that was wet, if all of the water's edge is lower.

        Water that passes a crest has no edge on it, but only on the lower ground behind.
        """
        is_covered = np.isfinite(level) & ~self.model.forcing.is_sea
        height, point = self.space.argmax(np.where(is_covered, bed, -np.inf))
        edge = -np.inf if self.memory["max"] is None else self.memory["max"]
        if height > edge + self.model.dry_depth and height > 0:
            return {"covered": {"height": height, "point": point}}
        return {}

    def _is_lifted_shore(self, maps: dict[str, Array]) -> Array:
        """Mark the sea's bed that was lifted with its water, and that no wave then covered deeper.

        The old shoreline beside it stands high, but no water ran up to there.
        """
        rise, film = self.maps.rise, FILM * self.model.dry_depth
        gained = maps["max_depth"] - calm_depth(self.model)
        is_lifted = self.model.forcing.is_sea & (rise > film)
        return is_lifted & (gained < np.maximum(MOST_BY_FILM * rise, film))

    @property
    def _first(self) -> float:
        return self.maps.memory["first"]

    def _doubts_of_the_highest(
        self, level: Array, bed: Array, when: float | None, end: float
    ) -> Iterator[str]:
        """`when` is the time at which the water was highest beside the highest point."""
        highest, film = self.memory["max"], FILM * self.model.dry_depth
        if highest is None or highest <= film or "covered" in self.memory:
            return
        subject = f"the run-up of {highest:.4g} at {self.space.place(self.memory['point'])}"
        deep_level = np.where(level - bed > film, level, np.nan)
        deeper = trace(self.space, deep_level, bed, level, self.model.crs)
        without_film = self.space.max(deeper.runup)
        if highest - without_film > max(MOST_BY_FILM * highest, film):
            other = f"reaches {without_film:.4g}" if without_film > -np.inf else "has no edge"
            yield (
                f"{subject} is that of a film under {film:.2g} deep, and deeper water {other}; "
                "a larger model.dry_depth leaves the film out"
            )
        elif when == self._first:
            yield (
                f"{subject} is where water already stood at t = {self._first:.6g}, when the maps "
                f"began, and not where a wave ran up; {formats.SHORELINE_RUNUP} has the rest of "
                "the shore"
            )
        elif when == end:
            yield f"{subject} was still rising when the run ended; make time.end later"

    def _doubts_of_the_mesh(self, level: Array, bed: Array) -> Iterator[str]:
        """Look for water on land against a boundary that faces inland.

        The sides of a flume or of a chart also get wet, but they run from the sea to the land, and
        so do not stop the water. A straight side that holds both sea and dry ground is such a one,
        whichever way the nearest shore lies.
        """
        space, comm = self.space, self.comm
        cell, side = space.boundary_sides(self._groups_that_may_end_the_land())
        own = cell < space.own_cells
        cell, corners = cell[own, None], (side[own, None] + [0, 1]) % 3
        dofs = space.cell_dofs[cell, corners]
        chosen = (bed[dofs] > 0).all(axis=1) & np.isfinite(level[dofs]).any(axis=1)
        if not comm.allreduce(int(chosen.sum())):
            return
        edges = space.geometry.corners[cell, corners]
        ends = gathered(comm, edges[chosen])
        at_sea = gathered(comm, edges[(bed[dofs] <= 0).any(axis=1)])
        never_wet = gathered(comm, edges[(np.isnan(level) & (bed > 0))[dofs].any(axis=1)])
        heights = gathered(comm, np.fmax(*level[dofs[chosen]].T))
        coast = self._coast(bed)

        def highest_facing_inland() -> tuple[float, list[float]] | None:
            from scipy.spatial import cKDTree

            middles, along = ends.mean(axis=1), ends[:, 1] - ends[:, 0]
            inland = middles - coast[cKDTree(coast).query(middles)[1]]
            outward = along[:, ::-1] * [1, -1]
            lengths = np.linalg.norm(inland, axis=1) * np.linalg.norm(outward, axis=1)
            is_facing = (inland * outward).sum(axis=1) > FACING_INLAND * lengths
            found = (
                (float(heights[n]), middles[n].tolist())
                for n in np.flatnonzero(is_facing)
                if not (_in_line(ends[n], at_sea) and _in_line(ends[n], never_wet))
            )
            return max(found, default=None)

        if found := on_root(comm, highest_facing_inland):
            yield (
                "the mesh ends too low: water reached its landward boundary at "
                f"{self.space.place(found[1])}, with a level of {found[0]:.4g}, so the run-up "
                "there is not known. Mesh higher ground, or name that boundary in maps.runup if "
                "it is a real wall"
            )

    def _groups_that_may_end_the_land(self) -> list[int]:
        info, settings = self.space.info, self.run.case.maps
        assert settings
        meant = self.model.boundaries.of_type("periodic", "level", "discharge")
        for name in settings.runup:
            meant += list(info.groups_named(str(name)))
        return [group for group in range(len(info.groups)) if group not in meant]

    def _coast(self, bed: Array) -> Array:
        """Return points of the still-water shoreline on rank 0, or else the lowest ground."""
        space = self.space
        dofs = space.cell_dofs[: space.own_cells]
        crossings = Crossings.of((bed <= 0)[dofs])
        below, above = bed[crossings.at_wet(dofs)], bed[crossings.at_dry(dofs)]
        points = crossings.points(space.geometry.corners, share_flooded(0 * below, below, above))
        points, lowest = gathered(self.comm, points.reshape(-1, 2)), space.argmax(-bed)[1]
        return points if len(points) else np.array([lowest])

    def summary(self) -> dict[str, Any]:
        return {"runup": self.memory} if self.memory else {}


def _in_line(edge: Array, others: Array) -> bool:
    """Whether any of the other edges lies on the same straight side as this one."""
    along, offsets = edge[1] - edge[0], others - edge.mean(axis=0)
    is_on_line = np.abs(cross(along, offsets)) <= STRAIGHT * np.abs(offsets @ along)
    return bool(is_on_line.all(axis=1).any())
