"""How often each node must halve the run's step.

A node's *crossings* are the number of times that a wave would cross its cell in that step. A wave
that crosses n cells reaches n cells further, so the crossings are spread outwards, falling from
ring to ring. That readies the cells which a flood may reach, and grades the steps.
"""

import numpy as np

from pbouss.arrays import Array
from pbouss.models.coastal.kernels.layout import State
from pbouss.models.coastal.regions import Regions
from pbouss.steppers.local import LEAST_SPEED_UP, MOST_HALVINGS, OF_FLOODS, OF_LONGEST

# How far the crossings fall in a ring. A flood's front would be held up by dry nodes with long
# steps, so on land they fall slowly.
IN_WATER, ON_LAND = 1.0, 0.25
MARGIN = 2  # rings of dry nodes that stay awake beyond that reach
FINEST = 7  # the last level, since each has one bit of a byte
# In the time of one node's step: calling a level's kernels, and planning for one node.
COST_OF_CALLS, COST_OF_PLAN = 2000, 0.5


def halvings_needed(
    regions: Regions, state: State, dt: float, is_free: Array, tied: Array
) -> Array:
    """Collective. How often each node must halve a step of `dt`; -1 if it may rest.

    Only the nodes that are `is_free` count. The `tied` ones all take the shortest of any steps.
    """
    space, asleep = regions.space, -MARGIN * ON_LAND
    regions.largest_rate(regions.all_nodes, state)
    is_source = state.h > regions.limits.dry_depth
    is_source[regions.forced] = True
    crossings = np.where(is_source & is_free, dt * regions.rates, asleep)
    if space.sum([len(tied)])[0]:
        crossings[tied] = space.max(crossings)
    _spread_over_ranks(regions, np.where(is_source, IN_WATER, ON_LAND), crossings)
    # A bore steepens within the step. If it met a node that had taken its whole step already, the
    # water would pile up there. So every level reaches one ring further than its waves do now.
    regions.widen(crossings.copy(), crossings)
    space.halo.refresh(crossings)
    halvings = (crossings > asleep).view(np.int8) - np.int8(1)
    for halving in range(FINEST):
        halvings += crossings > 2**halving
    return halvings


def _spread_over_ranks(regions: Regions, falls: Array, crossings: Array) -> None:
    space = regions.space
    while True:
        # An owned value only ever rises, so this ends whatever the ghosts hold.
        before = crossings[: space.owned].copy()
        regions.spread(falls, crossings)
        space.halo.refresh(crossings)
        if space.halo.alone or not space.sum([(crossings[: space.owned] > before).any()])[0]:
            return


def best_halvings(regions: Regions, at_rest: State, deepest: float) -> int:
    """Collective. How often the step is best halved for the finest level; 0 for one level.

    It depends on the mesh and the still water alone, so a resumed run chooses alike.
    """
    space, limits = regions.space, regions.limits
    on_land = OF_FLOODS * np.sqrt(limits.g * deepest) * limits.inverse_lengths
    regions.largest_rate(regions.all_nodes, at_rest)
    fastest, is_free = space.max(np.maximum(regions.rates, on_land)), np.ones(space.size, bool)
    costs = []
    for halvings in range(MOST_HALVINGS + 1):
        dt = OF_LONGEST * 2**halvings / fastest
        own = halvings_needed(regions, at_rest, dt, is_free, regions.forced[:0])[: space.owned]
        cost = space.sum([(2.0 ** own[own >= 0]).sum()])[0]
        cost += COST_OF_CALLS * (2 ** (halvings + 1) - 1)
        cost += COST_OF_PLAN * space.total if halvings else 0
        costs.append(cost / 2**halvings)
    best = int(np.argmin(costs))
    return best if LEAST_SPEED_UP * costs[best] < costs[0] else 0
