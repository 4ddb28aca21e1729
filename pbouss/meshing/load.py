"""From a case's [mesh] table to this rank's part."""

import math
from dataclasses import replace
from pathlib import Path

from pbouss.case import Case
from pbouss.case.mesh import MeshSection
from pbouss.errors import InputError, blame, optional
from pbouss.partition import store
from pbouss.partition.check import checked
from pbouss.partition.distribute import distribute
from pbouss.partition.mesh import Mesh
from pbouss.partition.readers import read_mesh
from pbouss.partition.rectangle import rectangle
from pbouss.partition.refine import refined
from pbouss.reading.reference_systems import is_geographic, plane_for, to_metres
from pbouss.reading.text import read_bytes
from pbouss.system import memory
from pbouss.system.collective import together
from pbouss.system.hosts import require_memory
from pbouss.system.libraries import MPI, hold_communicator

BYTES_A_BARE_CELL = 500  # while a mesh is checked, refined or sorted


def load_part(comm: MPI.Comm, case: Case) -> tuple[Mesh, str]:
    """Before any refinement. Also names the partitioner."""
    hold_communicator(comm)
    settings = case.mesh
    if settings.file and is_stored_mesh(settings.file):
        with blame("mesh.file"):
            part, partitioner = store.read_part(comm, settings.file)
        if settings.size or (settings.projected_to and not part.info.projection):
            raise InputError(
                "mesh: a stored mesh is fixed; give `size` or `projection` to `pbouss partition`"
            )
        return replace(
            part, info=replace(part.info, crs=settings.crs or part.info.crs)
        ), partitioner
    with together(comm):
        whole = whole_mesh(case) if comm.rank == 0 else None
    return distribute(comm, whole, settings.partitioner)


def fully_refined(
    comm: MPI.Comm, part: Mesh, settings: MeshSection, bytes_a_cell: float = BYTES_A_BARE_CELL
) -> Mesh:
    """Refuses a mesh that leaves less than `bytes_a_cell` of memory."""
    cells = part.info.cell_count * 4**settings.refine
    what = f"mesh: {cells:,} triangles of degree {settings.degree}"
    require_memory(comm, what, cells * bytes_a_cell)
    for _ in range(settings.refine):
        part = refined(part)
    return part


def is_stored_mesh(path: Path) -> bool:
    """HDF5, and not one of the formats that meshio builds on it."""
    with blame(f"mesh.file: {path}"):
        is_hdf5 = read_bytes(path, 4) == b"\x89HDF"
    return is_hdf5 and path.suffix.lower() not in (
        ".med",
        ".h5m",
        ".cgns",
        ".hmf",
        ".e",
        ".exo",
        ".ex2",
    )


def whole_mesh(case: Case) -> Mesh:
    settings = case.mesh
    if settings.crs:
        with blame("mesh.crs"):
            if is_geographic(settings.crs):
                raise InputError('this is no plane; a mesh in degrees takes projection = "local"')
    if settings.chart:
        optional("shapely", "mesh.chart")
        from pbouss.meshing.chart.mesher import mesh_chart

        return checked(mesh_chart(case))
    with blame(f"mesh.file: {settings.file}" if settings.file else "mesh.rectangle"):
        if settings.rectangle:
            cells = 2 * math.prod(settings.rectangle.cells)
            what = f"{cells:,} triangles, made on one rank (mesh.refine works in parallel),"
            memory.require(
                what, float(min(cells, 10**30)) * BYTES_A_BARE_CELL, memory.on_this_host()
            )
            raw = rectangle(**dict(settings.rectangle))
        else:
            assert settings.file
            raw = read_mesh(settings.file, settings.size)
        raw.crs = settings.crs or raw.crs
        if projection := settings.projected_to:
            raw.projection, raw.translations = plane_for(raw.points[:, :2], projection), []
            raw.points[:, :2] = to_metres(raw.projection, raw.points[:, :2])
        return checked(raw)
