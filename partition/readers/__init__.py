"""Mesh files of other programs."""

from pathlib import Path

from pbouss.errors import InputError
from pbouss.partition.mesh import RawMesh
from pbouss.partition.readers.gmsh_files import mesh_geometry, read_gmsh


def read_mesh(path: Path, size: float | None = None) -> RawMesh:
    if path.suffix.lower() == ".geo":
        return mesh_geometry(path, size)
    if size is not None:
        raise InputError("mesh.size applies to a .geo file only; mesh.refine makes a mesh finer")
    return read_gmsh(path)
