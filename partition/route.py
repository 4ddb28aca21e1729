"""Moving rows of arrays between ranks, with no rank holding more than its share."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from pbouss.arrays import Array, find
from pbouss.partition.mesh import Mesh
from pbouss.system.libraries import MPI

LARGEST_MESSAGE = 1 << 26  # bytes


@contextmanager
def row_type(rows: Array) -> Iterator[MPI.Datatype]:
    """One row as an MPI type, so that counts stay far from the limit of an int."""
    datatype = MPI.BYTE.Create_contiguous(rows.itemsize * int(np.prod(rows.shape[1:]))).Commit()
    yield datatype
    datatype.Free()


def as_bytes(rows: Array) -> Array:
    return rows.reshape(-1).view(np.uint8)


class Route:
    """Sends row i to rank `destinations[i]`, and carries answers back."""

    def __init__(self, comm: MPI.Comm, destinations: Array) -> None:
        self.comm = comm
        self.order = np.argsort(destinations, kind="stable")
        self.sent = np.bincount(destinations, minlength=comm.size)
        self.received = np.empty_like(self.sent)
        comm.Alltoall(self.sent, self.received)

    def send(self, rows: Array) -> Array:
        return self._exchange(rows.take(self.order, axis=0), self.sent, self.received)

    def reply(self, rows: Array) -> Array:
        arrived = self._exchange(np.ascontiguousarray(rows), self.received, self.sent)
        answers = np.empty_like(arrived)
        answers[self.order] = arrived
        return answers

    def _exchange(self, rows: Array, outgoing: Array, incoming: Array) -> Array:
        arrived = np.empty((incoming.sum(), *rows.shape[1:]), rows.dtype)
        with row_type(rows) as row:
            self.comm.Alltoallv(
                [as_bytes(rows), (outgoing, np.cumsum(outgoing) - outgoing), row],
                [as_bytes(arrived), (incoming, np.cumsum(incoming) - incoming), row],
            )
        return arrived


class BlockTable:
    """A table with rows 0 to `total`, of which each rank keeps a contiguous block.

    Each rank names the rows, `ids`, that it posts to or fetches from.
    """

    def __init__(self, comm: MPI.Comm, ids: Array, total: int) -> None:
        bounds = total * np.arange(comm.size + 1) // comm.size
        self.total = total
        self.block = slice(int(bounds[comm.rank]), int(bounds[comm.rank + 1]))
        self.route = Route(comm, np.searchsorted(bounds, ids, side="right") - 1)
        self.rows = self.route.send(ids) - self.block.start

    def post(self, values: Array) -> Array:
        """This rank's block of the table, zero where nothing was posted."""
        block = np.zeros((self.block.stop - self.block.start, *values.shape[1:]), values.dtype)
        block[self.rows] = self.route.send(values)
        return block

    def in_order(self, values: Array) -> tuple[Array, Array]:
        """Only the rows that were posted to this rank's block, and their numbers. None twice."""
        order = np.argsort(self.rows)
        return self.route.send(values)[order], self.rows[order] + self.block.start

    def fetch(self, block: Array) -> Array:
        return self.route.reply(block[self.rows])

    def least(self, values: Array) -> Array:
        """For each of our ids, the least integer that any rank gives for it."""
        block = np.full(self.block.stop - self.block.start, np.iinfo(np.int64).max)
        rows, arrived = self.rows, self.route.send(values.astype(np.int64))
        while len(rows):  # np.minimum.at is far slower; few rows have two claims
            block[rows] = arrived
            is_less = arrived < block[rows]
            rows, arrived = rows[is_less], arrived[is_less]
        return self.fetch(block)


def dealt(comm: MPI.Comm, rows: Array, wanted: Array) -> Array:
    """The `wanted` ones of rank 0's rows, which it sends a piece at a time."""
    mine = np.empty((len(wanted), *rows.shape[1:]), rows.dtype)
    piece = LARGEST_MESSAGE // rows.itemsize
    for rank, count in enumerate(comm.gather(len(wanted)) or []):
        for start in range(0, count, piece):
            ids = wanted[start : start + piece]
            if rank == 0:
                mine[start : start + piece] = rows[ids]
            else:
                comm.Recv(ids := np.empty(min(piece, count - start), np.int64), rank)
                comm.Send(as_bytes(rows[ids]), rank)
    for start in range(0, len(wanted), piece) if comm.rank else ():
        comm.Send(wanted[start : start + piece].astype(np.int64), 0)
        comm.Recv(as_bytes(mine[start : start + piece]), 0)
    return mine


def send_cells(comm: MPI.Comm, mesh: Mesh, chosen: Array, destinations: Array) -> Mesh:
    """Send copies of the chosen cells, and return those that other ranks sent here."""
    cells = mesh.cells[chosen]
    rows = find(mesh.boundary["edge"], cells["edges"])
    with_boundary = np.nonzero(rows >= 0)[0]
    boundary = Route(comm, destinations[with_boundary]).send(mesh.boundary[rows[rows >= 0]])
    return Mesh.of(Route(comm, destinations).send(cells), boundary, mesh.info)
