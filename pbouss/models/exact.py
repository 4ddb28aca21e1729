"""Checks that an exact solution meets the boundary conditions, or else no run converges to it."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from pbouss.arrays import Array
from pbouss.case.boundary import Boundary
from pbouss.case.values import checked_field
from pbouss.fem.patches import Patch, boundary_patches
from pbouss.models.base import Model
from pbouss.models.boundaries import NO_SLIP
from pbouss.system.collective import together

# The residual allowed on a wall, relative to the size of the same quantity in the interior. It is
# generous because the normals of a coarsely meshed wall are inaccurate.
TOLERANCE = 0.2
Fields = dict[str, tuple[Array, Array, Array]]


def _residuals(
    model: Model, wall: Boundary, f: Fields, normal: tuple[Array, Array]
) -> Iterator[tuple[str, Array]]:
    """Yield the name and the values of each quantity that should vanish on this wall."""

    def across(name: str) -> Array:
        _, by_x, by_y = f[name]
        return by_x * normal[0] + by_y * normal[1]

    if wall.type == "dirichlet":
        yield "eta", f["eta"][0]
    elif wall.type == "robin":
        yield "alpha d(eta)/dn + beta eta", across("eta") + wall.robin_ratio * f["eta"][0]
    elif model.is_level_at_walls:
        yield "the normal derivative of eta", across("eta")
    if "phi" in f:
        yield "the normal derivative of phi", across("phi")
    elif "u" in f and wall.type == "slip":
        yield "the normal velocity", f["u"][0] * normal[0] + f["v"][0] * normal[1]
    elif "u" in f and wall.type in NO_SLIP:
        yield "the velocity", np.hypot(f["u"][0], f["v"][0])


def broken_conditions(model: Model) -> list[str]:
    """Return a message for each boundary condition that [exact] violates. This is collective."""
    case, space = model.case, model.space
    functions = {
        name: checked_field(f"exact.{name}", getattr(case.exact, name) or (lambda x, y, t: 0 * x))
        for name in case.form.variables
    }

    def largest(
        wall: Boundary, regions: list[Patch], normals: list[tuple[float, float]]
    ) -> dict[str, float]:
        found: dict[str, float] = {}
        with together(space.comm):
            for patch, time in product(regions, case.time.end * np.array([0, 0.6, 1])):
                fields = {name: patch.sample(f, time) for name, f in functions.items()}
                for normal in normals or [patch.normal]:
                    for what, values in _residuals(model, wall, fields, normal):
                        found[what] = max(found.get(what, 0), np.abs(values).max())
        everywhere = space.comm.allgather(found)
        return {what: max(of.get(what, 0) for of in everywhere) for of in everywhere for what in of}

    water = (
        [Patch(space, np.arange(0, space.own_cells, 1 + space.own_cells // 2000), 2)]
        if space.own_cells
        else []
    )
    broken: dict[str, list[str]] = {}
    for group, wall in enumerate(model.boundaries.conditions):
        if wall.type != "periodic" and not wall.absorbs and group not in model.forcing.opened:
            sizes = largest(wall, water, [(1, 0), (0, 1)])
            for what, size in largest(wall, list(boundary_patches(space, [group])), []).items():
                if size > TOLERANCE * sizes[what] + 1e-12:
                    names = list(map(space.info.label, space.info.groups[group])) or ["the walls"]
                    broken.setdefault(what, []).append(names[0])
    return [
        f"[exact] breaks a boundary condition: {what} is not zero on {' and '.join(sorted(names))}"
        for what, names in broken.items()
    ]
