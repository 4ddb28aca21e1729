"""Data structures for triangle meshes: `RawMesh` as read from a file, and `Mesh` once checked."""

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
"""The record of one triangle. Its cell, vertex and edge numbers are global, for any partition."""

BOUNDARY_EDGE = np.dtype([("edge", "i8"), ("group", "i8"), ("bulge", "f8", (2, 2))])
"""`group` indexes `MeshInfo.groups`. See `bulge_at` for the shape of a curved edge."""


def bulge_at(bulge: Array, s: Array | float) -> Array:
    """Return the offset of a curved edge from its chord, at the fraction s of the way along it."""
    return s * (1 - s) * (bulge[..., 0, :] + (2 * s - 1) * bulge[..., 1, :])


def bulge_through(first: Array, second: Array) -> Array:
    """Return the `bulge` of the cubic edge with these offsets from its chord at s = 1/3 and 2/3."""
    return np.stack([9 / 4 * (first + second), 27 / 4 * (second - first)], axis=-2)


def _no_rows(width: int, dtype: type = np.int64) -> Array:
    return np.zeros((0, width), dtype)


@dataclass
class RawMesh:
    """A mesh as it was read, before any checks. Elements are rows of indices into `points`."""

    points: Array  # x, y, z
    triangles: Array
    quadrilaterals: Array = field(default_factory=lambda: _no_rows(4))
    tagged_edges: Array = field(default_factory=lambda: _no_rows(3))  # two ends and a tag
    curved_edges: Array = field(default_factory=lambda: _no_rows(4))  # two ends, two inner nodes
    """A cubic edge has inner nodes at 1/3 and 2/3. A quadratic one lists its midpoint twice."""
    names: dict[int, str] = field(default_factory=dict)
    translations: list[list[float]] = field(default_factory=list)
    projection: str | None = None
    crs: str | None = None
    reflections: dict[str, float] = field(default_factory=dict)
    gaps: list[list[float]] = field(default_factory=list)
    crests: list[list[list[float]]] = field(default_factory=list)
    z_unit: str | None = None

    def stated(self) -> dict[str, Any]:
        """Return the fields that are copied unchanged into a `MeshInfo`."""
        return {f.name: getattr(self, f.name) for f in fields(MeshInfo) if hasattr(self, f.name)}


@dataclass(frozen=True)
class MeshInfo:
    """Facts about the whole mesh, which are the same on every rank."""

    vertex_count: int
    edge_count: int
    cell_count: int
    groups: list[list[int]]  # each set of tags that some boundary edge has
    names: dict[int, str]
    inner_tags: list[int]  # tags found on no boundary edge
    translations: list[list[float]]  # between periodic sides, where the file states them
    projection: str | None  # the map projection from longitude and latitude to these coordinates
    # The coordinate reference system of the mesh, if the case gives its own points in it too.
    crs: str | None = None
    # The reflection coefficients that came with the mesh, by the name of the boundary.
    reflections: dict[str, float] = field(default_factory=dict)
    # The positions of narrow gaps in the land, which may be artefacts of the data.
    gaps: list[list[float]] = field(default_factory=list)
    z_unit: str | None = None
    # The lines along which structures raise the bed.
    crests: list[list[list[float]]] = field(default_factory=list)

    @property
    def plane(self) -> str | None:
        """The coordinate reference system of the mesh's coordinates."""
        return self.projection or self.crs

    def groups_named(self, name: str) -> list[int]:
        """Return the groups of boundary edges that have this physical name or number."""
        on_boundary = sorted({tag for group in self.groups for tag in group})
        known = on_boundary + self.inner_tags
        for same in (str, str.casefold):
            tags = {tag for tag in known if name and same(self.names.get(tag, "")) == same(name)}
            tags = tags or {tag for tag in known if str(tag) == name}
            if tags:
                break
        else:
            choices = [self.label(tag) for tag in on_boundary]
            if name in ("west", "east", "south", "north") and "shore" in choices:
                raise InputError(
                    f"the mesh has no boundary '{name}', since it ends at `shore` before it "
                    "reaches that side of the box. Leave a landward side out of the case, or "
                    "lower mesh.chart.shore to mesh as far as it. If that side should be sea, "
                    "the depths may have the wrong sign. Its boundaries are " + ", ".join(choices)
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
        """Build a mesh from boundary records in any order, dropping those of other cells."""
        boundary = boundary[np.isin(boundary["edge"], cells["edges"])]
        return cls(cells, boundary[np.argsort(boundary["edge"])], info)

    def reordered(self, order: Array) -> "Mesh":
        # NumPy reorders rows of plain integers far faster than it does structured records.
        words = np.ascontiguousarray(self.cells).view((np.int64, CELL.itemsize // 8))
        return replace(self, cells=words.take(order, axis=0).ravel().view(CELL))

    def boundary_sides(self) -> tuple[Array, Array]:
        """Return the index of each boundary edge's cell, and which side of that cell it is."""
        return self._boundary_sides

    @cached_property
    def _boundary_sides(self) -> tuple[Array, Array]:
        edges = self.cells["edges"]
        cell, side = np.nonzero(np.isin(edges, self.boundary["edge"]))
        order = np.argsort(find(self.boundary["edge"], edges[cell, side]))
        return cell[order], side[order]

    def boundary_ends(self) -> Array:
        """Return the start and the end of each boundary edge. The water lies to its left."""
        cell, side = self.boundary_sides()
        return self.cells["corners"][cell[:, None], (side[:, None] + [0, 1]) % 3]

    def areas(self) -> Array:
        """Return the area of each cell, ignoring the curvature of its sides."""
        return self._areas

    @cached_property
    def _areas(self) -> Array:
        a, b, c = self.cells["corners"].transpose(1, 0, 2)
        return cross(b - a, c - a) / 2

    def centroids(self) -> Array:
        return self.cells["corners"].mean(axis=1)
