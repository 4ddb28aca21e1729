"""Meshes and geometries, through gmsh's own library."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from pbouss.errors import InputError, PboussError, place
from pbouss.partition.mesh import RawMesh
from pbouss.partition.readers.elements import MeshBuilder


@contextmanager
def _session() -> Iterator[Any]:
    try:
        import gmsh
    except (ImportError, OSError) as error:
        raise PboussError(f"gmsh does not load ({error}); run `pbouss doctor`") from None
    keep_ctrl_c = {"interruptible": False} if "interruptible" in _parameters(gmsh) else {}
    gmsh.initialize([], readConfigFiles=False, **keep_ctrl_c)
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.clear()  # the variables of an earlier .geo file outlive its session
    try:
        yield gmsh
    except Exception as error:
        if type(error) is not Exception:  # gmsh raises the bare class
            raise
        raise InputError(f"gmsh says: {error}") from None
    finally:
        gmsh.finalize()


def _parameters(gmsh: Any) -> tuple[str, ...]:
    return gmsh.initialize.__code__.co_varnames


def read_gmsh(path: Path) -> RawMesh:
    # Under a plain name, since gmsh picks a reader by extension and runs a neighbouring .opt file.
    with _session() as gmsh, tempfile.TemporaryDirectory() as folder:
        link = Path(folder, "mesh.msh")
        link.symlink_to(path.resolve())
        gmsh.merge(str(link))
        return _extract(gmsh)


def mesh_geometry(path: Path, size: float | None) -> RawMesh:
    """Mesh a .geo file. `size` is the largest cell size, and the variable `size` in the file."""
    with _session() as gmsh, tempfile.TemporaryDirectory() as folder:
        if size is not None:
            preamble = Path(folder, "size.geo")
            preamble.write_text(f"size = {size!r};\n")
            gmsh.merge(str(preamble))
        gmsh.merge(str(path))
        if size is not None:
            gmsh.option.setNumber("Mesh.MeshSizeMax", size)
            if gmsh.option.getNumber("Mesh.MeshSizeMin") > size:
                gmsh.option.setNumber("Mesh.MeshSizeMin", size)
        gmsh.model.mesh.generate(2)
        mesh = _extract(gmsh)
        if len(mesh.curved_edges) == 0:
            _follow_curves(gmsh, mesh)
        return mesh


def _builder(gmsh: Any) -> MeshBuilder:
    numbers, coordinates, _ = gmsh.model.mesh.getNodes()
    return MeshBuilder(numbers, coordinates.reshape(-1, 3))


def _extract(gmsh: Any) -> RawMesh:
    model, builder = gmsh.model, _builder(gmsh)
    for kind in model.mesh.getElementTypes(3):
        node = builder.indices(model.mesh.getElementsByType(kind)[1][:1])[0]
        raise InputError(f"the mesh is 3D: a solid cell lies at {place(builder.mesh.points[node])}")

    # As in a saved mesh, physical surfaces, where there are any, say what belongs to the domain.
    groups = model.getPhysicalGroups(2)
    surfaces = sorted(
        {int(s) for group in groups for s in model.getEntitiesForPhysicalGroup(*group)}
    )
    for surface in surfaces or [-1]:
        for nodes, corners, order in _elements(gmsh, 2, surface):
            builder.add_cells(nodes, corners, order)

    for _, tag in model.getPhysicalGroups(1):
        if name := model.getPhysicalName(1, tag):
            builder.mesh.names[int(tag)] = name
        for curve in model.getEntitiesForPhysicalGroup(1, tag):
            for nodes, _, _ in _elements(gmsh, 1, curve):
                builder.add_tagged_edges(nodes[:, :2], tag)

    for _, curve in model.getEntities(1):
        _, copies, originals, _ = model.mesh.getPeriodicNodes(1, curve)
        if len(copies):
            builder.add_translation(copies[0], originals[0])
    return builder.mesh


def _elements(gmsh: Any, dimension: int, entity: int) -> Iterator[tuple[Any, int, int]]:
    """Rows of nodes, the number of corners and the order, for each kind of element."""
    kinds, _, node_lists = gmsh.model.mesh.getElements(dimension, entity)
    for kind, nodes in zip(kinds, node_lists, strict=True):
        _, _, order, width, _, corners = gmsh.model.mesh.getElementProperties(kind)
        yield nodes.reshape(-1, width), corners, order


def _follow_curves(gmsh: Any, mesh: RawMesh) -> None:
    """Record where the true curves run between the boundary vertices."""
    linear = _builder(gmsh)
    curves = [c for _, c in gmsh.model.getEntities(1) if gmsh.model.getType(1, c) != "Line"]
    if not curves:
        return
    gmsh.model.mesh.clear(gmsh.model.getEntities(2))
    ends = {c: [linear.indices(rows) for rows, _, _ in _elements(gmsh, 1, c)] for c in curves}
    gmsh.model.mesh.setOrder(3)
    cubic = _builder(gmsh)
    for curve in curves:
        for pairs, (rows, _, _) in zip(ends[curve], _elements(gmsh, 1, curve), strict=True):
            inner = cubic.mesh.points[cubic.indices(rows[:, 2:])].reshape(-1, 3)
            added = len(mesh.points) + np.arange(len(inner)).reshape(-1, 2)
            mesh.points = np.concatenate([mesh.points, inner])
            mesh.curved_edges = np.concatenate([mesh.curved_edges, np.hstack([pairs, added])])
