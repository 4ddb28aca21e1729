"""The part of the finite-element space that one MPI rank holds."""

from collections.abc import Iterator, Sequence
from functools import cached_property, reduce

import numpy as np
from scipy.sparse import csr_matrix

from pbouss.arrays import Array, find, inverse, renumber
from pbouss.errors import InputError
from pbouss.fem import numbering
from pbouss.fem.element import lagrange
from pbouss.fem.geometry import Geometry, invert
from pbouss.fem.halo import Halo
from pbouss.fem.periodic import Periodicity
from pbouss.partition.mesh import CELL, Mesh
from pbouss.partition.route import BlockTable, Route, as_bytes, send_cells
from pbouss.reading.reference_systems import place_as_written
from pbouss.system.collective import together
from pbouss.system.libraries import MPI, require_countable

CHUNK = 4096  # cells that NumPy works on at a time, so that its temporaries stay small


def in_chunks(cells: Array) -> Iterator[Array]:
    return (cells[start : start + CHUNK] for start in range(0, len(cells), CHUNK))


def _require_countable(comm: MPI.Comm, entries: int, nodes: int) -> None:
    """Refuse a mesh that would overflow the index types.

    Local indices have 32 bits, and the matrix for a vector field has two rows per node.
    """
    require_countable(f"mesh: {nodes:,} nodes", 2 * nodes)
    if comm.allreduce(entries, MPI.MAX) >= 0.9 * 2**31:
        raise InputError("mesh: it has too many cells a rank for 32-bit indices; use more ranks")


def _joined(mesh: Mesh, cells: Array, boundary: Array) -> Mesh:
    all_cells = np.concatenate([as_bytes(mesh.cells), as_bytes(cells)]).view(CELL)
    edges = np.concatenate([mesh.boundary, boundary])
    return Mesh.of(all_cells, edges[np.unique(edges["edge"], return_index=True)[1]], mesh.info)


class Space:
    """The space of continuous piecewise polynomials on a distributed triangle mesh.

    A field is an array of `size` values: the `owned` unknowns, and then the ghosts, which are
    copies of other ranks' unknowns. The first `own_cells` cells belong to this rank. The rest are
    the overlap: copies of all other cells that touch an owned unknown. So a rank assembles its rows
    completely, with no communication.
    """

    def __init__(
        self,
        comm: MPI.Comm,
        part: Mesh,
        degree: int,
        periodic: Sequence[int] = (),
        ghost_rings: int = 1,
    ):
        """Each of the `ghost_rings` after the first adds all the cells that touch a ghost."""
        self.comm, self.degree, self.info = comm, degree, part.info
        self.element = lagrange(degree)
        self.node_count = numbering.node_count(part.info, degree)
        _require_countable(comm, len(part.cells) * len(self.element.nodes) ** 2, self.node_count)
        self.periodicity = Periodicity(comm, part, self.element, periodic)
        self.own_cells = len(part.cells)

        mesh, owned_ids = part, None
        ids, cell_dofs = self._unknowns(part)
        if comm.size > 1:
            mesh, owned_ids = self._with_overlap(part, ids, cell_dofs)
            if ghost_rings > 1:
                mesh = self._with_more_rings(mesh, owned_ids, ghost_rings - 1)
            ids, cell_dofs = self._unknowns(mesh)
        is_owned = np.ones(len(ids), bool) if owned_ids is None else find(owned_ids, ids) >= 0
        order = numbering.local_order(cell_dofs, is_owned)
        cell_dofs = inverse(order).astype(np.int32).take(cell_dofs)
        keys = reduce(np.minimum, cell_dofs.T[:3]).astype(np.int64)
        keys[self.own_cells :] += len(ids)
        cell_order = np.argsort(keys, kind="stable")

        self.mesh = mesh.reordered(cell_order)
        self.cell_dofs = cell_dofs.take(cell_order, axis=0)
        self.dof_ids = ids[order]
        self.size, self.owned = len(ids), int(is_owned.sum())
        self._connect_ranks()

        self.geometry = Geometry(self.mesh, self.element)
        self._require_untangled_cells()
        self.points = self._node_positions()

    def _node_positions(self) -> Array:
        """Locate each unknown. A periodic one lies at its original node, on every rank."""
        points = np.zeros((self.size, 2))
        for cells in in_chunks(np.arange(len(self.cell_dofs))):
            dofs, positions = self.cell_dofs[cells], self.geometry.points(cells, self.element.nodes)
            if self.periodicity.translations:
                nodes = numbering.node_ids(self.mesh.cells[cells], self.info, self.degree)
                is_original = nodes == self.dof_ids[dofs]
                dofs, positions = dofs[is_original], positions[is_original]
            points[dofs] = positions
        self.halo.refresh(points.reshape(-1), 2)
        return points

    def _unknowns(self, mesh: Mesh) -> tuple[Array, Array]:
        """The global ids in use, and each cell's indices into them."""
        nodes = numbering.node_ids(mesh.cells, self.info, self.degree)
        return renumber(self.periodicity.dof_ids(nodes))

    def _with_overlap(self, part: Mesh, ids: Array, cell_dofs: Array) -> tuple[Mesh, Array]:
        """Add the overlap cells, and return the enlarged mesh and the ids of the owned unknowns.

        The lowest rank that has an unknown owns it, and receives every cell around it.
        """
        comm = self.comm
        owners = BlockTable(comm, ids, self.node_count).least(np.full(len(ids), comm.rank))
        cell, node = np.nonzero((owners != comm.rank)[cell_dofs])
        deliveries = np.unique(cell * comm.size + owners[cell_dofs[cell, node]])
        copies = send_cells(comm, part, *np.divmod(deliveries, comm.size))
        return _joined(part, copies.cells, copies.boundary), ids[owners == comm.rank]

    def _with_more_rings(self, mesh: Mesh, owned_ids: Array, count: int) -> Mesh:
        """Ask the owner of each outermost ghost for the cells around it, `count` times over."""
        comm, first_ring = self.comm, mesh
        ids, cell_dofs = self._unknowns(mesh)
        cells = np.arange(len(cell_dofs)).repeat(cell_dofs.shape[1])
        cells_around = csr_matrix(
            (np.ones(len(cells), bool), (cell_dofs.ravel(), cells)),
            shape=(len(ids), len(cell_dofs)),
        )
        complete = owned_ids
        for _ in range(count):
            present = self._unknowns(mesh)[0]
            claims = np.where(find(owned_ids, present) >= 0, comm.rank, comm.size)
            owners = BlockTable(comm, present, self.node_count).least(claims)
            is_outermost = find(complete, present) < 0
            route = Route(comm, owners[is_outermost])
            request, cell = cells_around[find(ids, route.send(present[is_outermost]))].nonzero()
            deliveries = np.unique(cell.astype(np.int64) * comm.size + route.senders[request])
            copies = send_cells(comm, first_ring, *np.divmod(deliveries, comm.size))
            numbers, rows = np.unique(copies.cells["id"], return_index=True)
            new = copies.cells[rows[~np.isin(numbers, mesh.cells["id"])]]
            mesh, complete = _joined(mesh, new, copies.boundary), present
        return mesh

    def _connect_ranks(self) -> None:
        """Find each unknown's row in the PETSc matrices, and each ghost's owner."""
        first_rows = np.cumsum([0, *self.comm.allgather(self.owned)])
        self.total = int(first_rows[-1])
        claims = np.full(self.size, self.total)
        claims[: self.owned] = first_rows[self.comm.rank] + np.arange(self.owned)
        self.rows = BlockTable(self.comm, self.dof_ids, self.node_count).least(claims)
        ghosts = self.rows[self.owned :]
        owners = np.searchsorted(first_rows, ghosts, side="right") - 1
        self.halo = Halo(self.comm, self.owned, owners, ghosts - first_rows[owners])

    def _require_untangled_cells(self) -> None:
        curved = self.geometry.curved
        _, determinants = invert(self.geometry.jacobians(curved, lagrange(6).nodes))
        tangled = np.union1d(
            curved[(determinants <= 0).any(axis=1)], np.flatnonzero(self.mesh.areas() <= 0)
        )
        with together(self.comm):
            if len(tangled):
                raise InputError(
                    f"mesh: the wall near {self.place(self.mesh.centroids()[tangled[0]])} curves "
                    "too sharply for the cell beside it; make the mesh finer there"
                )

    @cached_property
    def pattern(self) -> tuple[Array, Array]:
        """The CSR sparsity pattern that all matrices share: row starts and local columns."""
        return numbering.sparsity(self.cell_dofs, self.owned, self.size)

    def release_pattern(self) -> None:
        vars(self).pop("pattern", None)

    def boundary_sides(self, groups: Sequence[int]) -> tuple[Array, Array]:
        """Return the cells along these boundary groups, and the boundary side of each."""
        chosen = np.isin(self.mesh.boundary["group"], groups)
        cell, side = self.mesh.boundary_sides()
        return cell[chosen], side[chosen]

    def on_boundary(self, cell: Array, side: Array) -> Array:
        """Whether each owned unknown lies on one of these sides."""
        mask = np.zeros(self.size, bool)
        mask[self.cell_dofs[cell[:, None], self.element.side_nodes[side]]] = True
        return mask[: self.owned]

    def sum(self, values: Array | Sequence[float]) -> Array:
        """Sum each of the values over all ranks."""
        total = np.array(values, float)
        self.comm.Allreduce(MPI.IN_PLACE, total)
        return total

    def count(self, chosen: Array) -> int:
        """Count the unknowns that a mask selects, over all ranks."""
        return self.comm.allreduce(int(chosen[: self.owned].sum()))

    def max(self, values: Array) -> float:
        """Return the largest entry on any rank."""
        return self.comm.allreduce(float(values.max(initial=-np.inf)), op=MPI.MAX)

    def min(self, values: Array) -> float:
        return self.comm.allreduce(float(values.min(initial=np.inf)), op=MPI.MIN)

    def place(self, point: Array | Sequence[float]) -> str:
        """Format a point for a message, in the case's own coordinates."""
        return place_as_written(point, self.info.projection)

    def argmax(self, values: Array) -> tuple[float, list[float]]:
        """The largest of the owned unknowns' values on any rank, and where it lies."""
        best: tuple[float, list[float]] = (-np.inf, [])
        if self.owned:
            index = values[: self.owned].argmax()
            best = float(values[index]), self.points[index].tolist()
        return self.comm.allreduce(best, op=max)
