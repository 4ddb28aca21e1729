"""Load balancing for the forms that have dry land, where the cost of a cell depends on its depth.

Land is cheap while it is dry, but it may flood. With local time steps, the ranks wait for each
other at each level. So no weights could balance a whole run. Instead, the cells are sorted into
kinds of like cost, and each kind is shared out evenly.
"""

import numpy as np

from pbouss.arrays import Array
from pbouss.case import Case
from pbouss.fem.space import Space
from pbouss.meshing.balance import FEWEST_CELLS, costliest, extra_costs
from pbouss.meshing.bisection import beside_cuts, even_shares, totals
from pbouss.partition.mesh import Mesh
from pbouss.partition.route import send_cells
from pbouss.steppers.local import LEAST_SPEED_UP, MOST_HALVINGS, OF_FLOODS, OF_LONGEST

SEA, LAYER, LAND = MEDIA = range(3)
OF_LAND, OF_GHOST = 0.2, 0.5  # the costs of a dry cell and of a ghost, over that of a wet cell
LEAST_GAIN = 0.02  # of a step's time, once the ghosts are paid for
FEWEST_OF_A_KIND = 300  # cells per rank; a rarer kind joins another
LEVELS = MOST_HALVINGS + 1  # of local time steps; each takes twice the steps of the one before


def balanced_by_depth(case: Case, space: Space, depth: Array) -> Mesh | None:
    """Redistribute the cells and return this rank's new part, or None if it gains too little."""
    comm = space.comm
    if comm.size == 1 or space.info.cell_count < FEWEST_CELLS * comm.size:
        return None
    is_land = (depth[space.cell_dofs] <= 0).all(axis=1)
    extra = np.where(is_land, 0, extra_costs(comm, space.mesh, case))  # no layer covers land
    media = np.select([is_land, costliest(comm, extra)], [LAND, LAYER], SEA)
    levels = _levels(case, space, depth, is_land)
    levels_now = np.where(is_land, 0, levels)
    steps = 2.0**levels_now
    costs = steps * (np.where(is_land, OF_LAND, 1) + extra)
    # A cell beside a cut stands for one ghost cell in each ring.
    ghost_costs = steps * OF_GHOST * case.form.ghost_rings

    def step_time(ranks: Array) -> float:
        work = costs + ghost_costs * beside_cuts(space, ranks)
        table = totals(space, ranks * LEVELS + levels_now, comm.size * LEVELS, work)
        return comm.bcast(float(table.reshape(-1, LEVELS).max(axis=0).sum()))

    present = np.where(np.arange(len(costs)) < space.own_cells, comm.rank, -1)
    best, time_to_beat = None, (1 - LEAST_GAIN) * step_time(present)
    # Fewer kinds make fewer pieces, so the levels are also tried in pairs, and all as one.
    kinds_tried = 1
    for levels_a_kind in (LEVELS, 2, 1):
        kinds = _kinds(space, media, (LEVELS - 1 - levels) // levels_a_kind)
        if (count := int(space.max(kinds.astype(float))) + 1) > kinds_tried:
            kinds_tried, ranks = count, even_shares(space, kinds, steps)
            if (time := step_time(ranks)) < time_to_beat:
                best, time_to_beat = ranks, time
    if best is None:
        return None
    return send_cells(comm, space.mesh, np.arange(space.own_cells), best[: space.own_cells])


def _levels(case: Case, space: Space, depth: Array, is_land: Array) -> Array:
    """Return how often each cell is expected to halve the step, once it is wet."""
    one_level = np.zeros(len(is_land), int)
    deepest = space.max(depth)
    if not case.model.local_steps or case.model.dispersion or deepest <= 0:
        return one_level
    # A node's rate is √(g·depth) / size. Only its ratio to the largest matters.
    areas = space.mesh.areas().repeat(space.cell_dofs.shape[1])
    around = np.bincount(space.cell_dofs.ravel(), areas, space.size)
    space.halo.refresh(around)
    rates = np.sqrt(np.maximum(depth, OF_FLOODS**2 * deepest) / around)
    # A level reaches a little beyond the nodes that need it, which also smooths its edge.
    np.maximum.at(rates, space.cell_dofs, rates[space.cell_dofs].max(axis=1, keepdims=True))
    space.halo.refresh(rates)
    doublings = np.log2(OF_LONGEST * rates[space.cell_dofs].max(axis=1) / space.max(rates))
    levels = np.maximum(np.ceil(doublings).astype(int) + LEVELS - 1, 0)
    wet_cells = totals(space, levels, LEVELS, ~is_land)
    steps = 2 ** np.arange(LEVELS)
    return levels if LEAST_SPEED_UP * wet_cells @ steps < wet_cells.sum() * steps[-1] else one_level


def _kinds(space: Space, media: Array, classes: Array) -> Array:
    """Number the pairs of medium and class from 0, after merging the rare ones with others."""
    pairs = media * LEVELS + classes
    counts = totals(space, pairs, len(MEDIA) * LEVELS)
    medium, grade = np.divmod(np.arange(len(counts)), LEVELS)
    merged = np.arange(len(counts))
    while len(left := np.flatnonzero(counts)) > 1:
        rarest = left[counts[left].argmin()]
        if counts[rarest] >= FEWEST_OF_A_KIND * space.comm.size:
            break
        others = left[left != rarest]
        distances = LEVELS * abs(medium[others] - medium[rarest]) + abs(
            grade[others] - grade[rarest]
        )
        nearest = others[distances.argmin()]
        merged[merged == rarest] = nearest
        counts[nearest], counts[rarest] = counts[nearest] + counts[rarest], 0
    return np.searchsorted(left, merged)[pairs]
