"""Read TELEMAC's Selafin meshes.

If a .cli file lies beside the mesh, the boundaries are named land, open1, open2, ... Walls that
ARTEMIS gives different reflections are also named land1, land2, ...
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError, blame
from pbouss.meshing.readers.elements import MeshBuilder
from pbouss.meshing.readers.lines import Lines, numbers
from pbouss.partition.mesh import RawMesh
from pbouss.reading import units
from pbouss.reading.text import read_bytes
from pbouss.system.log import log

TITLE = 80  # bytes in the first record
WALL, INCIDENT = 2, 1  # the types of a solid boundary, and of ARTEMIS's incident wave


def is_one(path: Path) -> bool:
    start = read_bytes(path, TITLE + 8)
    marks = TITLE.to_bytes(4, "big"), TITLE.to_bytes(4, "little")
    return start[:4] in marks and start[-4:] == start[:4]


def _records(path: Path, order: str) -> Iterator[bytes]:
    """Yield the records of a Fortran unformatted file, which has each one's length around it."""
    with path.open("rb") as file:
        while len(mark := file.read(4)) == 4:
            record = file.read(int(np.frombuffer(mark, order + "u4")[0]))
            if file.read(4) != mark:
                raise InputError("the file is truncated")
            yield record


def read(path: Path) -> RawMesh:
    order = ">" if read_bytes(path, 1) == b"\0" else "<"
    records = _records(path, order)

    def integers() -> Array:
        return np.frombuffer(next(records), order + "i4").astype(int)

    def reals(record: bytes) -> Array:
        return np.frombuffer(record, f"{order}f{len(record) // node_count}").astype(float)

    try:
        next(records)
        names = [next(records).decode("latin-1").upper() for _ in range(integers().sum())]
        parameters = integers()
        if parameters[9]:
            next(records)  # the date
        cell_count, node_count, corners, _ = integers()
        if corners not in (3, 4) or parameters[6] > 1:
            raise InputError("it is a 3D mesh in layers; give the 2D mesh that it was made from")
        cells = integers().reshape(cell_count, corners)
        next(records)
        columns = [reals(next(records)) + origin for origin in parameters[2:4]]
    except (StopIteration, ValueError):
        raise InputError("the file is truncated") from None
    next(records, None)  # the first time
    beds = [
        (n, values)
        for n, values in zip(names, records, strict=False)
        if n[:16].strip() in ("BOTTOM", "FOND")
    ]
    builder = MeshBuilder(
        1 + np.arange(node_count), np.transpose(columns + [reals(z) for _, z in beds[:1]])
    )
    builder.add_cells(cells, corners)
    builder.mesh.z_unit = units.named(beds[0][0][16:]) if beds else None
    if (conditions := path.with_suffix(".cli")).is_file():
        with blame(conditions):
            _name_boundaries(builder, conditions)
    else:
        builder.tag_by_compass()
    return builder.mesh


def _name_boundaries(builder: MeshBuilder, path: Path) -> None:
    """Name the boundaries from a .cli file, which lists their nodes and types in order."""
    lines = Lines.of(path).lines
    if not lines:
        raise InputError("the file is empty")
    types = numbers(lines, slice(3), "a boundary node", int)
    is_open = types[:, 0] != WALL
    nodes = builder.indices(numbers(lines, slice(11, 12), "a boundary node", int)[:, 0])
    stretch = np.cumsum(is_open & ~np.roll(is_open, 1))
    stretch[stretch == 0] = max(stretch[-1], 1)  # the last stretch may continue into the first
    codes = np.ones(len(builder.numbers), int)
    codes[nodes[is_open]] = 1 + stretch[is_open]
    builder.tag_by_nodes(codes)
    builder.mesh.names = {
        code: f"open{code - 1}" if code > 1 else "land" for code in set(codes.tolist())
    }
    reflections = numbers(lines, slice(6, 7), "a boundary node", float)[~is_open, 0]
    if not reflections.any():
        return
    # TELEMAC-2D keeps a wall's friction in that column. It has no incident waves, and the velocity
    # on its walls is of the type 2 or 0.
    is_artemis = (types[:, 0] == INCIDENT).any() or not np.isin(types[~is_open, 1], (0, WALL)).any()
    if is_artemis and reflections.min() >= 0 and reflections.max() <= 1:
        _keep_reflections(builder.mesh, nodes[~is_open], reflections)
    else:
        log.warning(
            f"{path.name}: the walls' values in column 7 are not used, since they are not "
            "ARTEMIS's reflections from 0 to 1; [boundary] can give `land` a reflection"
        )


def _keep_reflections(mesh: RawMesh, nodes: Array, reflections: Array) -> None:
    """Give the walls of each reflection a name of their own, beside `land`.

    An edge between two nodes that differ takes the greater reflection.
    """
    at_nodes = np.full(len(mesh.points), -1.0)
    at_nodes[nodes] = reflections
    walls = mesh.tagged_edges[mesh.tagged_edges[:, 2] == 1, :2]
    on_edges = at_nodes[walls].max(axis=1)
    values = list(dict.fromkeys(reflections.tolist()))
    if lost := [value for value in values if value not in on_edges]:
        log.warning(f"the reflection {lost[0]:g} is given to single nodes only, so no wall has it")
    values = [value for value in values if value not in lost]
    by_name = {"land": values[0]} if len(values) == 1 else {}
    for number, value in enumerate(values if len(values) > 1 else [], start=1):
        tag, edges = max(mesh.names) + 1, walls[on_edges == value]
        mesh.names[tag], by_name[f"land{number}"] = f"land{number}", value
        tagged = np.column_stack([edges, np.full(len(edges), tag)])
        mesh.tagged_edges = np.concatenate([mesh.tagged_edges, tagged])
    mesh.reflections = {name: value for name, value in by_name.items() if value < 1}
    listed = ", ".join(f"{name} {value:g}" for name, value in by_name.items())
    log.info(f"the walls keep the reflections of the .cli file: {listed}")
