"""Which boundary condition holds on which edges of the mesh."""

import numpy as np

from pbouss.arrays import Array
from pbouss.case import Case
from pbouss.case.boundary import Boundary
from pbouss.errors import InputError, blame
from pbouss.fem.space import Space
from pbouss.partition.mesh import MeshInfo
from pbouss.system.collective import together

NO_SLIP = ("reflective", "dirichlet", "robin")


class Boundaries:
    """The condition on each group of the mesh's boundary edges."""

    def __init__(self, case: Case, info: MeshInfo) -> None:
        table, names = dict(case.boundary), ["default"] * len(info.groups)
        for name, condition in table.items():
            if name == "default":
                continue
            with blame(f"boundary.{name}"):
                for group in info.groups_named(name):
                    if names[group] != "default" and table[names[group]] != condition:
                        raise InputError(
                            f"some of its edges are also in '{names[group]}', whose type differs"
                        )
                    names[group] = name
        for name, reflection in info.reflections.items():
            for group in (g for g in info.groups_named(name) if names[g] == "default"):
                if not case.form.has_open_boundaries or case.time.relaxation:
                    raise InputError(
                        f"boundary.{name}: the mesh gives it a reflection of {reflection:g}, which "
                        "this form, or time.relaxation, cannot have; give it a type of its own"
                    )
                names[group], table[name] = name, Boundary(type="partial", reflection=reflection)
        self.names = names
        self.conditions = [table[name] for name in names]

    def of_type(self, *types: str) -> list[int]:
        return [group for group, condition in enumerate(self.conditions) if condition.type in types]

    def robin(self, factor: float) -> list[tuple[int, float]]:
        """Return each Robin group, with the weight of its boundary integral: `factor` times β/α."""
        return [(g, factor * self.conditions[g].robin_ratio) for g in self.of_type("robin")]

    def fixed_elevation(self, space: Space) -> Array:
        return space.on_boundary(*space.boundary_sides(self.of_type("dirichlet")))[:, None]

    def fixed_velocity(self, space: Space) -> Array:
        """Return a mask [node, axis] of the velocity components that are held at zero.

        Those are both components on a no-slip wall, and the normal one on a slip wall.
        """
        no_slip = self.of_type(*NO_SLIP)
        fixed = space.on_boundary(*space.boundary_sides(no_slip))[:, None].repeat(2, axis=1)
        with together(space.comm):
            for group in self.of_type("slip"):
                cell, side = space.boundary_sides([group])
                normal_axis = self._normal_axes(space, group)
                for axis in (0, 1):
                    chosen = normal_axis == axis
                    fixed[:, axis] |= space.on_boundary(cell[chosen], side[chosen])
        return fixed

    def _normal_axes(self, space: Space, group: int) -> Array:
        ends = space.mesh.boundary_ends()[space.mesh.boundary["group"] == group]
        spans = np.abs(ends[:, 1] - ends[:, 0])
        slanted = spans.min(axis=1) > 1e-6 * spans.max(axis=1)
        if slanted.any():
            raise InputError(
                f"boundary.{self.names[group]}: in the velocity form a slip wall must be parallel "
                f"to an axis, and the edge at {space.place(ends[slanted][0].mean(axis=0))} is not; "
                'model.form = "potential" takes any shape'
            )
        return spans.argmin(axis=1)
