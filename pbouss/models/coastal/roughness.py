"""The roughness of the bed, for Manning's formula."""

import numpy as np

from pbouss.arrays import Array
from pbouss.bathymetry import values_at_nodes
from pbouss.case import Case
from pbouss.case.depth import DepthData
from pbouss.case.values import checked_field
from pbouss.errors import InputError, blame
from pbouss.fem.projection import interpolate
from pbouss.fem.space import Space
from pbouss.reading import units

ROUGHEST = 1.0  # dense forest has about 0.2, and Strickler's coefficient 1/n is never this low


def roughness(case: Case, space: Space, crs: str | None) -> Array:
    """Collective. g n² at the nodes. `crs` is the mesh's reference system."""
    given, g = case.model.manning or 0.0, case.model.gravity
    if isinstance(given, DepthData):
        # A building in a map of land use is no spike.
        data = given.model_copy(update={"spikes": given.spikes or "keep"})
        with blame(f"model.manning: {given.file}"):
            n = values_at_nodes(case, data, space, crs)
    elif callable(given):
        n = interpolate(space, checked_field("model.manning", given))
    else:
        n = np.full(space.size, given)

    deficit, point = space.argmax(-n)
    if deficit > 0:
        raise InputError(f"model.manning: it is negative, {-deficit:.3g}, at {space.place(point)}")
    largest, point = space.argmax(n)
    if largest > ROUGHEST:
        raise InputError(
            f"model.manning: it is {largest:.3g} at {space.place(point)}, but beds have 0.01 to "
            "0.2. If that is Strickler's coefficient, give its inverse"
        )
    # n keeps its metric value in any unit of length, as in Manning's formula with 1.486 for feet.
    metres_a_unit = units.LENGTHS[units.length_of_case(g) or "m"][0]
    return g * n**2 * metres_a_unit ** (2 / 3)
