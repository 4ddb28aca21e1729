"""From a case's [mesh] table to this rank's part."""

from pathlib import Path

from pbouss.case.schema import MeshSection
from pbouss.errors import InputError, blame
from pbouss.log import log
from pbouss.parallel import on_root, together
from pbouss.partition import store
from pbouss.partition.check import checked
from pbouss.partition.distribute import distribute
from pbouss.partition.mesh import Mesh
from pbouss.partition.readers import read_mesh
from pbouss.partition.rectangle import rectangle
from pbouss.partition.refine import refined
from pbouss.partition.report import in_parts, report
from pbouss.stack import MPI, hold_communicator
from pbouss.text import read_bytes


def load_part(comm: MPI.Comm, settings: MeshSection) -> tuple[Mesh, str]:
    """Also names the partitioner."""
    hold_communicator(comm)
    if settings.file and is_stored_mesh(settings.file):
        with blame("mesh.file"):
            part, partitioner = store.read_part(comm, settings.file)
    else:
        with together(comm):
            whole = whole_mesh(settings) if comm.rank == 0 else None
        part, partitioner = distribute(comm, whole, settings.partitioner)
        del whole
    for _ in range(settings.refine):
        part = refined(part)
    return part, partitioner


def is_stored_mesh(path: Path | None) -> bool:
    with blame(f"mesh.file: {path}"):
        return (
            path is not None
            and path.suffix.lower() in (".h5", ".hdf5")
            and read_bytes(path, 4) == b"\x89HDF"
        )


def whole_mesh(settings: MeshSection) -> Mesh:
    if settings.rectangle:
        with blame("mesh.rectangle"):
            return checked(rectangle(**dict(settings.rectangle)))
    assert settings.file
    with blame(f"mesh.file: {settings.file}"):
        return checked(read_mesh(settings.file, settings.size))


def write_partitioned(
    comm: MPI.Comm, settings: MeshSection, path: Path, parts: int, overwrite: bool
) -> None:
    """Store the mesh in `parts` parts, with a report and a picture."""
    if parts % comm.size:
        raise InputError(f"--parts must be a multiple of the {comm.size} ranks")
    if on_root(comm, path.exists) and (not overwrite or path == settings.file):
        raise InputError(f"{path} exists already; use --overwrite, or another name")
    if not path.parent.is_dir():
        raise InputError(f"there is no folder {path.parent}")
    mesh, partitioner = load_part(comm, settings)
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
