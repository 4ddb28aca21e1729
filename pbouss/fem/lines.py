"""The path of a line through the cells of a mesh with straight sides."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pbouss.arrays import Array, cross
from pbouss.fem.space import Space

# Lines are often drawn through nodes, and end on walls. So that rounding does not decide what they
# cross, they are moved sideways and made longer by these fractions of the shortest edge nearby.
SIDEWAYS, LENGTHWAYS = 1e-3, 1e-2 * np.pi
BESIDE = 0.25  # a line follows an edge if it passes this close to both ends, in edge lengths


class Pieces(NamedTuple):
    """The parts of a line that lie in this rank's own cells, in no order.

    Each lies within one cell and one segment of the line. "End" is 0 at its start and 1 at its end.
    """

    cells: Array
    distances: Array
    """[piece, end]: how far along the line."""
    weights: Array
    """[piece, end, corner]: the barycentric coordinates."""
    sides: Array
    """[piece, end]: the side of the cell that is crossed there, or -1 at a point of the line."""
    tangents: Array
    """[piece, axis]: the line's direction."""
    is_tip: Array
    """[piece, end]: whether the whole line begins or ends there."""


def pieces_of(space: Space, line: Array, to_the_right: bool = True) -> Pieces:
    """Cut a line into pieces. It passes just to the right, or left, of any node that it meets.

    All ranks must call this.
    """
    corners = space.geometry.corners[: space.own_cells]
    sizes = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)
    near = [_cells_near(corners, sizes.max(axis=1), *ends) for ends in pairwise(line)]
    shortest = min(space.min(sizes[np.concatenate(near)]), np.ptp(line, axis=0).max())
    is_open = bool((line[0] != line[-1]).any())
    extra = LENGTHWAYS * shortest * is_open
    moved = _moved(line, SIDEWAYS * shortest * (1 if to_the_right else -1), extra)

    parts, covered = [], -extra
    for number, (cells, (start, end)) in enumerate(zip(near, pairwise(moved), strict=True)):
        chosen, fractions, weights, sides = _clipped(corners[cells], start, end)
        length = np.linalg.norm(end - start)
        is_tip = (sides < 0) & [number == 0, number == len(near) - 1] & is_open
        tangents = np.tile((end - start) / length, (len(chosen), 1))
        parts.append(
            (cells[chosen], covered + length * fractions, weights, sides, tangents, is_tip)
        )
        covered += length
    return Pieces(*map(np.concatenate, zip(*parts, strict=True)))


def crosses_boundary(space: Space, pieces: Pieces) -> tuple[Array, Array]:
    """Mark, by [piece, end], where a line crosses any boundary, and where a periodic one."""
    edges = space.mesh.cells["edges"][pieces.cells[:, None], pieces.sides]
    is_boundary = (pieces.sides >= 0) & np.isin(edges, space.mesh.boundary["edge"])
    return is_boundary, is_boundary & np.isin(edges, space.periodicity.edges)


def length_beside(space: Space, line: Array, groups: Sequence[int]) -> float:
    """Return how much of a line follows these groups of the boundary, on either side of them.

    All ranks must call this.
    """
    is_own = space.mesh.boundary_sides()[0] < space.own_cells
    ends = space.mesh.boundary_ends()[is_own & np.isin(space.mesh.boundary["group"], groups)]
    reach, total = BESIDE * np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1), 0.0
    for start, end in pairwise(line):
        length = np.linalg.norm(end - start)
        x, y = (end - start) / length
        is_beside = np.abs((ends - start) @ [-y, x]).max(axis=1) < reach
        along = np.clip((ends[is_beside] - start) @ [x, y], 0, length)
        total += np.abs(np.diff(along)).sum()
    return float(space.sum([total])[0])


def _cells_near(corners: Array, sizes: Array, start: Array, end: Array) -> Array:
    offsets, along = corners[:, 0] - start, end - start
    nearest = np.clip(offsets @ along / (along @ along), 0, 1)[:, None] * along
    return np.flatnonzero(np.linalg.norm(offsets - nearest, axis=1) < 1.5 * sizes)


def _moved(line: Array, sideways: float, extra: float) -> Array:
    """Offset a line to its right, with mitred joints, and add `extra` to each end."""
    tangents = np.diff(line, axis=0)
    tangents /= np.linalg.norm(tangents, axis=1, keepdims=True)
    first, last = (0, -1) if extra else (-1, 0)  # a closed line's ends join each other
    before, after = np.vstack([tangents[first], tangents]), np.vstack([tangents, tangents[last]])
    mitres = (before + after) / np.maximum(1 + (before * after).sum(axis=1, keepdims=True), 0.01)
    moved = line + sideways * mitres[:, ::-1] * [1, -1]
    moved[[0, -1]] += extra * np.array([-tangents[0], tangents[-1]])
    return moved


def _clipped(corners: Array, start: Array, end: Array) -> tuple[Array, Array, Array, Array]:
    """Clip a segment to each triangle, by the method of Cyrus and Beck.

    Return the triangles that it meets, and its fractions, weights and sides as in `Pieces`.
    """
    edges = np.roll(corners, -1, axis=1) - corners
    inside = cross(edges, start - corners)  # [cell, side]: positive on the side's inner hand
    rise = cross(edges, np.broadcast_to(end - start, edges.shape))
    meeting = np.divide(-inside, rise, out=np.zeros_like(rise), where=rise != 0)
    entries, exits = np.where(rise > 0, meeting, -np.inf), np.where(rise < 0, meeting, np.inf)
    limits = np.column_stack([entries.max(axis=1), exits.min(axis=1)])
    fractions = np.clip(limits, 0, 1)
    is_beside = ((rise == 0) & (inside < 0)).any(axis=1)
    chosen = np.flatnonzero((fractions[:, 0] < fractions[:, 1]) & ~is_beside)
    sides = np.column_stack([entries.argmax(axis=1), exits.argmin(axis=1)])
    sides[limits != fractions] = -1
    areas = np.maximum(inside[:, None] + fractions[..., None] * rise[:, None], 0)[chosen]
    weights = np.roll(areas, -1, axis=2) / areas.sum(axis=2, keepdims=True)
    return chosen, fractions[chosen], weights, sides[chosen]
