"""The shore, with no more points than the cells need."""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from pbouss.arrays import Array, cross
from pbouss.meshing.chart.shapes import lengths, water_angles
from pbouss.meshing.chart.sizes import Sizes

STRAY = 0.1  # of a cell: how far the shore may be moved, unless an edge would be too short
SHORTEST = 0.8  # of the smallest cell
SHARPEST = 45.0  # degrees: no bay is made sharper than this


@dataclass(frozen=True)
class Loop:
    points: Array
    names: Array
    """Of the edge from each point to the next."""

    def divided(self, sizes: Sizes) -> "Loop":
        """With each edge cut into pieces of the cells' size."""
        points, names = [], []
        ends = np.roll(self.points, -1, axis=0)
        for start, end, length, name in zip(
            self.points, ends, lengths(self.points), self.names, strict=True
        ):
            s = np.linspace(0, 1, 2 + int(2 * length / sizes.step))
            density = length / sizes.at(start + s[:, None] * (end - start))
            cells = np.cumsum(np.append(0, (density[1:] + density[:-1]) / 2 * s[1]))
            count = max(int(cells[-1] + 0.6), 1)
            cuts = np.interp(np.arange(count) * cells[-1] / count, cells, s)
            points.append(start + cuts[:, None] * (end - start))
            names += [name] * count
        return Loop(np.concatenate(points), np.array(names, object))


def simplified(loops: Sequence[Array], names: Array, sizes: Sizes) -> list[Loop]:
    """Points go one at a time, from the least needed. No shore ever crosses another."""
    shore = _Shore(loops, names, sizes.at(np.concatenate(loops)))
    shore.thin(STRAY, longest=1.3)
    shore.lengthen_edges(SHORTEST * sizes.smallest)
    shore.thin(STRAY / 20, longest=np.inf)  # straight walls are cut evenly afterwards
    return shore.loops()


class _Shore:
    """Linked loops of points, which keep their first numbers."""

    def __init__(self, loops: Sequence[Array], names: Array, sizes: Array) -> None:
        self.points, self.names, self.sizes = np.concatenate(loops), names.copy(), sizes
        self.members = np.split(np.arange(len(sizes)), np.cumsum(list(map(len, loops)))[:-1])
        self.loop = np.repeat(np.arange(len(loops)), list(map(len, loops)))
        self.before, self.after = (
            np.concatenate([np.roll(members, shift) for members in self.members])
            for shift in (1, -1)
        )
        self.left = list(map(len, loops))
        self.alive, self.tree = np.ones(len(sizes), bool), cKDTree(self.points)

    def loops(self) -> list[Loop]:
        kept = (members[self.alive[members]] for members in self.members)
        return [Loop(self.points[members], self.names[members]) for members in kept]

    def length(self, a: int, b: int) -> float:
        return math.dist(self.points[a], self.points[b])

    def stray(self, b: int) -> float:
        """How far the first shore would lie from the edge that passes this point by."""
        a, c, members = self.before[b], self.after[b], self.members[self.loop[b]]
        between = members[0] + np.arange(
            a - members[0], c - members[0] + len(members) * (c <= a)
        ) % len(members)
        offsets, chord = self.points[between] - self.points[a], self.points[c] - self.points[a]
        along = np.clip(offsets @ chord / max(chord @ chord, 1e-300), 0, 1)
        return float(np.hypot(*(offsets - along[:, None] * chord).T).max())

    def is_safe(self, b: int) -> bool:
        """Whether it can go without the shore sweeping over a point, or making a sharp bay."""
        a, c = self.before[b], self.after[b]
        corners = self.points[[a, b, c]]
        centre = corners.mean(axis=0)
        near = self.tree.query_ball_point(centre, np.hypot(*(corners - centre).T).max())
        others = self.points[[n for n in near if self.alive[n] and n not in (a, b, c)]]
        sides = cross(np.roll(corners, -1, axis=0) - corners, others[:, None] - corners)
        slack = 1e-6 * self.length(a, c) ** 2
        if ((sides >= -slack).all(axis=1) | (sides <= slack).all(axis=1)).any():
            return False
        old = water_angles(self.points[[self.before[a], a, b, c, self.after[c]]])[1:4]
        new = water_angles(self.points[[self.before[a], a, c, self.after[c]]])[1:3]
        return new.min() >= min(SHARPEST, old.min()) - 1e-6

    def remove(self, b: int) -> None:
        a, c = self.before[b], self.after[b]
        if self.length(b, c) > self.length(a, b):
            self.names[a] = self.names[b]
        self.after[a], self.before[c], self.alive[b] = c, a, False
        self.left[self.loop[b]] -= 1

    def thin(self, tolerance: float, longest: float) -> None:
        """Both limits are in cells. A point where two names meet stays."""

        def entry(b: int) -> tuple[float, float, int, int, int]:
            a, c = self.before[b], self.after[b]
            # Of points in a straight line, those between short edges go first.
            return round(self.stray(b) / self.sizes[b], 6), self.length(a, c), a, b, c

        queue = sorted(map(entry, np.flatnonzero(self.alive)))
        while queue and queue[0][0] < tolerance:
            _, length, a, b, c = heapq.heappop(queue)
            if (
                self.alive[b]
                and (a, c) == (self.before[b], self.after[b])
                and self.names[a] == self.names[b]
                and length < longest * self.sizes[b]
                and self.left[self.loop[b]] > 4
                and self.is_safe(b)
            ):
                self.remove(b)
                heapq.heappush(queue, entry(a))
                heapq.heappush(queue, entry(c))

    def lengthen_edges(self, shortest: float) -> None:
        """One end of each short edge goes: where it can, one that parts no two names."""
        changed = True
        while changed:
            changed, alive = False, np.flatnonzero(self.alive)
            sides = np.hypot(*(self.points[alive] - self.points[self.after[alive]]).T)
            for a in alive[np.argsort(sides)[: np.count_nonzero(sides < shortest)]]:
                ends = a, self.after[a]
                if self.alive[a] and self.length(*ends) < shortest and self.left[self.loop[a]] > 3:
                    costs = {
                        n: self.stray(n) + shortest * (self.names[self.before[n]] != self.names[n])
                        for n in ends
                        if self.is_safe(n)
                    }
                    if costs:
                        self.remove(min(costs, key=costs.__getitem__))
                        changed = True
