"""Read or generate the mesh of a case's [mesh] table, and distribute it to the ranks."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from pbouss.bathymetry.screening import SPIKE_ADVICE, without_flags
from pbouss.case import Case
from pbouss.case.depth import DepthData
from pbouss.case.mesh import MeshSection
from pbouss.errors import InputError, blame, optional
from pbouss.meshing.readers import read_mesh
from pbouss.partition import store
from pbouss.partition.check import checked, turn_anticlockwise
from pbouss.partition.distribute import distribute
from pbouss.partition.mesh import Mesh, RawMesh
from pbouss.partition.rectangle import Rectangle
from pbouss.partition.refine import refined
from pbouss.reading.flags import spikes_on_triangles
from pbouss.reading.reference_systems import is_geographic, place_as_written, plane_for, to_metres
from pbouss.reading.text import read_bytes
from pbouss.system.collective import on_root, together
from pbouss.system.hdf5 import open_alone
from pbouss.system.hosts import require_memory
from pbouss.system.libraries import MPI, hold_communicator
from pbouss.system.log import log

BYTES_A_BARE_CELL = 500  # while a mesh is checked, refined or sorted


def load_part(comm: MPI.Comm, case: Case) -> tuple[Mesh, str]:
    """Return this rank's part of the mesh, before any refinement, and the partitioner's name."""
    hold_communicator(comm)
    settings = case.mesh
    if settings.file and on_root(comm, partial(is_stored_mesh, settings.file)):
        with blame("mesh.file"):
            part, partitioner = store.read_part(comm, settings.file)
        if settings.size or (settings.projected_to and not part.info.projection):
            raise InputError(
                "mesh: a stored mesh is fixed; give `size` or `projection` to `pbouss partition`"
            )
        return replace(
            part, info=replace(part.info, crs=settings.plane or part.info.crs)
        ), partitioner
    with together(comm):
        _require_plane(settings)
    if settings.rectangle:
        return _rectangle_part(comm, settings)
    with together(comm):
        whole = whole_mesh(case) if comm.rank == 0 else None
    return distribute(comm, whole, settings.partitioner)


def _require_plane(settings: MeshSection) -> None:
    with blame("mesh.crs"):
        if settings.plane and is_geographic(settings.plane):
            raise InputError(
                "this is a geographic system, with no plane coordinates; a mesh in degrees takes "
                'projection = "local"'
            )


def _rectangle_part(comm: MPI.Comm, settings: MeshSection) -> tuple[Mesh, str]:
    """Return this rank's part of a rectangular mesh, and the partitioner's name.

    Each rank generates its own block, unless the case asks for one of DMPlex's partitioners.
    """
    assert settings.rectangle
    rectangle = Rectangle(**dict(settings.rectangle))
    makers = comm.size if settings.partitioner == "auto" else 1
    cells = 2 * math.prod(rectangle.cells)
    share = float(min(cells, 10**30)) / makers if comm.rank < makers else 0.0
    require_memory(comm, f"mesh.rectangle: {cells:,} triangles", share * BYTES_A_BARE_CELL)
    part = None
    with together(comm), blame("mesh.rectangle"):
        if comm.rank < makers:
            part = rectangle.part(rectangle.block(comm.rank, makers))
            plane = settings.projected_to and plane_for(
                np.transpose([rectangle.x, rectangle.y]), settings.projected_to
            )
            if plane:
                part.cells["corners"] = to_metres(plane, part.cells["corners"])
                turn_anticlockwise(part.cells)  # some maps are mirror images
            part = replace(
                part, info=replace(part.info, projection=plane or None, crs=settings.plane)
            )
    if part and makers > 1:
        return part, "blocks"
    return distribute(comm, part, settings.partitioner)


def fully_refined(
    comm: MPI.Comm, part: Mesh, settings: MeshSection, bytes_a_cell: float = BYTES_A_BARE_CELL
) -> Mesh:
    """Refine the mesh uniformly, `mesh.refine` times.

    The mesh is refused if there is less than `bytes_a_cell` of memory for each refined cell.
    """
    times = 4**settings.refine
    what = f"mesh: {part.info.cell_count * times:,} triangles of degree {settings.degree}"
    require_memory(comm, what, len(part.cells) * times * bytes_a_cell)
    for _ in range(settings.refine):
        part = refined(part)
    return part


def is_stored_mesh(path: Path) -> bool:
    """Return whether the file is a pbouss HDF5 mesh, and not another format built on HDF5."""
    with blame(f"mesh.file: {path}"):
        if read_bytes(path, 4) != b"\x89HDF":
            return False
    with suppress(OSError), open_alone(path) as file:
        return "record" in file or "format" in file.attrs
    return path.suffix.lower() != ".nc"


def whole_mesh(case: Case) -> Mesh:
    """Generate the whole mesh from a chart, or read it from a file, and check it."""
    settings = case.mesh
    if settings.chart:
        optional("shapely", "mesh.chart")
        from pbouss.meshing.chart.mesher import mesh_chart

        return checked(mesh_chart(case))
    assert settings.file
    with blame(f"mesh.file: {settings.file}"):
        raw = read_mesh(settings.file, settings.size)
        _place(raw, settings)
        if isinstance(data := case.model.depth, DepthData) and data.mesh:
            _screen_depths(raw, data)
        return checked(raw)


def _place(raw: RawMesh, settings: MeshSection) -> None:
    """Set the mesh's reference system from the case, or else from the file.

    A mesh in degrees is projected to metres.
    """
    stated, request, raw.crs = raw.crs, settings.projected_to, settings.plane
    if stated and not settings.crs and not is_geographic(stated):
        raw.crs = None if request else stated
    elif stated and not settings.crs and not settings.projection:
        request = "local"
        log.info("the mesh is in degrees, and so the gauges and areas are too")
    if request:
        raw.projection, raw.translations = plane_for(raw.points[:, :2], request), []
        raw.points[:, :2] = to_metres(raw.projection, raw.points[:, :2])


def _screen_depths(raw: RawMesh, data: DepthData) -> None:
    """Check the nodes' z values for no-data flags and spikes.

    This must precede refinement, which would blend a flag with its neighbours. A spike that is
    dropped is replaced by the mean of its neighbours.
    """
    cells = np.concatenate(
        [raw.triangles, raw.quadrilaterals[:, :3], raw.quadrilaterals[:, [2, 3, 0]]]
    )
    used, doubts = np.bincount(cells.ravel(), minlength=len(raw.points)) > 0, dict[float, str]()
    z = without_flags(np.where(used, raw.points[:, 2], np.nan), data, doubts)
    if doubts:
        flag, doubt = next(iter(doubts.items()))
        where = place_as_written(raw.points[raw.points[:, 2] == flag][0, :2], raw.projection)
        raise InputError(f"the node at {where} has no depth: {doubt}")
    if data.spikes != "keep":
        for node in np.flatnonzero(spikes_on_triangles(z, cells)):
            if data.spikes != "drop":
                where = place_as_written(raw.points[node, :2], raw.projection)
                raise InputError(f"the node at {where} is {SPIKE_ADVICE}")
            z[node] = np.nanmean(z[np.setdiff1d(cells[(cells == node).any(axis=1)], node)])
    raw.points[used, 2] = z[used]
