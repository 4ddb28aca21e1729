"""Mesh files of other programs."""

from pathlib import Path

from pbouss.errors import InputError
from pbouss.partition.mesh import RawMesh
from pbouss.partition.readers.gmsh2 import read_gmsh2
from pbouss.partition.readers.gmsh_files import mesh_geometry, read_gmsh
from pbouss.text import read_bytes


def read_mesh(path: Path, size: float | None = None) -> RawMesh:
    if path.suffix.lower() == ".geo":
        return mesh_geometry(path, size)
    if size is not None:
        raise InputError("mesh.size applies to a .geo file only; mesh.refine makes a mesh finer")
    if read_bytes(path, 40).split()[1:2] == [b"2.2"]:
        return read_gmsh2(read_bytes(path))
    return read_gmsh(path)
