"""The CFL limit of each node of the coastal form.

A node's step is at most a length over the speed of its waves. Three things bound that length, and
each is a share of the control volume's area over some length of its faces.
"""

import numpy as np

from pbouss.arrays import Array
from pbouss.models.coastal.boundaries import CoastalBoundaries
from pbouss.models.coastal.dual import MedianDual
from pbouss.models.coastal.kernels.boundaries import Faces
from pbouss.models.coastal.kernels.levels import Limits
from pbouss.models.drying import DryingModel

# The shares are fitted to the scheme's eigenvalues on small meshes, and a test checks them there.
OF_PERIMETER = 3.28  # for the limiter's damping, and for a wave across a thin cell
OF_OPENING = {"ssp3": 1.65, "ssp54": 2.2}  # for an open boundary's decay, which ssp54 bears better
OF_LEVEL = 1.8  # for a wave between a given level and the faces opposite
SHARINGS = 3  # steps of the power method, in `_stiffness`
MOST_RELIEF = 0.12  # the share of a node's own stiffness that larger neighbours may take off
WIDTH_OF_WEDGE = 0.75  # of the perimeter: between walls so wide, neighbours give no relief
FIRMEST = 0.45  # a penalty's width is at most this share of the perimeter
WIDTH_OF_LEVEL = 1.7  # over its length, since a level's penalty acts on the depth


def limits(model: DryingModel, dual: MedianDual, rim: CoastalBoundaries) -> Limits:
    """Collective."""
    space, forcing = model.space, model.forcing
    openings = _opening(model, dual, rim) / OF_OPENING[model.time_method]
    lengths = np.maximum(openings, _level(dual, rim) / OF_LEVEL)
    inverse_lengths = np.maximum(lengths / dual.masses, _stiffness(dual, rim) / OF_PERIMETER)
    space.halo.refresh(inverse_lengths)  # the outermost ghosts have only some of their faces

    floors = 2 * forcing.damping
    if walls := forcing.partial:
        floors = np.maximum(floors, 2 * space.max(walls.frequency))
    inflows = rim.hydrostatic_nodes  # which may be dry until water is let in
    floors[inflows] = np.maximum(floors, model.speed_scale * inverse_lengths)[inflows]
    space.halo.refresh(floors)
    return Limits(model.g, model.dry_depth, inverse_lengths, floors)


def firmness(dual: MedianDual, rim: CoastalBoundaries) -> Array:
    """Collective. The factor on the boundaries' penalties that keeps them from shortening the step.

    A penalty damps at √(gh) times its width over the area. Any positive factor holds the same
    condition.
    """
    of_levels = sum(dual.sum_at_nodes(level.faces, level.faces.lengths) for level in rim.levels)
    widths = np.maximum(_widths(dual, rim.all_faces), WIDTH_OF_LEVEL * of_levels)
    most = FIRMEST * np.minimum(dual.perimeters, dual.masses * _stiffness(dual, rim))
    return most / np.maximum(widths, most)


def _stiffness(dual: MedianDual, rim: CoastalBoundaries) -> Array:
    """Collective. Perimeter over area, but less for a small control volume among larger ones.

    The damping is a graph Laplacian L, weighted by the faces' lengths. For any positive x, no
    eigenvalue exceeds the largest of (|L| x) / x, by Collatz and Wielandt. A constant x gives
    twice the perimeter over the area. Each step of the power method gives a sharper bound.
    """
    space, (i, j, _, faces) = dual.space, dual.edges
    x = stiffness = np.ones(space.size)
    for _ in range(SHARINGS):
        around = np.bincount(i, faces[:, 2] * x[j], space.size)
        around = around + np.bincount(j, faces[:, 2] * x[i], space.size)
        product = (dual.perimeters * x + around) / (2 * dual.masses)
        space.halo.refresh(product)
        x, stiffness = product, product / x
    in_wedges = np.minimum(_widths(dual, rim.all_faces) / WIDTH_OF_WEDGE, dual.perimeters)
    least = np.maximum(in_wedges, (1 - MOST_RELIEF) * dual.perimeters)
    return np.maximum(stiffness, least / dual.masses)


def _widths(dual: MedianDual, faces: Faces) -> Array:
    """The larger eigenvalue of Σ length n nᵀ, over each node's share of these faces."""
    x, y = faces.normals.T
    xx, xy, yy = (dual.sum_at_nodes(faces, faces.lengths * part) for part in (x * x, x * y, y * y))
    return (xx + yy) / 2 + np.hypot((xx - yy) / 2, xy)


def _opening(model: DryingModel, dual: MedianDual, rim: CoastalBoundaries) -> Array:
    if not (rim.open and model.forcing.open):
        return np.zeros(model.space.size)
    long_speeds = np.sqrt(model.g * np.maximum(rim.open.still, model.dry_depth))
    shares = np.minimum(model.forcing.open.weights[0] / long_speeds, 1)  # short waves are slower
    return dual.sum_at_nodes(rim.open.faces, shares * rim.open.faces.lengths)


def _level(dual: MedianDual, rim: CoastalBoundaries) -> Array:
    """How much water a unit velocity at a level's node takes out of that node itself.

    The level's faces carry the whole velocity. The inner faces carry half of it, and their normals
    sum to the opposite of the boundary's.
    """

    def outwards(faces: Faces) -> Array:
        return np.array([dual.sum_at_nodes(faces, faces.lengths * n) for n in faces.normals.T])

    at_levels = sum((outwards(level.faces) for level in rim.levels), np.zeros((2, dual.space.size)))
    return np.hypot(*(at_levels - outwards(rim.all_faces) / 2)) * at_levels.any(axis=0)
