"""Triangle meshes, as read and as computed on."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from pbouss.arrays import Array, cross, find
from pbouss.errors import InputError, suggest

CELL = np.dtype(
    [
        ("id", "i8"),
        ("vertices", "i8", 3),  # anticlockwise
        ("edges", "i8", 3),  # edge i runs from corner i to corner i + 1
        ("corners", "f8", (3, 2)),
        ("z", "f8", 3),  # the file's own depths or heights
    ]
)
"""A cell carries all that is known of it, with numbers that no partition changes."""

BOUNDARY_EDGE = np.dtype([("edge", "i8"), ("group", "i8"), ("bulge", "f8", (2, 2))])
"""`group` indexes `MeshInfo.groups`. See `bulge_at` for the shape of a curved edge."""


def bulge_at(bulge: Array, s: Array | float) -> Array:
    """How far a curved edge lies from its chord, at the fraction s of the way along it."""
    return s * (1 - s) * (bulge[..., 0, :] + (2 * s - 1) * bulge[..., 1, :])


def bulge_through(first: Array, second: Array) -> Array:
    """The cubic edge that has these offsets from its chord at s = 1/3 and s = 2/3."""
    return np.stack([9 / 4 * (first + second), 27 / 4 * (second - first)], axis=-2)


def _no_rows(width: int, dtype: type = np.int64) -> Array:
    return np.zeros((0, width), dtype)


@dataclass
class RawMesh:
    """What a reader found, unchecked. Elements are rows of indices into `points`."""

    points: Array  # x, y, z
    triangles: Array
    quadrilaterals: Array = field(default_factory=lambda: _no_rows(4))
    tagged_edges: Array = field(default_factory=lambda: _no_rows(3))  # two ends and a tag
    curved_edges: Array = field(default_factory=lambda: _no_rows(4))  # two ends, two inner nodes
    """The inner nodes lie at 1/3 and 2/3, or are one node twice, at 1/2."""
    names: dict[int, str] = field(default_factory=dict)
    translations: list[list[float]] = field(default_factory=list)
    projection: str | None = None
    crs: str | None = None
    reflections: dict[str, float] = field(default_factory=dict)
    gaps: list[list[float]] = field(default_factory=list)
    z_unit: str | None = None

    def stated(self) -> dict[str, Any]:
        """What passes into a `MeshInfo` as it is."""
        return {f.name: getattr(self, f.name) for f in fields(MeshInfo) if hasattr(self, f.name)}


@dataclass(frozen=True)
class MeshInfo:
    """Facts about the whole mesh, the same on every rank."""

    vertex_count: int
    edge_count: int
    cell_count: int
    groups: list[list[int]]  # each set of tags that some boundary edge has
    names: dict[int, str]
    inner_tags: list[int]  # tags found on no boundary edge
    translations: list[list[float]]  # between periodic sides, where the file states them
    projection: str | None  # that took longitude and latitude to these coordinates
    crs: str | None = None  # of these coordinates, if the case's own points are in them too
    reflections: dict[str, float] = field(default_factory=dict)  # that named boundaries came with
    gaps: list[list[float]] = field(default_factory=list)  # narrow ones, which may be false
    z_unit: str | None = None

    @property
    def plane(self) -> str | None:
        """The reference system of these coordinates."""
        return self.projection or self.crs

    def groups_named(self, name: str) -> list[int]:
        """The groups of boundary edges that have this physical name or number."""
        on_boundary = sorted({tag for group in self.groups for tag in group})
        known = on_boundary + self.inner_tags
        for same in (str, str.casefold):
            tags = {tag for tag in known if same(self.names.get(tag, "")) == same(name) != ""}
            tags = tags or {tag for tag in known if str(tag) == name}
            if tags:
                break
        else:
            choices = [self.label(tag) for tag in on_boundary]
            if name in ("west", "east", "south", "north") and "shore" in choices:
                raise InputError(
                    f"the mesh has no boundary '{name}', since no water reaches that side; is "
                    "model.depth.positive right? Its boundaries are " + ", ".join(choices)
                )
            raise InputError(f"the mesh has no boundary '{name}'; {suggest(name, choices)}")
        if tags.isdisjoint(on_boundary):
            raise InputError(f"'{name}' marks no edge of the boundary, only lines inside the mesh")
        return [index for index, group in enumerate(self.groups) if tags.intersection(group)]

    def label(self, tag: int) -> str:
        return self.names.get(tag) or str(tag)


@dataclass(frozen=True)
class Mesh:
    """Some or all of the cells of a checked mesh, and the boundary edges that they have."""

    cells: Array  # of CELL
    boundary: Array  # of BOUNDARY_EDGE, sorted by edge
    info: MeshInfo

    @classmethod
    def of(cls, cells: Array, boundary: Array, info: MeshInfo) -> "Mesh":
        """From boundary rows in any order, which may include those of other cells."""
        boundary = boundary[np.isin(boundary["edge"], cells["edges"])]
        return cls(cells, boundary[np.argsort(boundary["edge"])], info)

    def reordered(self, order: Array) -> "Mesh":
        words = np.ascontiguousarray(self.cells).view((np.int64, CELL.itemsize // 8))  # far quicker
        return replace(self, cells=words.take(order, axis=0).ravel().view(CELL))

    def boundary_sides(self) -> tuple[Array, Array]:
        """For each boundary edge: the index of its cell, and which side of the cell it is."""
        return self._boundary_sides

    @cached_property
    def _boundary_sides(self) -> tuple[Array, Array]:
        edges = self.cells["edges"]
        cell, side = np.nonzero(np.isin(edges, self.boundary["edge"]))
        order = np.argsort(find(self.boundary["edge"], edges[cell, side]))
        return cell[order], side[order]

    def boundary_ends(self) -> Array:
        """The start and the end of each boundary edge; the water lies to its left."""
        cell, side = self.boundary_sides()
        return self.cells["corners"][cell[:, None], (side[:, None] + [0, 1]) % 3]

    def areas(self) -> Array:
        """Of the cells, taken as straight-sided."""
        return self._areas

    @cached_property
    def _areas(self) -> Array:
        a, b, c = self.cells["corners"].transpose(1, 0, 2)
        return cross(b - a, c - a) / 2

    def centroids(self) -> Array:
        return self.cells["corners"].mean(axis=1)
