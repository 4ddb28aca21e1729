"""Partitioning and distribution by DMPlex."""

import numpy as np

from pbouss.partition.geometric import bisect
from pbouss.partition.mesh import CELL, Mesh
from pbouss.partition.route import dealt
from pbouss.system.collective import broadcast
from pbouss.system.libraries import MPI, PETSc, require_countable

GRAPH_PARTITIONERS = ("ptscotch", "parmetis", "chaco")
# Cells a rank. Above this a halo is a few percent of its part, however it is cut, and a graph
# partitioner would take as long as a hundred time steps.
GRAPH_PAYS_BELOW = 50_000


def graph_partitioner() -> str | None:
    """PETSc itself would fall back, without a word, to cutting the list of cells into pieces."""
    return next(filter(PETSc.Sys.hasExternalPackage, GRAPH_PARTITIONERS), None)


def distribute(comm: MPI.Comm, whole: Mesh | None, choice: str) -> tuple[Mesh, str]:
    """From rank 0's whole mesh to a part on each rank. Also names the partitioner used."""
    if whole is not None and comm.size == 1:
        return whole, "none"
    info, boundary = broadcast(comm, whole and (whole.info, whole.boundary))
    require_countable(f"a mesh of {info.cell_count:,} triangles on one rank", 3 * info.cell_count)
    cells = whole.cells if whole else np.zeros(0, CELL)
    points = np.zeros((info.vertex_count if whole else 0, 2))
    points[cells["vertices"]] = cells["corners"]
    # Cells carry their own edges, and a DMPlex without them takes half the memory.
    plex = PETSc.DMPlex().createFromCellList(
        2, cells["vertices"].astype(PETSc.IntType), points, interpolate=False, comm=comm
    )

    partitioner = plex.getPartitioner()
    # Graph partitioners gain nothing on a few cells a rank, and some of them fail there.
    most = {"auto": GRAPH_PAYS_BELOW, "graph": np.inf, "geometric": 0}[choice]
    graph = graph_partitioner() if 16 <= info.cell_count / comm.size < most else None
    partitioner.setType(graph or "shell")
    partitioner.setFromOptions()
    name = partitioner.getType()
    if name == "shell":
        name = "geometric"
        parts = bisect(cells["corners"].mean(axis=1), comm.size)
        sizes = np.array([len(part) for part in parts], PETSc.IntType)
        partitioner.setShellPartition(comm.size, sizes, np.concatenate(parts).astype(sizes.dtype))

    migration = plex.distribute(overlap=0)
    _, cell_count = plex.getHeightStratum(0) if plex.getChart()[1] else (0, 0)
    plex.destroy()
    _, points_here, origins = migration.getGraph()
    is_cell = points_here < cell_count
    # Not through this star forest: it multiplies an index by a row's length, in a PetscInt.
    wanted = np.reshape(origins, (-1, 2))[is_cell, 1][np.argsort(points_here[is_cell])]
    migration.destroy()
    mine = dealt(comm, cells, wanted)
    return Mesh.of(mine, boundary, info), name
