"""How fast a state changes, from which the time step follows."""

import numpy as np

from pbouss.arrays import Array
from pbouss.models.base import Model


def fastest_frequency(model: Model, state: Array) -> float:
    """An estimate for waves that ride on this state, on this mesh."""
    space = model.space
    corners = space.cell_dofs[:, :3]
    depth = model.depth[corners].min(axis=1)
    height = np.abs(model.elevation(state))[corners].max(axis=1)
    speed = np.hypot(*model.velocity(state).T)[corners].max(axis=1)
    shortest = 4 * space.degree**2 / np.sqrt(2 * space.mesh.areas())
    shortest = np.minimum(shortest, model.shortest_wave)
    made = [2 * maker.waves.typical_frequency for maker in model.layers.makers]
    return max(
        space.max(model.waves.fastest_frequency(shortest, depth, height, speed)),
        model.layers.strongest / 4,  # a layer's decay must be stable, and need not be accurate
        *made,
    )
