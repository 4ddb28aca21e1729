"""The still-water depth at the nodes: from a formula, the mesh, scattered points or a grid."""

from typing import NamedTuple

import numpy as np

from pbouss.arrays import Array
from pbouss.bathymetry import tiles
from pbouss.bathymetry.grid import Grid
from pbouss.bathymetry.source import as_depths, extent_text, open_source, placed
from pbouss.bathymetry.survey import Survey
from pbouss.case import Case
from pbouss.case.depth import DepthData
from pbouss.case.values import checked_field
from pbouss.errors import InputError, blame, place
from pbouss.fem.element import barycentric
from pbouss.fem.space import Space
from pbouss.system.collective import together
from pbouss.system.log import log


class Bathymetry(NamedTuple):
    depth: Array
    crs: str | None
    """Of the mesh's plane: its own, or else that of the depth file."""


def bathymetry(case: Case, space: Space) -> Bathymetry:
    given, crs = case.model.depth, space.info.plane
    if isinstance(given, float):
        depth = np.full(space.size, given)
    elif case.mesh.chart:
        depth = _from_mesh(space)
    elif isinstance(given, DepthData):
        with blame(f"model.depth: {given.file}" if given.file else "model.depth"):
            z, crs = (_from_mesh(space), crs) if given.mesh else _from_file(given, space)
        depth = as_depths(z, given)
    else:
        with together(space.comm):
            depth = np.array(checked_field("model.depth", given)(*space.points.T))
    space.halo.refresh(depth)
    return Bathymetry(_wet(depth, case.model.minimum_depth, space), crs)


def _wet(depth: Array, least: float | None, space: Space) -> Array:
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


def _from_file(data: DepthData, space: Space) -> tuple[Array, str | None]:
    """Rank 0 reads it. Also gives the reference system of the mesh's plane."""
    comm, grid, shared = space.comm, None, None
    middle = np.array([(space.min(axis) + space.max(axis)) / 2 for axis in space.points.T])
    with together(comm):
        if comm.rank == 0:
            source = open_source(data)
            placement = placed(source, data, space.info.plane, middle)
            grid = source if isinstance(source, Grid) else None
            shared = placement, grid.axes if grid else source
    placement, cover = comm.bcast(shared)

    if isinstance(cover, Survey):
        with together(comm):
            z, outside = cover.at(space.points)
    else:
        points = placement.to_file(space.points)
        outside = cover.outside(points)
    extent = extent_text(cover.bounds(), placement)
    _require_everywhere(space, outside, f"lie outside the data, which span {extent}")
    if isinstance(cover, Survey):
        _doubt_gaps(cover, space)
    else:
        z = tiles.sampled(comm, grid, cover, points)
    _require_everywhere(space, np.isnan(z), "lie in a gap of the data")
    return z, placement.plane


def _doubt_gaps(survey: Survey, space: Space) -> None:
    if survey.largest_gap is None:
        distance, point = space.argmax(survey.distances(space.points))
        if distance > 3 * survey.spacing:
            log.warning(
                f"the depth is interpolated across a gap: {place(point)} is {distance:.3g} from "
                "the nearest sounding. model.depth.largest_gap says how far is too far"
            )


def _require_everywhere(space: Space, faulty: Array, fault: str) -> None:
    if count := space.count(faulty):
        raise InputError(f"{count:,} node(s), such as {place(space.argmax(faulty)[1])}, {fault}")
