"""Convert between true bearings and directions in a map's plane, whose +y need not be north."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pbouss.arrays import Array
from pbouss.reading import reference_systems as systems

STEP = 10.0  # in the map's unit, for the central differences that find north


@dataclass(frozen=True)
class Compass:
    """How the points of the compass lie at one place of the plane. By default, +y is north."""

    north: float = 90.0
    """The direction of true north, in degrees anticlockwise from the x axis."""
    is_mirrored: bool = False
    """Whether east lies to the left of north, as it does when x is a southing and y a westing."""

    @classmethod
    def at(cls, plane: str | None, point: Array) -> "Compass":
        """Return the compass at a point. Where a map bends angles, this is the best fit to it."""
        if not plane or systems.is_sphere(plane) or not systems.on_the_globe(plane):
            return cls()
        steps = STEP * np.array([np.eye(2), -np.eye(2)])
        ahead, behind = systems.transformed(point + steps, plane, systems.DEGREES)
        if not np.isfinite([ahead, behind]).all():
            return cls()
        # The gradients of the distances to the east and to the north, as complex numbers.
        longitude, latitude = ((ahead - behind + 180) % 360 - 180).T @ [1, 1j]
        east, north = longitude / abs(longitude), latitude / abs(latitude)
        is_mirrored = bool((north / east).imag < 0)
        mean = north + east * (-1j if is_mirrored else 1j)
        # Rounding keeps a north that is along an axis exactly so.
        return cls(round(float(np.angle(mean, deg=True)), 5), is_mirrored)

    @property
    def handedness(self) -> int:
        return -1 if self.is_mirrored else 1

    def direction(self, coming_from: Any) -> Any:
        """Return the direction of travel, in degrees anticlockwise from x, for a true bearing."""
        return self.north + 180 - self.handedness * coming_from

    def coming_from(self, direction: float) -> float:
        """Return the true bearing that waves come from, given their direction of travel."""
        return self.handedness * (self.north + 180 - direction) % 360

    def __str__(self) -> str:
        turn = (self.north + 90) % 360 - 180
        side = "clockwise" if turn < 0 else "anticlockwise"
        mirror = ", and the map is a mirror image" if self.is_mirrored else ""
        return f"true north is {abs(turn):.2f}° {side} from the y axis{mirror}"
