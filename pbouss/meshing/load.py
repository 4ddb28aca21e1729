"""From a case's [mesh] table to this rank's part."""

import math
from pathlib import Path

from pbouss.case.mesh import MeshSection
from pbouss.errors import InputError, blame
from pbouss.partition import store
from pbouss.partition.check import checked
from pbouss.partition.distribute import distribute
from pbouss.partition.mesh import Mesh
from pbouss.partition.readers import read_mesh
from pbouss.partition.rectangle import rectangle
from pbouss.partition.refine import refined
from pbouss.reading.reference_systems import plane_for, to_metres
from pbouss.reading.text import read_bytes
from pbouss.system import memory
from pbouss.system.collective import together
from pbouss.system.hosts import require_memory
from pbouss.system.libraries import MPI, hold_communicator

BYTES_A_BARE_CELL = 500  # while a mesh is checked, refined or sorted


def load_part(
    comm: MPI.Comm, settings: MeshSection, bytes_a_cell: float = BYTES_A_BARE_CELL
) -> tuple[Mesh, str]:
    """Also names the partitioner. Refuses a mesh that leaves less than `bytes_a_cell` of memory."""
    hold_communicator(comm)
    if settings.file and is_stored_mesh(settings.file):
        with blame("mesh.file"):
            part, partitioner = store.read_part(comm, settings.file)
        if settings.size or (_projection(settings) and not part.info.projection):
            raise InputError(
                "mesh: a stored mesh is fixed; give `size` or `projection` to `pbouss partition`"
            )
    else:
        with together(comm):
            whole = whole_mesh(settings) if comm.rank == 0 else None
        part, partitioner = distribute(comm, whole, settings.partitioner)
        del whole
    cells = part.info.cell_count * 4**settings.refine
    what = f"mesh: {cells:,} triangles of degree {settings.degree}"
    require_memory(comm, what, cells * bytes_a_cell)
    for _ in range(settings.refine):
        part = refined(part)
    return part, partitioner


def _projection(settings: MeshSection) -> str | None:
    """The one to apply. "none" only silences the warning about degrees."""
    return None if (settings.projection or "").lower() == "none" else settings.projection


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


def whole_mesh(settings: MeshSection) -> Mesh:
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
        if projection := _projection(settings):
            raw.projection, raw.translations = plane_for(raw.points[:, :2], projection), []
            raw.points[:, :2] = to_metres(raw.projection, raw.points[:, :2])
        return checked(raw)
