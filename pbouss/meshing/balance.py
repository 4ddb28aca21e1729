"""Giving each rank its share of the cells in layers, which cost more than the others.

The ranks wait for each other in every solve. So one with fewer cells, but costly ones, would idle
in the solves, and the others while it makes the waves. Each kind is shared out evenly instead.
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

# What a cell in a layer costs beyond a plain one: for the layer, and for each sine wave made there.
OF_LAYER, OF_COMPONENT = 0.1, 1 / 300
LEAST_GAIN = 0.07  # of a step's time, to pay for the longer halos
FEWEST_CELLS = 500  # a rank


def _extra_costs(comm: MPI.Comm, part: Mesh, case: Case) -> Array:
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


def balanced(comm: MPI.Comm, part: Mesh, case: Case) -> Mesh | None:
    """None if there is too little to gain."""
    if comm.size == 1 or part.info.cell_count * 4**case.mesh.refine < FEWEST_CELLS * comm.size:
        return None
    if not (case.absorber or case.wavemaker):
        return None
    costs = _extra_costs(comm, part, case)
    most, total = (comm.allreduce(float(costs.sum()), op) for op in (MPI.MAX, MPI.SUM))
    if most - total / comm.size < LEAST_GAIN * (part.info.cell_count / comm.size + most):
        return None
    is_costly = costs > comm.allreduce(float(costs.max(initial=0)), MPI.MAX) / 4
    destinations, centroids = np.empty(len(costs), int), part.centroids()
    for chosen in (np.flatnonzero(is_costly), np.flatnonzero(~is_costly)):
        # In the order of the ranks, this kind is cut into equal runs.
        first, count = comm.exscan(len(chosen)) or 0, comm.allreduce(len(chosen))
        ends = np.clip(count * np.arange(comm.size + 1) // comm.size - first, 0, len(chosen))
        ranks = np.flatnonzero(np.diff(ends))
        pieces = in_sizes(centroids[chosen], np.diff(ends)[ranks])
        for rank, piece in zip(ranks, pieces, strict=True):
            destinations[chosen[piece]] = rank
    return send_cells(comm, part, np.arange(len(costs)), destinations)
