"""Cutting a distributed mesh into more parts, and judging the result."""

from dataclasses import dataclass

import numpy as np

from pbouss.arrays import Array
from pbouss.partition.geometric import bisect
from pbouss.partition.mesh import Mesh
from pbouss.partition.route import BlockTable
from pbouss.system.libraries import MPI

PIECES = 64  # that each part is sorted into, so that any run of cells is compact
MOST_DRAWN = 100_000


def in_parts(mesh: Mesh, count: int) -> tuple[Mesh, list[int]]:
    """The cells sorted into `count` parts, and the parts' sizes."""
    centroids = mesh.centroids()
    parts = bisect(centroids, count)
    order = [part[piece] for part in parts for piece in bisect(centroids[part], PIECES)]
    return mesh.reordered(np.concatenate(order)), [len(part) for part in parts]


@dataclass(frozen=True)
class Report:
    """The arrays, which are for drawing, are on rank 0 only."""

    sizes: list[int]
    edge_cut: int
    corners: Array  # of all cells, or of a sample
    parts: Array

    def text(self) -> str:
        sizes = np.array(self.sizes)
        return (
            f"{sizes.sum():,} triangles in {len(sizes)} part(s) of {sizes.min():,} to "
            f"{sizes.max():,}\nimbalance (largest over mean): {sizes.max() / sizes.mean():.4f}\n"
            f"edge cut: {self.edge_cut:,}"
        )


def report(comm: MPI.Comm, mesh: Mesh, sizes: list[int]) -> Report:
    parts = np.repeat(comm.rank * len(sizes) + np.arange(len(sizes)), sizes)
    by_side = parts.repeat(3)
    lowest = BlockTable(comm, mesh.cells["edges"].ravel(), mesh.info.edge_count).least(by_side)
    drawn = np.random.default_rng(0).random(len(parts)) * mesh.info.cell_count < MOST_DRAWN
    corners, parts = (
        np.concatenate(comm.gather(rows[drawn]) or [rows[:0]])
        for rows in (mesh.cells["corners"], parts)
    )
    return Report(
        comm.allreduce(sizes), comm.allreduce(int((lowest < by_side).sum())), corners, parts
    )
