"""The still-water depth at the nodes, from a formula, the mesh, scattered soundings or a grid."""

from functools import partial
from typing import NamedTuple

import numpy as np

from pbouss.arrays import Array
from pbouss.bathymetry import tiles
from pbouss.bathymetry.grid import Grid
from pbouss.bathymetry.joined import joined_depths
from pbouss.bathymetry.meaning import Meaning
from pbouss.bathymetry.screening import SPIKE_ADVICE
from pbouss.bathymetry.source import Placement, box_round, extent_text, open_source, placed
from pbouss.bathymetry.stated import Stated
from pbouss.bathymetry.survey import WIDE_GAP, Survey
from pbouss.case import Case
from pbouss.case.depth import DepthData
from pbouss.case.values import checked_field
from pbouss.errors import InputError, blame
from pbouss.fem.element import barycentric
from pbouss.fem.space import Space
from pbouss.reading.flags import IMPOSSIBLE
from pbouss.reading.reference_systems import require_true_lengths, title, vertical_axis
from pbouss.system.collective import broadcast, on_root, together
from pbouss.system.log import log


class Bathymetry(NamedTuple):
    depth: Array
    crs: str | None
    """The mesh's coordinate reference system: its own, or else that of the depth file."""


def bathymetry(case: Case, space: Space) -> Bathymetry:
    given, crs = case.model.depth, space.info.plane
    # A chart's mesh holds its depths. Even a flat bed may have raised crests on it.
    if case.mesh.chart and (case.form.has_dry_land or not isinstance(given, float)):
        depth = _from_mesh(space)
    elif isinstance(given, float):
        depth = np.full(space.size, given)
    elif isinstance(given, tuple):
        depth, crs = joined_depths(case, given, space)
    elif isinstance(given, DepthData):
        with blame(f"model.depth: {given.file}" if given.file else "model.depth"):
            depth, crs = _measured(case, given, space)
    else:
        with together(space.comm):
            depth = np.array(checked_field("model.depth", given)(*space.points.T))
    space.halo.refresh(depth)
    if crs and not case.mesh.ignores_systems:
        outermost = np.array(
            [space.argmax(space.points @ way)[1] for way in (*np.eye(2), *-np.eye(2))]
        )
        with blame("mesh"):
            on_root(
                space.comm,
                partial(
                    require_true_lengths, crs, outermost, case.model.gravity, space.info.projection
                ),
            )
    if case.form.has_dry_land and case.model.minimum_depth is None:
        return Bathymetry(depth, crs)
    return Bathymetry(_wet(depth, case.model.minimum_depth, space), crs)


def _measured(case: Case, data: DepthData, space: Space) -> tuple[Array, str | None]:
    """Return the depths from a file or the mesh's z values, and the mesh's reference system."""
    if data.mesh:
        z = _from_mesh(space)
        unit = on_root(space.comm, lambda: space.info.z_unit or vertical_axis(space.info.crs)[0])
        stated = Stated("the mesh's z values", unit=unit)
        placement = Placement(space.info.plane, space.info.plane)
    else:
        z, stated, placement = _from_file(case, data, space, space.info.plane)
    is_mostly_positive = 2 * space.count(z > 0) > space.total
    meaning = on_root(
        space.comm, partial(Meaning.of, data, stated, case.model.gravity, is_mostly_positive)
    )
    depth = meaning.depths(z)
    dry, may_be_dry = space.count(depth <= 0) / space.total, case.form.has_dry_land
    is_meant = may_be_dry and (data.positive or stated.positive) and dry < 1
    if dry > 0.5 and not is_meant:
        what = f"{dry:.0%} of the mesh is dry. {meaning.advice()}"
        if dry == 1 or not (data.positive and (case.model.minimum_depth or may_be_dry)):
            if data.mesh:
                what += "; and `mesh = true` needs a mesh with z values"
            raise InputError(what)
        log.warning(what)
    if meaning.is_guessed and 2 * space.count(z < 0) > space.total:
        raise InputError(
            "most of its values are negative, and only `level` makes them wet; `positive` says "
            'whether they are heights ("up") or depths ("down")'
        )
    on_root(
        space.comm,
        partial(meaning.report, data, stated, placement.crs, space.min(depth), space.max(depth)),
    )
    return depth, placement.plane


def _wet(depth: Array, least: float | None, space: Space) -> Array:
    """Raise the depths to the minimum, `least`. If there is no minimum, refuse dry nodes."""
    if space.max(depth) <= 0:
        raise InputError("model.depth: no depth is positive")
    if least is not None:
        if raised := space.count(depth < least):
            log.info(f"the depth is raised to {least:g} at {raised:,} of {space.total:,} nodes")
        return np.maximum(depth, least)
    if dry := space.count(depth <= 0):
        height, point = space.argmax(-depth)
        raise InputError(
            f"model.depth: {dry:,} node(s) are dry; the depth is {-height:.3g} at "
            f"{space.place(point)}. Leave land out of the mesh, or set model.minimum_depth"
        )
    return depth


def _from_mesh(space: Space) -> Array:
    z = np.empty(space.size)
    z[space.cell_dofs] = space.mesh.cells["z"] @ barycentric(space.element.nodes).T
    _require_everywhere(space, ~(np.abs(z) < IMPOSSIBLE), "have no z value")
    return z


def values_at_nodes(case: Case, data: DepthData, space: Space, crs: str | None) -> Array:
    """Collective. A file's values as they stand, for a field that is not a depth.

    `crs` is the mesh's reference system, which may have come from the depth file.
    """
    values, stated, placement = _from_file(case, data, space, crs)
    space.halo.refresh(values)
    system = title(placement.crs) if placement.crs else "no reference system"
    log.info(
        f"{data.quantity}: {stated.kind}; {system}. As read, it is {space.min(values):.4g} "
        f"to {space.max(values):.4g}"
    )
    return values


def _from_file(
    case: Case, data: DepthData, space: Space, plane: str | None
) -> tuple[Array, Stated, Placement]:
    """Interpolate a file's values to the nodes. Only rank 0 reads the file."""
    comm, grid, shared = space.comm, None, None
    middle = box_round(space).mean(axis=0)
    with together(comm):
        if comm.rank == 0:
            source = open_source(data)
            placement = placed(source, data, case, plane, middle)
            grid = source if isinstance(source, Grid) else None
            shared = source.stated, placement, grid.axes if grid else source
    stated, placement, cover = broadcast(comm, shared)

    if isinstance(cover, Survey):
        with together(comm):
            z, outside = cover.at(space.points)
    else:
        points = placement.to_file(space.points)
        outside = cover.outside(points)
    extent = extent_text(cover.bounds(), placement)
    _require_everywhere(space, outside, f"lie outside the data, which span {extent}")
    if isinstance(cover, Survey):
        _doubt_gaps(cover, space, data.quantity)
    else:
        z = tiles.sampled(comm, grid, cover, points, data)
    doubts = comm.bcast(list(source.doubts.values()) if comm.rank == 0 else None)
    _require_everywhere(space, np.isnan(z), ": ".join(["lie in a gap of the data", *doubts[:1]]))
    if space.count(np.isinf(z)):
        point = np.array(space.argmax(np.isinf(z))[1])
        number = cover.line_of_spike(point) if isinstance(cover, Survey) else 0
        line = f", in line {number}," if number else ""
        raise InputError(f"near {space.place(point)}{line} is {SPIKE_ADVICE}")
    for doubt in doubts:
        log.warning(f"{data.file}: {doubt}")
    return z, stated, placement


def _doubt_gaps(survey: Survey, space: Space, quantity: str) -> None:
    """Warn if a node is far from every sounding, unless the case gives `largest_gap`."""
    if survey.largest_gap is None and survey.rim is None:
        distance, point = space.argmax(survey.distances(space.points))
        if distance > WIDE_GAP * survey.spacing:
            log.warning(
                f"{quantity} is interpolated across a gap: {space.place(point)} is {distance:.3g} "
                f"from the nearest point. {quantity}.largest_gap says how far is too far"
            )


def _require_everywhere(space: Space, faulty: Array, fault: str) -> None:
    if count := space.count(faulty):
        raise InputError(
            f"{count:,} node(s), such as {space.place(space.argmax(faulty)[1])}, {fault}"
        )
