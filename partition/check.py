"""Mesh validation: a file's elements become anticlockwise triangles with numbered edges.

A mesh that cannot be used is refused, with a message that says what is wrong with it.
"""

import numpy as np

from pbouss.arrays import Array, cross, find
from pbouss.errors import InputError, place
from pbouss.partition.mesh import BOUNDARY_EDGE, CELL, Mesh, MeshInfo, RawMesh, bulge_through
from pbouss.reading.reference_systems import place_as_written
from pbouss.system.log import log


def checked(raw: RawMesh) -> Mesh:
    xy = raw.points[:, :2]
    _require_sound_nodes(raw)
    triangles = np.concatenate([raw.triangles, _split(raw.quadrilaterals, xy)])
    triangles = _anticlockwise(triangles, xy, raw.projection)

    starts, ends = triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()
    keys, edges, sharing = np.unique(
        _edge_keys(starts, ends), return_inverse=True, return_counts=True
    )
    # Two cells that lie side by side run along their common edge in opposite directions.
    imbalance = np.abs(np.bincount(edges, np.where(starts < ends, 1.0, -1.0)))
    if imbalance.max() > 1 or sharing.max() > 2:
        _, first = np.unique(np.sort(triangles), axis=0, return_index=True)
        # A file may list a cell once for each physical group that it is in. Drop the repeats.
        if len(first) < len(triangles):
            raw.triangles, raw.quadrilaterals = triangles[np.sort(first)], raw.quadrilaterals[:0]
            return checked(raw)
        _refuse_overlap(keys, sharing, imbalance, xy, raw.projection)

    used = np.zeros(len(xy), bool)
    used[triangles] = True
    cells = np.empty(len(triangles), CELL)
    cells["id"] = np.arange(len(triangles))
    cells["vertices"] = (np.cumsum(used) - 1)[triangles]
    cells["edges"] = edges.reshape(-1, 3)
    cells["corners"] = xy[triangles]
    cells["z"] = raw.points[triangles, 2]

    outer = np.flatnonzero(sharing[edges] == 1)
    outer = outer[np.argsort(edges[outer])]
    boundary = np.zeros(len(outer), BOUNDARY_EDGE)
    boundary["edge"] = edges[outer]
    boundary["bulge"] = _bulges(raw, starts[outer], ends[outer])
    boundary["group"], groups = _tag_groups(raw.tagged_edges, keys[edges[outer]])
    _warn_of_slits(xy[starts[outer]], xy[ends[outer]], raw.projection)

    inner_tags = set(raw.tagged_edges[:, 2].tolist()).difference(*groups)
    counts = int(used.sum()), len(keys), len(cells)
    info = MeshInfo(*counts, groups, inner_tags=sorted(inner_tags), **raw.stated())
    return Mesh(cells, boundary, info)


def _edge_keys(a: Array, b: Array) -> Array:
    """Return one integer for each edge from vertex a to vertex b, whatever its direction."""
    return np.minimum(a, b).astype(np.int64) << 32 | np.maximum(a, b)


def _require_sound_nodes(raw: RawMesh) -> None:
    nodes = np.concatenate([raw.triangles.ravel(), raw.quadrilaterals.ravel()])
    if len(nodes) == 0:
        raise InputError("the mesh has no triangles or quadrilaterals")
    broken = ~np.isfinite(raw.points[:, :2]).all(axis=1)[nodes]
    if broken.any():
        raise InputError(f"a node lies at {place(raw.points[nodes[broken][0], :2])}")


def _split(quadrilaterals: Array, xy: Array) -> Array:
    """Split each quadrilateral into two triangles.

    The diagonal is the one that makes the smaller triangle as large as possible. This rule also
    works for a concave quadrilateral.
    """
    options = quadrilaterals[:, [[[0, 1, 2], [0, 2, 3]], [[0, 1, 3], [1, 2, 3]]]]
    areas = double_areas(xy[options])
    least = (areas * np.sign(areas.sum(axis=2, keepdims=True))).min(axis=2)
    second = least[:, 1] > least[:, 0] + 1e-6 * np.abs(least[:, 0])
    return options[np.arange(len(options)), second.astype(int)].reshape(-1, 3)


def double_areas(corners: Array) -> Array:
    """Return twice the signed area of each triangle, which is positive if it is anticlockwise."""
    origin = corners[..., 0, :]
    return cross(corners[..., 1, :] - origin, corners[..., 2, :] - origin)


def turn_anticlockwise(cells: Array) -> None:
    """Reverse, in place, those records of cells whose corners run clockwise."""
    backwards = double_areas(cells["corners"]) < 0
    for name in ("vertices", "corners", "z"):
        cells[name][backwards] = cells[name][backwards][:, [0, 2, 1]]
    cells["edges"][backwards] = cells["edges"][backwards][:, ::-1]


def _anticlockwise(triangles: Array, xy: Array, projection: str | None) -> Array:
    corners = xy[triangles]
    areas = double_areas(corners)
    sides = corners[:, 1:] - corners[:, :1]
    extent = np.sqrt(np.einsum("cij,cij->c", sides, sides))
    rounding = 4 * np.spacing(np.abs(corners[:, 0, 0]) + np.abs(corners[:, 0, 1]))
    flat = np.abs(areas) <= extent * (1e-12 * extent + rounding)
    if flat.any():
        where = ", ".join(place_as_written(corner, projection) for corner in corners[flat.argmax()])
        raise InputError(
            f"{flat.sum()} degenerate cell(s) have no area in the x-y plane; "
            f"the first has corners {where}"
        )
    return np.where(areas[:, None] > 0, triangles, triangles[:, [0, 2, 1]])


def _refuse_overlap(
    keys: Array, sharing: Array, imbalance: Array, xy: Array, projection: str | None
) -> None:
    crowded = sharing.max() > 2
    key = keys[(sharing if crowded else imbalance).argmax()]
    start, end = (place_as_written(xy[node], projection) for node in (key >> 32, key & 0xFFFFFFFF))
    edge = f"the edge from {start} to {end}"
    if crowded:
        raise InputError(f"the mesh is non-manifold: {sharing.max()} cells share {edge}")
    raise InputError(f"cells overlap at {edge}: the mesh is folded, or is a 3D surface")


def _bulges(raw: RawMesh, starts: Array, ends: Array) -> Array:
    """Return the coefficients of `bulge_at` for each boundary edge. A straight edge has zeros."""
    curved = raw.curved_edges
    keys, first_listed = np.unique(_edge_keys(curved[:, 0], curved[:, 1]), return_index=True)
    row = find(keys, _edge_keys(starts, ends))
    found = row >= 0
    curved = curved[first_listed[row[found]]]
    curved = np.where((curved[:, 0] == starts[found])[:, None], curved, curved[:, [1, 0, 3, 2]])

    start, end, first, second = raw.points[curved, :2].transpose(1, 0, 2)
    chord = end - start
    cubic = bulge_through(first - start - chord / 3, second - start - 2 * chord / 3)
    quadratic = np.stack([4 * (first - start - chord / 2), 0 * chord], axis=1)
    shapes = np.where((curved[:, 2] == curved[:, 3])[:, None, None], quadratic, cubic)
    noise = 1e-8 * np.hypot(*chord.T) + 100 * np.spacing(np.abs(start).sum(axis=1))
    shapes[np.abs(shapes).max(axis=(1, 2)) < noise] = 0
    bulges = np.zeros((len(starts), 2, 2))
    bulges[found] = shapes
    return bulges


def _tag_groups(tagged_edges: Array, boundary_keys: Array) -> tuple[Array, list[list[int]]]:
    """Group the boundary edges by their set of physical tags, which may be empty.

    Returns the group of each edge, and the tags of each group.
    """
    row = find(boundary_keys, _edge_keys(tagged_edges[:, 0], tagged_edges[:, 1]))
    tags, column = np.unique(tagged_edges[row >= 0, 2], return_inverse=True)
    has_tag = np.zeros((len(boundary_keys), len(tags) + 1), bool)
    has_tag[row[row >= 0], column] = True
    sets, group = np.unique(has_tag, axis=0, return_inverse=True)
    return group.ravel(), [tags[members[:-1]].tolist() for members in sets]


def _warn_of_slits(starts: Array, ends: Array, projection: str | None) -> None:
    middles, count = np.unique((starts + ends) / 2, axis=0, return_counts=True)
    if count.max() > 1:
        where = place_as_written(middles[count.argmax()], projection)
        log.warning(
            f"{(count > 1).sum()} pairs of boundary edges coincide, first at "
            f"{where}. They act as a thin wall; if none is meant, "
            "merge the duplicate nodes"
        )
