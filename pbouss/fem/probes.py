"""The values of a field at given points."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from pbouss.arrays import Array, cross
from pbouss.errors import InputError
from pbouss.fem.element import along_side, barycentric
from pbouss.fem.space import Space
from pbouss.system.log import log

# A point may lie outside the mesh by this fraction of a boundary edge's length, because straight
# edges only approximate a curved wall.
WALL_TOLERANCE = 0.1


class Location(NamedTuple):
    distance: float
    cell_id: int  # breaks ties the same way on any number of ranks
    allowed: float
    cell: int
    reference: tuple[float, ...]


NOWHERE = Location(np.inf, -1, 0.0, -1, ())


class Probes:
    """Interpolates fields at fixed points, such as wave gauges.

    Each point is evaluated on exactly one rank. A point just outside a wall is moved onto it.
    """

    def __init__(self, space: Space, points: Mapping[str, Sequence[float]]) -> None:
        self.space = space
        finder = _Finder(space)
        mine = [finder.nearest(np.array(point)) for point in points.values()]
        best = space.comm.allreduce(mine, op=lambda a, b: list(map(min, a, b)))

        weights = np.zeros((len(points), len(space.element.nodes)))
        dofs = np.zeros(weights.shape, int)
        for row, (name, point) in enumerate(points.items()):
            distance, _, allowed, cell, reference = best[row]
            what = f"gauges.{name}: {space.place(point)} lies {distance:.3g} outside the mesh"
            if distance > allowed:
                raise InputError(what)
            if distance > 0.01 * allowed:
                log.warning(f"{what}, and is read on the nearest wall")
            if mine[row] == best[row]:
                weights[row] = space.element.tabulate(np.array([reference]))[0, 0]
                dofs[row] = space.cell_dofs[cell]
        rows, nodes = np.nonzero(weights)
        entries = weights[rows, nodes], (rows, dofs[rows, nodes])
        self.matrix = csr_matrix(entries, shape=(len(points), space.size))

    def read(self, field: Array) -> Array:
        return self.space.sum(self.matrix @ field)


def in_water(space: Space, points: Array) -> Array:
    finder = _Finder(space)
    return space.sum([finder.nearest(point).distance == 0 for point in points]) > 0


class _Finder:
    def __init__(self, space: Space) -> None:
        self.space, self.geometry = space, space.geometry
        cell, side = space.mesh.boundary_sides()
        own = cell < space.own_cells
        self.walls = cell[own], side[own], space.mesh.boundary_ends()[own]

    @cached_property
    def _neighbourhoods(self) -> tuple[Array, Array, Array]:
        """Return the x and y of each cell's first corner, and a radius that encloses the cell."""
        first, *others = self.geometry.corners[: self.space.own_cells].transpose(1, 2, 0).copy()
        return (
            first[0].copy(),
            first[1].copy(),
            1.5 * sum(np.abs(c - first).sum(axis=0) for c in others),
        )

    def nearest(self, point: Array) -> Location:
        x, y, reach = self._neighbourhoods
        near = np.flatnonzero(np.abs(x - point[0]) + np.abs(y - point[1]) <= reach)
        a, b, c = (self.geometry.corners[near] - point).transpose(1, 0, 2)
        reference = np.column_stack([cross(c, a), cross(a, b)]) / cross(b - a, c - a)[:, None]
        for row in np.flatnonzero(self.geometry.is_curved(near)):
            reference[row] = self._pull_back(near[row], point, reference[row])
        inside = np.flatnonzero(barycentric(reference).min(axis=1) > -1e-9)
        found = [self._location(0.0, 0.0, near[row], reference[row]) for row in inside]
        return min(found) if found else self._on_nearest_wall(point)

    def _pull_back(self, cell: int, point: Array, reference: Array) -> Array:
        """Find a point's reference coordinates in a curved cell, by Newton's method."""
        cells = np.array([cell])
        for _ in range(12):
            if np.abs(reference).max() > 3:
                break
            miss = point - self.geometry.points(cells, reference[None])[0, 0]
            step = np.linalg.solve(self.geometry.jacobians(cells, reference[None])[0, 0].T, miss)
            reference = reference + step
            if np.abs(step).max() < 1e-7:
                return reference
        return np.full(2, -1.0)

    def _on_nearest_wall(self, point: Array) -> Location:
        cells, sides, ends = self.walls
        if len(cells) == 0:
            return NOWHERE
        chords, offsets = ends[:, 1] - ends[:, 0], point - ends[:, 0]
        lengths = np.linalg.norm(chords, axis=1)
        fractions = np.clip((offsets * chords).sum(axis=1) / lengths**2, 0, 1)
        gaps = np.linalg.norm(offsets - fractions[:, None] * chords, axis=1)
        found = []
        for wall in np.flatnonzero(gaps <= gaps.min() + 0.5 * lengths):
            reference = along_side(sides[wall], fractions[[wall]])
            gap = np.linalg.norm(self.geometry.points(cells[[wall]], reference)[0, 0] - point)
            allowed = WALL_TOLERANCE * lengths[wall]
            found.append(self._location(float(gap), allowed, cells[wall], reference[0]))
        return min(found)

    def _location(self, distance: float, allowed: float, cell: int, reference: Array) -> Location:
        cell_id = int(self.space.mesh.cells["id"][cell])
        return Location(distance, cell_id, allowed, int(cell), tuple(reference.tolist()))
