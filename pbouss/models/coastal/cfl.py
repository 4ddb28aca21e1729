"""The CFL limit of each node of the coastal form."""

import numpy as np

from pbouss.arrays import Array
from pbouss.models.coastal.boundaries import CoastalBoundaries
from pbouss.models.coastal.dual import MedianDual
from pbouss.models.coastal.kernels.boundaries import Faces
from pbouss.models.coastal.kernels.levels import Limits
from pbouss.models.drying import DryingModel

# These are fitted to the eigenvalues of the scheme on small meshes, and a test checks them there.
INSIDE = 3.28  # a wave may cross this times a control volume's area over its perimeter in a step
AT_OPENINGS = 1.85  # or this times its area over the length of its open faces
FIRMEST = 0.45  # a penalty's width is at most this share of the perimeter


def limits(model: DryingModel, dual: MedianDual, rim: CoastalBoundaries) -> Limits:
    """Collective."""
    space, forcing = model.space, model.forcing
    openings = np.zeros(space.size)
    if rim.open and forcing.open:  # short waves leave more slowly than long ones
        long_speeds = np.sqrt(model.g * np.maximum(rim.open.still, model.dry_depth))
        shares = np.minimum(forcing.open.weights[0] / long_speeds, 1)
        openings += dual.sum_at_nodes(rim.open.faces, shares * rim.open.faces.lengths)
    inverse_lengths = np.maximum(dual.perimeters / INSIDE, openings / AT_OPENINGS) / dual.masses
    space.halo.refresh(inverse_lengths)  # the outermost ghosts have only some of their faces

    floors = 2 * forcing.damping
    if walls := forcing.partial:
        floors = np.maximum(floors, 2 * space.max(walls.frequency))
    inflows = rim.hydrostatic_nodes  # which may be dry until water is let in
    floors[inflows] = np.maximum(floors, model.speed_scale * inverse_lengths)[inflows]
    space.halo.refresh(floors)
    return Limits(model.g, model.dry_depth, inverse_lengths, floors)


def firmness(dual: MedianDual, faces: Faces) -> Array:
    """The factor on the boundaries' penalties that keeps them from shortening the step.

    A penalty damps at √(gh) times its width over the area. That width is the larger eigenvalue of
    Σ length n nᵀ over a node's faces. Any positive factor holds the same condition.
    """
    x, y = faces.normals.T
    xx, xy, yy = (dual.sum_at_nodes(faces, faces.lengths * part) for part in (x * x, x * y, y * y))
    widths, most = (xx + yy) / 2 + np.hypot((xx - yy) / 2, xy), FIRMEST * dual.perimeters
    return most / np.maximum(widths, most)
