"""The Coriolis force, and the turning of east and north along a path on the sphere."""

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.fem.compiled import load_kernels
from pbouss.kernels.jit import bound
from pbouss.models.base import Model
from pbouss.models.coastal.kernels import nodes
from pbouss.models.coastal.kernels.layout import Budget, Flow, Region
from pbouss.reading import reference_systems as systems
from pbouss.reading.compass import Compass
from pbouss.system.collective import on_root, together

EARTH_SPIN = 7.292115e-5  # radians a second


class Rotation:
    """Turns the momentum clockwise, at the rate f + u tan(latitude) / R."""

    def __init__(self, model: Model, masses: Array) -> None:
        space, latitudes = model.space, np.radians(_latitudes(model))
        coriolis = 2 * EARTH_SPIN * np.sin(latitudes) * bool(model.case.model.coriolis)
        middle = np.array([space.max(axis) + space.min(axis) for axis in space.points.T]) / 2
        # What is clockwise on the ground is anticlockwise on a map that is its mirror image.
        coriolis *= on_root(space.comm, lambda: Compass.at(model.crs, middle)).handedness
        curvature = np.tan(latitudes) / systems.EARTH_RADIUS * systems.is_sphere(model.crs)
        (turn,) = load_kernels(space.comm, nodes.rotation())
        self.turn = bound(turn, masses, coriolis, curvature)

    @classmethod
    def of(cls, model: Model, masses: Array) -> "Rotation | None":
        is_needed = model.case.model.coriolis or systems.is_sphere(model.crs)
        return cls(model, masses) if is_needed else None

    def add_to(self, flow: Flow, budget: Budget, region: Region) -> None:
        self.turn(flow, budget, region)


def _latitudes(model: Model) -> Array:
    space, given = model.space, model.case.model.latitude
    if given is not None:
        if model.crs:
            raise InputError(
                "model.latitude: the mesh's reference system gives each node its own latitude, so "
                "leave this out"
            )
        return np.full(space.size, given)
    if not model.crs:
        raise InputError(
            "model.coriolis: the mesh has no reference system, so its latitude is not known; give "
            "model.latitude, mesh.crs or mesh.projection"
        )
    with together(space.comm):
        return systems.latitudes(model.crs, space.points)
