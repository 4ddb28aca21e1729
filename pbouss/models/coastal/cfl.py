"""The CFL limit of each node of the coastal form."""

import numpy as np

from pbouss.arrays import Array
from pbouss.models.coastal.boundaries import CoastalBoundaries
from pbouss.models.coastal.dual import MedianDual
from pbouss.models.coastal.kernels.levels import Limits
from pbouss.models.drying import DryingModel

COURANT, COURANT_AT_WALLS = 1.0, 1.4


def limits(model: DryingModel, dual: MedianDual, rim: CoastalBoundaries) -> Limits:
    """Collective."""
    space, forcing, conditions = model.space, model.forcing, model.boundaries.conditions
    faces = dual.faces([g for g, wall in enumerate(conditions) if wall.type != "periodic"])
    with_walls = dual.perimeters + 2 * dual.sum_at_nodes(faces, faces.lengths)
    perimeters = np.maximum(dual.perimeters / COURANT, with_walls / COURANT_AT_WALLS)
    inverse_lengths = perimeters / (4 * dual.masses)
    space.halo.refresh(inverse_lengths)  # the outermost ghosts have only part of their volume

    floors = 2 * forcing.damping
    if walls := forcing.partial:
        floors = np.maximum(floors, 2 * space.max(walls.frequency))
    inflows = rim.hydrostatic_nodes  # which may be dry until water is let in
    floors[inflows] = np.maximum(floors, model.speed_scale * inverse_lengths)[inflows]
    space.halo.refresh(floors)
    return Limits(model.g, model.dry_depth, inverse_lengths, floors)


def firmness(model: DryingModel, dual: MedianDual) -> Array:
    """The factor on the boundaries' penalties."""
    return np.ones(model.space.size)
