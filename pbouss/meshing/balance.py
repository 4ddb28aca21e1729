"""Load balancing for the cells in sponge layers and relaxation zones, which cost more.

The ranks wait for each other in every linear solve. A rank with fewer but costlier cells would
therefore idle in the solves, and the other ranks would idle while it makes the waves. Instead, the
costly cells and the plain cells are each shared out evenly.
"""

import numpy as np
from scipy.spatial import cKDTree

from pbouss.arrays import Array
from pbouss.case import Case
from pbouss.errors import blame
from pbouss.partition.geometric import in_sizes
from pbouss.partition.mesh import Mesh
from pbouss.partition.route import send_cells
from pbouss.system.libraries import MPI

# The extra cost of a cell in a sponge layer or relaxation zone, as a fraction of a plain cell's
# cost: for the relaxation itself, and for each wave component that is generated there.
OF_LAYER, OF_COMPONENT = 0.1, 1 / 300
# Rebalancing must save this fraction of a step's time, to pay for the longer halos.
LEAST_GAIN = 0.07
FEWEST_CELLS = 500  # per rank; smaller meshes are not rebalanced


def extra_costs(comm: MPI.Comm, part: Mesh, case: Case) -> Array:
    """Return the extra cost of each local cell, as a fraction of the cost of a plain cell."""
    costs, centroids = np.zeros(len(part.cells)), part.centroids()
    for table in ("absorber", "wavemaker"):
        for name, layer in getattr(case, table).items():
            with blame(f"{table}.{name}"):
                groups = [
                    g for side in (name, *layer.also) for g in part.info.groups_named(str(side))
                ]
            if layer.width:
                ends = part.boundary_ends()[np.isin(part.boundary["group"], groups)]
                edge = cKDTree(np.concatenate(comm.allgather(ends.mean(axis=1))))
                distance, _ = edge.query(centroids, distance_upper_bound=layer.width)
                seas = [layer, *(layer.plus or {}).values()] if table == "wavemaker" else []
                waves = sum(sea.components for sea in seas if sea.type != "regular")
                costs += np.isfinite(distance) * (OF_LAYER + OF_COMPONENT * waves)
    return costs


def costliest(comm: MPI.Comm, costs: Array) -> Array:
    """Return which cells' extra costs are high enough to be shared out."""
    return costs > comm.allreduce(float(costs.max(initial=0)), MPI.MAX) / 4


def balanced(comm: MPI.Comm, part: Mesh, case: Case) -> Mesh | None:
    """Redistribute the cells and return this rank's new part, or None if it gains too little."""
    if comm.size == 1 or part.info.cell_count * 4**case.mesh.refine < FEWEST_CELLS * comm.size:
        return None
    if not (case.absorber or case.wavemaker):
        return None
    costs = extra_costs(comm, part, case)
    most, total = (comm.allreduce(float(costs.sum()), op) for op in (MPI.MAX, MPI.SUM))
    if most - total / comm.size < LEAST_GAIN * (part.info.cell_count / comm.size + most):
        return None
    is_costly = costliest(comm, costs)
    destinations, centroids = np.empty(len(costs), int), part.centroids()
    for chosen in (np.flatnonzero(is_costly), np.flatnonzero(~is_costly)):
        # Order the cells of this kind by their present rank, and cut them into equal shares.
        first, count = comm.exscan(len(chosen)) or 0, comm.allreduce(len(chosen))
        ends = np.clip(count * np.arange(comm.size + 1) // comm.size - first, 0, len(chosen))
        ranks = np.flatnonzero(np.diff(ends))
        pieces = in_sizes(centroids[chosen], np.diff(ends)[ranks])
        for rank, piece in zip(ranks, pieces, strict=True):
            destinations[chosen[piece]] = rank
    return send_cells(comm, part, np.arange(len(costs)), destinations)
