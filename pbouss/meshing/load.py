"""From a case's [mesh] table to this rank's part."""

import math
from pathlib import Path

from pbouss.case.schema import MeshSection
from pbouss.errors import InputError, blame
from pbouss.partition import store
from pbouss.partition.check import checked
from pbouss.partition.distribute import distribute
from pbouss.partition.mesh import Mesh
from pbouss.partition.projection import project
from pbouss.partition.readers import read_mesh
from pbouss.partition.rectangle import rectangle
from pbouss.partition.refine import refined
from pbouss.partition.report import in_parts, report
from pbouss.reading.text import read_bytes
from pbouss.runner.estimates import memory_needed, require_memory
from pbouss.system import memory
from pbouss.system.collective import on_root, together
from pbouss.system.libraries import MPI, hold_communicator
from pbouss.system.log import log

BYTES_A_BARE_CELL = 500  # while a mesh is checked, refined or sorted


def load_part(
    comm: MPI.Comm, settings: MeshSection, is_stored_only: bool = False
) -> tuple[Mesh, str]:
    """Also names the partitioner. A mesh that `is_stored_only` needs no memory for a run."""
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
    if is_stored_only:
        require_memory(comm, what, cells * BYTES_A_BARE_CELL)
    else:
        require_memory(comm, what, memory_needed(cells, settings.degree, 0))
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
            project(raw, projection)
        return checked(raw)


def write_partitioned(
    comm: MPI.Comm, settings: MeshSection, path: Path, parts: int, overwrite: bool
) -> None:
    """Store the mesh in `parts` parts, with a report and a picture."""
    if parts % comm.size:
        raise InputError(f"--parts must be a multiple of the {comm.size} ranks")
    if settings.file and path.resolve() == settings.file.resolve():
        raise InputError(f"{path} is the source itself; choose another name")
    if on_root(comm, path.exists) and not overwrite:
        raise InputError(f"{path} exists already; use --overwrite, or another name")
    if not path.parent.is_dir():
        raise InputError(f"there is no folder {path.parent}")
    mesh, partitioner = load_part(comm, settings, is_stored_only=True)
    if parts > comm.size:
        partitioner = "geometric" if partitioner == "none" else f"{partitioner}, then geometric"
    mesh, sizes = in_parts(mesh, parts // comm.size)
    store.write_mesh(comm, path, mesh, sizes, partitioner)
    found = report(comm, mesh, sizes)

    def draw() -> Path:
        from pbouss.postproc.parts import plot_parts
        from pbouss.postproc.style import save

        is_sample = len(found.parts) < mesh.info.cell_count
        figure = plot_parts(found.corners, found.parts, is_sample, found.text())
        return save(figure, path.with_name(path.name + ".png"))

    log.info(f"partitioner: {partitioner}\n{found.text()}\n{path}\n{on_root(comm, draw)}")
