"""Which of the ground below still water is sea, and which is low land behind a dike."""

import numpy as np

from pbouss.arrays import Array
from pbouss.case import Case
from pbouss.errors import blame
from pbouss.fem.connectivity import reachable
from pbouss.fem.space import Space
from pbouss.models.boundaries import Boundaries
from pbouss.system.log import log


def find_sea(case: Case, space: Space, boundaries: Boundaries, depth: Array) -> Array:
    """Collective. Marks the nodes that are under water at rest.

    The sea is all that connects to the deepest node of a boundary that lets water in. Without such
    a boundary, it is all that connects to the deepest node of the mesh.
    """
    is_low = depth > 0
    if not case.form.has_dry_land or getattr(case.model, "lakes", None):
        return is_low
    seeds = np.zeros(space.owned, bool)
    for nodes in _inlets(case, space, boundaries) or [np.ones(space.owned, bool)]:
        depths = np.where(nodes, depth[: space.owned], -np.inf)
        seeds |= nodes & (depths >= space.max(depths))
    is_sea = reachable(space, is_low, seeds)
    if count := space.count(is_low & ~is_sea):
        lowest, point = space.argmax(np.where(is_sea, 0, depth))
        log.info(
            f"{count:,} node(s) lie below still water, by up to {lowest:.3g} at "
            f"{space.place(point)}, but are cut off from the sea, and so are dry land; "
            "model.lakes = true fills them"
        )
    return is_sea


def _inlets(case: Case, space: Space, boundaries: Boundaries) -> list[Array]:
    """The nodes of each maker's boundary and each given level, or else of the open boundaries."""
    inlets = [[group] for group in boundaries.of_type("level")]
    for name, maker in case.wavemaker.items():
        with blame(f"wavemaker.{name}"):
            sides = (name, *map(str, maker.also))
            inlets.append([group for side in sides for group in space.info.groups_named(side)])
    if not inlets and (open_groups := boundaries.of_type("open")):
        inlets = [open_groups]
    return [space.on_boundary(*space.boundary_sides(groups)) for groups in inlets]
