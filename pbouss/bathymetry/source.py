"""Open a bathymetry file, and relate its coordinates to those of the mesh."""

from dataclasses import dataclass, replace

import numpy as np

from pbouss.arrays import Array
from pbouss.bathymetry import gdal_grids, netcdf_grids, text_grids
from pbouss.bathymetry.grid import Frame, Grid
from pbouss.bathymetry.survey import Survey
from pbouss.case import Case
from pbouss.case.depth import DepthData
from pbouss.errors import InputError
from pbouss.fem.space import Space
from pbouss.reading import flags, units
from pbouss.reading import reference_systems as systems

Source = Grid | Survey
# The spacings of published grids in degrees, but for those that are round numbers as lengths too.
ARC_SECONDS = (1 / 9, 1 / 3, 1, 2, 3, 6, 7.5, 8, 15, 30, 60, 120, 240, 300)


def open_source(data: DepthData, keeps_gaps: bool = False) -> Source:
    """Open a grid or a table of soundings. The format is detected from the content."""
    assert data.file
    return (
        gdal_grids.read(data.file, data)
        or netcdf_grids.read(data.file, data)
        or text_grids.read(data.file, data)
        or Survey.read(data.file, data, keeps_gaps)
    )


def bounds_of(source: Source) -> Array:
    """Return the bounding box of a survey's points, or of a grid's cell centres."""
    if isinstance(source, Survey):
        return source.bounds()
    box = np.transpose([source.axes.x[[0, -1]], source.axes.y[[0, -1]]])
    return source.frame.box_round(box) if source.frame else box


def box_round(space: Space) -> Array:
    """Collective. Return the lowest and the highest corner of the mesh's bounding box."""
    return np.transpose([(space.min(axis), space.max(axis)) for axis in space.points.T])


@dataclass(frozen=True)
class Placement:
    """The transformation from the mesh's coordinates (`plane`) to a file's (`crs`), and back."""

    plane: str | None
    crs: str | None
    west: float | None = None
    """The longitude at which the file's 360° range begins, if it is a grid in degrees."""
    remark: str = ""
    frame: Frame | None = None
    """For a rotated grid, the step from the file's system to the grid's own coordinates."""

    def to_file(self, points: Array) -> Array:
        points = systems.transformed(points, self.plane, self.crs)
        if self.west is not None:
            points[:, 0] = self.west + (points[:, 0] - self.west) % 360
        return self.frame.from_map(points) if self.frame else points

    def to_plane(self, points: Array) -> Array:
        points = self.frame.to_map(points) if self.frame else points
        return systems.transformed(points, self.crs, self.plane)


def system_of(source: Source, data: DepthData, plane: str | None = None) -> str | None:
    """Return the file's coordinate reference system, from the case or else from the file.

    If neither states one and the mesh is georeferenced, coordinates that could be longitudes and
    latitudes are taken to be so.
    """
    is_degrees = plane and _could_be_degrees(source)
    return data.crs or source.stated.crs or (systems.DEGREES if is_degrees else None)


def _could_be_degrees(source: Source) -> bool:
    return not source.stated.plane_unit and systems.could_be_degrees(bounds_of(source))


def _refuse_unstated_degrees(source: Source, data: DepthData, gravity: float) -> None:
    """Refuse data with no system that make sense in degrees, and none as lengths.

    A wave tank has coordinates as small, but is wider than it is deep, and its grid is not spaced
    in seconds of arc.
    """
    if not units.length_of_case(gravity) or not _could_be_degrees(source):
        return
    box, z = bounds_of(source), source.z if isinstance(source, Survey) else source.sample()
    z = np.abs(z[np.isfinite(z) & ~flags.undeclared(z) & ~flags.equal(z, data.no_data or ())])
    depth = units.factor(data.units or source.stated.unit, gravity) * z.max(initial=0)
    span, away = np.ptp(box, axis=0).max(), np.abs(np.clip(0, *box)).max()
    is_in_seconds = False
    if isinstance(source, Grid) and away > 1:
        step = np.ptp(source.axes.x) / (len(source.axes.x) - 1)
        is_in_seconds = bool(np.isclose(3600 * step, ARC_SECONDS, rtol=1e-3).any())
    is_depth = data.quantity == DepthData.quantity
    if is_in_seconds or (is_depth and depth > span * (1 if away > span else 10)):
        raise InputError(
            f"it spans {extent_text(box, Placement(None, None))}, which looks like longitude and "
            f'latitude, but it states no reference system. Give {data.quantity}.crs = "EPSG:4326"; '
            'or, if those are lengths, mesh.crs = "none"'
        )


def placed(
    source: Source, data: DepthData, case: Case, plane: str | None, middle: Array
) -> Placement:
    """Prepare the source of `data` for a mesh centred on `middle`, and return the transformation.

    A survey's points are themselves transformed to the mesh's coordinates.
    """
    gravity = case.model.gravity
    crs = None if case.mesh.ignores_systems else system_of(source, data, plane)
    is_geographic = bool(crs and systems.is_geographic(crs))
    if not is_geographic:
        own = units.length_of_case(gravity)
        unit = source.stated.plane_unit
        if not crs:
            if not case.mesh.ignores_systems and not case.mesh.projection:
                _refuse_unstated_degrees(source, data, gravity)
            source.scale(units.factor(unit, gravity) if own else 1.0)
        elif (
            unit and abs((factor := units.LENGTHS[unit][0] / systems.metres_a_unit(crs)) - 1) > 1e-4
        ):
            source.scale(factor)
        if crs and own and not plane:  # the mesh is in the file's system, but in the case's unit
            factor = systems.metres_a_unit(crs) / units.LENGTHS[own][0]
            if abs(factor - 1) > 1e-4:
                source.scale(factor)
                return _finished(
                    source, data, Placement(None, None, remark=f", once converted to {own}")
                )
    placement = Placement(plane or (None if is_geographic else crs), crs)
    if isinstance(source, Survey):
        source.move(placement.to_plane)
        if not np.isfinite(source.points).all():
            raise InputError(f"its points are not in {systems.title(str(crs))}; give its `crs`")
    elif plane and is_geographic and source.frame:
        placement = replace(placement, west=bounds_of(source)[:, 0].mean() - 180)
    elif plane and is_geographic:
        source.centre_on(placement.to_file(middle[None])[0, 0])
        return Placement(plane, crs, source.axes.bounds()[0, 0])
    return _finished(source, data, placement)


def _finished(source: Source, data: DepthData, placement: Placement) -> Placement:
    if isinstance(source, Grid):
        return replace(placement, frame=source.frame)
    source.screen(data)
    return placement


def extent_text(bounds: Array, placement: Placement) -> str:
    """Describe the extent of the data, for a message about water that they do not cover."""
    (x0, y0), (x1, y1) = bounds = placement.frame.box_round(bounds) if placement.frame else bounds
    text = f"x {x0:.9g} to {x1:.9g} and y {y0:.9g} to {y1:.9g}{placement.remark}"
    if placement.frame:
        text += ", between the corners of a rotated grid"
    if systems.could_be_degrees(bounds) and placement.crs and not placement.plane:
        return f"{text} in degrees; mesh.crs says what system the mesh is in"
    if placement.plane and not placement.crs:
        return f"{text}. It states no reference system; `crs` gives one"
    return text
