"""A file of depths, and how its coordinates and values become the case's."""

from dataclasses import dataclass

import numpy as np

from pbouss.arrays import Array
from pbouss.bathymetry import binary_grids, text_grids
from pbouss.bathymetry.grid import Grid
from pbouss.bathymetry.survey import Survey
from pbouss.case.depth import DepthData
from pbouss.reading import reference_systems as systems

Source = Grid | Survey


def open_source(data: DepthData) -> Source:
    """The format is told by content."""
    assert data.file
    return (
        binary_grids.read(data.file, data)
        or text_grids.read(data.file, data)
        or Survey.read(data.file, data.largest_gap)
    )


def bounds_of(source: Source) -> Array:
    """Of its points or centres."""
    if isinstance(source, Survey):
        return source.bounds()
    return np.transpose([source.axes.x[[0, -1]], source.axes.y[[0, -1]]])


@dataclass(frozen=True)
class Placement:
    """From the mesh's plane to a file's coordinates, and back."""

    plane: str | None
    crs: str | None
    west: float | None = None
    """Where the file's longitudes begin."""

    def to_file(self, points: Array) -> Array:
        points = systems.transformed(points, self.plane, self.crs)
        if self.west is not None:
            points[:, 0] = self.west + (points[:, 0] - self.west) % 360
        return points

    def to_plane(self, points: Array) -> Array:
        return systems.transformed(points, self.crs, self.plane)


def system_of(source: Source, data: DepthData, plane: str | None = None) -> str | None:
    """Beside a mesh that lies on a map, coordinates that could be degrees are degrees."""
    is_degrees = plane and systems.could_be_degrees(bounds_of(source))
    return data.crs or source.stated.crs or (systems.DEGREES if is_degrees else None)


def placed(source: Source, data: DepthData, plane: str | None, middle: Array) -> Placement:
    """Makes the source ready for a mesh around this point. A survey's points move to the plane."""
    crs = system_of(source, data, plane)
    is_geographic = bool(crs and systems.is_geographic(crs))
    placement = Placement(plane or (None if is_geographic else crs), crs)
    if isinstance(source, Survey):
        source.points = placement.to_plane(source.points)
    elif plane and is_geographic:
        source.centre_on(placement.to_file(middle[None])[0, 0])
        return Placement(plane, crs, source.axes.bounds()[0, 0])
    return placement


def as_depths(z: Array, data: DepthData) -> Array:
    return data.level + (z if data.positive == "down" else -z)


def extent_text(bounds: Array, placement: Placement) -> str:
    """For a message about water that the data do not cover."""
    (x0, y0), (x1, y1) = bounds
    text = f"x {x0:.9g} to {x1:.9g} and y {y0:.9g} to {y1:.9g}"
    if placement.crs and not placement.plane:
        return f"{text} in degrees; mesh.crs says what system the mesh is in"
    return text
