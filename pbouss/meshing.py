"""From a case's [mesh] table to this rank's part."""

from pbouss.case.schema import MeshSection
from pbouss.errors import blame
from pbouss.parallel import together
from pbouss.partition.check import checked
from pbouss.partition.distribute import distribute
from pbouss.partition.mesh import Mesh
from pbouss.partition.readers import read_mesh
from pbouss.partition.rectangle import rectangle
from pbouss.partition.refine import refined
from pbouss.stack import MPI


def load_part(comm: MPI.Comm, settings: MeshSection) -> tuple[Mesh, str]:
    """Also names the partitioner."""
    with together(comm):
        whole = whole_mesh(settings) if comm.rank == 0 else None
    part, partitioner = distribute(comm, whole, settings.partitioner == "geometric")
    del whole
    for _ in range(settings.refine):
        part = refined(part)
    return part, partitioner


def whole_mesh(settings: MeshSection) -> Mesh:
    if settings.rectangle:
        with blame("mesh.rectangle"):
            return checked(rectangle(**dict(settings.rectangle)))
    assert settings.file
    with blame(f"mesh.file: {settings.file}"):
        return checked(read_mesh(settings.file, settings.size))
