"""The still-water depth at the nodes: from a formula, the mesh, scattered points or a grid."""

import numpy as np

from pbouss.arrays import Array
from pbouss.bathymetry.grids import read_grid
from pbouss.bathymetry.survey import Survey
from pbouss.case import Case
from pbouss.case.depth import DepthData
from pbouss.case.values import checked_field
from pbouss.errors import InputError, blame, place
from pbouss.fem.element import barycentric
from pbouss.fem.space import Space
from pbouss.reading.reference_systems import could_be_degrees, to_degrees, to_metres
from pbouss.system.collective import on_root, together
from pbouss.system.log import log


def depth_at_nodes(case: Case, space: Space) -> Array:
    given, least = case.model.depth, case.model.minimum_depth
    if isinstance(given, float):
        depth = np.full(space.size, given)
    elif isinstance(given, DepthData):
        with blame(f"model.depth: {given.file}" if given.file else "model.depth"):
            z = _from_mesh(space) if given.mesh else _from_file(given, space)
        depth = given.level + (z if given.positive == "down" else -z)
    else:
        with together(space.comm):
            depth = np.array(checked_field("model.depth", given)(*space.points.T))
    space.halo.refresh(depth)

    if space.max(depth) <= 0:
        raise InputError(
            'model.depth: no depth is positive. Heights of the bed need positive = "up", '
            "and `mesh = true` needs a mesh with z values"
        )
    if least is not None:
        if raised := space.count(depth < least):
            log.info(f"the depth is raised to {least:g} at {raised:,} of {space.total:,} nodes")
        return np.maximum(depth, least)
    if dry := space.count(depth <= 0):
        height, point = space.argmax(-depth)
        raise InputError(
            f"model.depth: {dry:,} node(s) are dry; the depth is {-height:.3g} at {place(point)}. "
            "Leave land out of the mesh, or set model.minimum_depth"
        )
    return depth


def _from_mesh(space: Space) -> Array:
    z = np.empty(space.size)
    z[space.cell_dofs] = space.mesh.cells["z"] @ barycentric(space.element.nodes).T
    _require_everywhere(space, ~np.isfinite(z), "have no z value")
    return z


def _from_file(data: DepthData, space: Space) -> Array:
    """Every rank holds the data while the run is set up, and none afterwards."""
    assert data.file
    path = data.file
    source = on_root(
        space.comm, lambda: read_grid(path, data) or Survey.read(path, data.largest_gap)
    )
    points, projection = space.points, space.info.projection
    with together(space.comm):
        if projection and could_be_degrees(source.bounds()):
            if isinstance(source, Survey):
                source.points = to_metres(projection, source.points)
            else:
                points = to_degrees(projection, points)
                points[:, 0] = source.bounds()[0, 0] + (points[:, 0] - source.bounds()[0, 0]) % 360
        z, outside = source.at(points)
    (x0, y0), (x1, y1) = source.bounds()
    extent = f"x {x0:.9g} to {x1:.9g} and y {y0:.9g} to {y1:.9g}"
    _require_everywhere(space, outside, f"lie outside the data, which span {extent}")
    _require_everywhere(space, np.isnan(z), "lie in a gap of the data")
    if isinstance(source, Survey) and data.largest_gap is None:
        distance, point = space.argmax(source.distances(space.points))
        if distance > 3 * source.spacing:
            log.warning(
                f"the depth is interpolated across a gap: {place(point)} is {distance:.3g} from "
                "the nearest sounding. model.depth.largest_gap says how far is too far"
            )
    return z


def _require_everywhere(space: Space, faulty: Array, fault: str) -> None:
    if count := space.count(faulty):
        raise InputError(f"{count:,} node(s), such as {place(space.argmax(faulty)[1])}, {fault}")
