"""Regular grids, read a window at a time and interpolated bilinearly."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pbouss.arrays import Array
from pbouss.bathymetry.screening import without_flags, without_spikes
from pbouss.bathymetry.stated import Stated
from pbouss.case.depth import DepthData
from pbouss.errors import InputError
from pbouss.reading.flags import spikes_on_grid


class Window(NamedTuple):
    """A range of rows and columns of a grid. As in a slice, `north` and `east` are excluded."""

    south: int
    north: int
    west: int
    east: int

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.south, self.north), slice(self.west, self.east)

    @property
    def shape(self) -> tuple[int, int]:
        return int(self.north - self.south), int(self.east - self.west)

    def within(self, other: "Window") -> tuple[slice, slice]:
        """Return the slices that cut this window out of an array that covers `other`."""
        rows, columns = other.south, other.west
        return Window(*np.subtract(self, (rows, rows, columns, columns))).slices


@dataclass(frozen=True)
class Axes:
    """The ascending coordinates of a grid's cell centres.

    The grid extends half a spacing beyond the outermost centres.
    """

    x: Array
    y: Array

    def bounds(self) -> Array:
        ends = [(1.5 * a[0] - 0.5 * a[1], 1.5 * a[-1] - 0.5 * a[-2]) for a in (self.x, self.y)]
        return np.transpose(ends)

    def points(self) -> Array:
        """Return the cell centres, by [row, column, axis]."""
        return np.stack(np.meshgrid(self.x, self.y), axis=-1)

    def outside(self, points: Array) -> Array:
        low, high = self.bounds()
        slack = 1e-9 * (high - low)
        return ~((points >= low - slack) & (points <= high + slack)).all(axis=1)

    def cells(self, points: Array) -> tuple[Array, Array]:
        """Return the row and the column of the cell centre to the south-west of each point."""
        column, row = (
            np.clip(np.searchsorted(axis, values) - 1, 0, len(axis) - 2)
            for axis, values in zip((self.x, self.y), points.T, strict=True)
        )
        return row, column

    def around(self, rows: Array, columns: Array, margin: int = 0) -> Window:
        """Return the window that interpolation in these cells needs, plus `margin` cells."""
        return Window(
            max(rows.min() - margin, 0),
            min(rows.max() + 2 + margin, len(self.y)),
            max(columns.min() - margin, 0),
            min(columns.max() + 2 + margin, len(self.x)),
        )

    def cut(self, window: Window) -> "Axes":
        rows, columns = window.slices
        return Axes(self.x[columns], self.y[rows])

    def interpolate(self, z: Array, points: Array) -> Array:
        """Interpolate `z`, which is indexed as [row, column], bilinearly to the points.

        The result is NaN where a point lies mostly among cells that have no data.
        """
        row, column = self.cells(points)
        s, t = (
            np.clip((values - axis[first]) / (axis[first + 1] - axis[first]), 0, 1)
            for axis, values, first in zip((self.x, self.y), points.T, (column, row), strict=True)
        )
        corners = list(np.ndindex(2, 2))
        weights = [(t if up else 1 - t) * (s if across else 1 - s) for up, across in corners]
        return blended([z[row + up, column + across] for up, across in corners], weights)


def blended(corners: Iterable[Array], weights: Iterable[Array]) -> Array:
    """Return the weighted mean of the corners that have data, or NaN if they weigh under half."""
    total = known = 0.0
    for corner, weight in zip(corners, weights, strict=True):
        counts = ~np.isnan(corner) & (weight > 1e-12)
        total, known = total + weight * np.where(counts, corner, 0), known + weight * counts
    return np.where(known >= 0.5 - 1e-9, total / np.maximum(known, 0.1), np.nan)


@dataclass(frozen=True)
class Frame:
    """Where a rotated or sheared grid lies. Its own coordinates run along its rows and columns."""

    origin: Array
    directions: Array
    """The unit vectors of the grid's two axes, as [axis, map's axis]."""

    def to_map(self, points: Array) -> Array:
        return self.origin + points @ self.directions

    def from_map(self, points: Array) -> Array:
        return (points - self.origin) @ np.linalg.inv(self.directions)

    def box_round(self, box: Array) -> Array:
        """Return the bounds on the map of a box in the grid's own coordinates."""
        corners = self.to_map(np.array([(x, y) for x in box[:, 0] for y in box[:, 1]]))
        return np.array([corners.min(axis=0), corners.max(axis=0)])


class Grid:
    def __init__(
        self,
        x: Array,
        y: Array,
        read: Callable[[slice, slice], Array],
        stated: Stated,
        frame: Frame | None = None,
    ) -> None:
        """`x` and `y` are in the file's order, and in the `frame` if there is one.

        `read(rows, columns)` returns a block of the file as [row, column], with NaN for no data.
        """
        self._read, self.stated, self.frame = read, stated, frame
        self.doubts: dict[float, str] = {}
        self._columns, self._rows = np.argsort(x), np.argsort(y)
        self.axes = Axes(x[self._columns], y[self._rows])
        if not all(len(a) > 1 and (np.diff(a) > 0).all() for a in (self.axes.x, self.axes.y)):
            raise InputError("a grid needs at least two distinct rows and two distinct columns")

    @classmethod
    def in_memory(cls, x: Array, y: Array, z: Array, stated: Stated) -> "Grid":
        return cls(x, y, lambda rows, columns: z[rows, columns], stated)

    def sample(self) -> Array:
        """Return some values from the middle of the grid, as the file has them."""
        row, column = (np.array([len(axis) // 2 - 1]) for axis in (self.axes.y, self.axes.x))
        return self._raw(self.axes.around(row, column, margin=100))

    def centre_on(self, longitude: float) -> None:
        """Put the columns in order from west to east, with any seam far from this longitude."""
        turned = np.round((self.axes.x - longitude + 180) % 360, 10)
        turned, first = np.unique(turned, return_index=True)  # ±180 may be there twice
        steps = np.diff(turned, append=turned[0] + 360)
        order = np.arange(len(turned) + 1)
        if len(steps) > 1 and steps.max() > 1.5 * np.sort(steps)[-2]:  # the grid is not global
            order = order[:-1] + (steps.argmax() + 1) % len(turned)
        laps, order = np.divmod(order, len(turned))
        x = turned[order] + 360 * laps + longitude - 180
        self._columns, self.axes = self._columns[first[order]], Axes(x, self.axes.y)

    def scale(self, factor: float) -> None:
        self.axes = Axes(factor * self.axes.x, factor * self.axes.y)
        if self.frame:
            self.frame = Frame(factor * self.frame.origin, self.frame.directions)

    def read(self, window: Window, data: DepthData) -> Array:
        """Read a window, and screen it for no-data flags and spikes."""
        z = without_flags(self._raw(window), data, self.doubts)
        return without_spikes(z, spikes_on_grid(z), data)

    def _raw(self, window: Window) -> Array:
        rows, columns = window.slices
        return np.block(
            [
                [self._block(some_rows, run) for run in _runs(self._columns[columns])]
                for some_rows in _runs(self._rows[rows])
            ]
        )

    def _block(self, rows: Array, columns: Array) -> Array:
        spans = (slice(int(run.min()), int(run.max()) + 1) for run in (rows, columns))
        return self._read(*spans)[np.ix_(rows - rows.min(), columns - columns.min())]


def _runs(indices: Array) -> list[Array]:
    """Split indices into runs that are contiguous in the file."""
    return np.split(indices, np.flatnonzero(np.abs(np.diff(indices)) != 1) + 1)
