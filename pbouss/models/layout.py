"""Where each field lies in a state, which is one flat array so that steppers can add states."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import SolutionError
from pbouss.fem.space import Space
from pbouss.forcing.partial_walls import PartialWalls


class _Field(NamedTuple):
    where: slice
    width: int
    unit: float | None
    is_potential: bool


class PointRows(NamedTuple):
    """A part of a state that lies at quadrature points, with one row for each cell or edge."""

    places: Array
    """Indices into the state, as [row, point, component]."""
    ids: Array
    """The rows' numbers, which do not depend on the partition."""
    is_own: Array
    """Whether a row is this rank's, and not a copy of another rank's."""
    total: int
    """An upper bound on `ids`, over all ranks."""

    @classmethod
    def of_walls(cls, space: Space, walls: PartialWalls, where: slice) -> "PointRows":
        """One row for each edge of the partial walls, numbered by its cell and side."""
        points = walls.points_an_edge
        cells, sides = walls.cells[::points], walls.sides[::points]
        return cls(
            np.arange(where.start, where.stop).reshape(-1, points, 2),
            3 * space.mesh.cells["id"][cells].astype(np.int64) + sides,
            cells < space.own_cells,
            3 * space.info.cell_count,
        )


class StateLayout:
    def __init__(self, space: Space) -> None:
        self.space, self.size = space, 0
        self._fields: dict[str, _Field] = {}
        self.slices: dict[str, slice] = {}  # of each scalar field, and each vector's components
        self.optional: set[str] = set()
        """The fields that start from 0 if a checkpoint lacks them."""

    def add_field(
        self,
        name: str,
        unit: float | None = None,
        components: Sequence[str] = (),
        is_potential: bool = False,
    ) -> slice:
        """Add a nodal field, ghosts included, and return its slice of the state.

        The field counts in `norm` only if it has a `unit`, which is its typical size.
        """
        width = len(components) or 1
        where = self.reserve(width * self.space.size)
        self._fields[name] = _Field(where, width, unit, is_potential)
        for offset, component in enumerate(components or [name]):
            self.slices[component] = slice(where.start + offset, where.stop, width)
        return where

    def reserve(self, length: int) -> slice:
        """Reserve room for values that do not lie at the nodes, and return its slice."""
        self.size += length
        return slice(self.size - length, self.size)

    def nodal_fields(self, state: Array) -> dict[str, Array]:
        """Return a view of each nodal field, indexed [node, component]."""
        return {name: state[f.where].reshape(-1, f.width) for name, f in self._fields.items()}

    def require_finite(self, state: Array) -> None:
        """Raise a `SolutionError` if any nodal value is NaN or infinite. This is collective."""
        broken = np.zeros(self.space.size)
        for field in self.nodal_fields(state).values():
            broken += ~np.isfinite(field).all(axis=1)
        count, point = self.space.argmax(broken)
        if count:
            raise SolutionError(f"a value is not finite at {self.space.place(point)}")

    def norm(self, state: Array) -> float:
        """Return the largest magnitude of any field, divided by that field's unit.

        A potential is defined only up to a constant, so its magnitude is half its range.
        """
        sizes = []
        for where, _, unit, is_potential in self._fields.values():
            if unit:
                up, down = self.space.max(state[where]), -self.space.min(state[where])
                sizes.append(((up + down) / 2 if is_potential else max(up, down)) / unit)
        return max(sizes)
