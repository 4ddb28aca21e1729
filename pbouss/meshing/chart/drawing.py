"""Read what the user drew: the chart's limits, structures, and names for stretches of shore."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial, reduce

import numpy as np
import shapely
from scipy.spatial import cKDTree

from pbouss.arrays import Array
from pbouss.case.mesh import Features, MeshSection
from pbouss.errors import InputError, blame, suggest
from pbouss.meshing.chart.places import near, set_projection
from pbouss.meshing.chart.regions import Refinement
from pbouss.meshing.chart.shapes import Shape, polygons, span, widened
from pbouss.reading import reference_systems as systems
from pbouss.reading.features import Feature, Layer, read_features
from pbouss.system.log import log

SIDES = ("south", "east", "north", "west")
# Loose ends are joined if they are within this fraction of the outline's diagonal.
SNAP = 2e-3


class Drawing:
    """The box, outline and structures of a chart, all transformed to the mesh's coordinates."""

    def __init__(
        self, settings: MeshSection, depths_crs: str | None, gravity: float, has_dry_land: bool
    ) -> None:
        """Without `has_dry_land`, every structure is a wall, whatever crest its file gives it."""
        assert settings.chart
        self.chart = chart = settings.chart
        outline = _read("outline", chart.outline, gravity) if chart.outline else []
        corners = None
        if box := chart.box:
            corners = np.array([(box.x[i], box.y[j]) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))])
        self._choose_plane(settings, depths_crs, corners, outline)
        set_projection(self.projection)

        self.sides: list[Feature] = []
        self.limits: Shape = None
        if corners is not None:
            corners = systems.to_metres(self.projection, corners)
            self.limits = shapely.Polygon(corners)
            self.sides = [
                Feature(shapely.LineString(corners[[n, (n + 1) % 4]]), name)
                for n, name in enumerate(SIDES)
            ]
        self.edges: list[Feature] = []
        """Polygons that give their names to the boundary along them."""
        self.stretches: list[Feature] = []
        """Lines that give their names to the boundary near them."""
        self.solids: list[Feature] = []
        self.crests: list[Feature] = []
        """Lines and polygons along which the bed is raised."""
        if chart.outline:
            with blame(f"outline: {chart.outline.file}"):
                self._add_outline(list(self._in_plane(outline)))
        for source in chart.structures:
            layers = _read("structures", source, gravity, has_dry_land)
            with blame(f"structures: {source.file}"):
                self._doubt_walls(source, layers)
                self._add_structures(self._in_plane(layers))
        self.regions: list[Refinement] = []
        for region in chart.refine or ():
            layers = _read("refine", region.outline, gravity)
            with blame(f"refine: {region.outline.file}"):
                shape = _area_of(list(self._in_plane(layers)))
                if not shape.area:
                    raise InputError("it encloses nothing")
            self.regions.append(Refinement(shape, region.size, region.outline.file, region.down_to))
        named = {feature.name for feature in (*self.solids, *self.crests) if feature.name}
        for key, by_name in (("widths", chart.widths), ("crests", chart.crests)):
            if unknown := by_name.keys() - named:
                name = min(unknown)
                lines = {feature.name or "" for feature in self.stretches} | named
                raise InputError(f"{key}: no structure is named '{name}'; {suggest(name, lines)}")

    @property
    def plane(self) -> str | None:
        return self.projection or self.crs

    def scale(self, points: Array) -> Array:
        """Return map length over true length, at points that are indexed by [..., axis]."""
        return systems.map_scale(self.plane, points)

    def _choose_plane(
        self,
        settings: MeshSection,
        depths_crs: str | None,
        corners: Array | None,
        outline: Sequence[Layer],
    ) -> None:
        """Choose the mesh's coordinate reference system or projection.

        The case's own choice comes first, and then the projected system of the depth file or of the
        outline. If those files are only in degrees, a local projection is used.
        """
        points = corners
        if points is None:
            points = shapely.get_coordinates([f.shape for o in outline for f in o.features])
        stated = [depths_crs, *(o.crs for o in outline if o.is_sure or depths_crs)]
        planes = [crs for crs in stated if crs and not systems.is_geographic(crs)]
        request, self.crs, self.projection = settings.projected_to, settings.plane, None
        if not request and not settings.crs:
            self.crs = planes[0] if planes else None
            if not planes and any(stated):
                if not systems.could_be_degrees(points):
                    raise InputError(
                        "its files are in degrees, and its limits are not; set mesh.crs to the "
                        "reference system of the limits"
                    )
                request = "local"
                log.info("the chart is in degrees, and so the gauges and areas are too")
        if request:
            if corners is None:
                points = systems.transformed(points, outline[0].crs, systems.DEGREES)
            self.projection = systems.plane_for(points, request)

    def _in_plane(self, layers: Sequence[Layer]) -> Iterator[Feature]:
        """Yield the features of a file's layers, transformed to the mesh's coordinates."""
        for layer in layers:
            if not layer.features:
                continue
            shapes, crs = [feature.shape for feature in layer.features], layer.crs
            is_small = systems.could_be_degrees(shapely.get_coordinates(shapes))
            if crs and systems.is_geographic(crs) and not (is_small and self.plane):
                if is_small and layer.is_sure:
                    raise InputError("it is in degrees; mesh.crs says what system the chart is in")
                crs = None
            elif not crs and is_small and self.projection:
                crs = systems.DEGREES
            moved = shapely.transform(
                shapes, partial(systems.transformed, source=crs, target=self.plane)
            )
            if not np.isfinite(shapely.get_coordinates(moved)).all():
                raise InputError(
                    f"its coordinates are not in {systems.title(str(crs))}; give its `crs`"
                )
            for feature, shape in zip(layer.features, moved, strict=True):
                yield replace(feature, shape=shape)

    def _add_outline(self, features: Sequence[Feature]) -> None:
        areas = [feature for feature in features if feature.shape.geom_type == "Polygon"]
        lines = [feature for feature in features if feature.shape.geom_type != "Polygon"]
        water = _area_of(features)
        self.edges += [f for f in areas if f.name]
        self.stretches += [f for f in lines if f.name]
        self.limits = water if self.limits is None else water & self.limits
        if not self.limits.area:
            where = " in the box" if self.sides else ""
            raise InputError(f"it encloses nothing{where}")

    def _doubt_walls(self, source: Features, layers: Sequence[Layer]) -> None:
        """Warn of structures that have no crest, but a field that may have been meant for one."""
        by_field: dict[str, list[Feature]] = {}
        for feature in (feature for layer in layers for feature in layer.features):
            has_crest = feature.crest is not None or feature.name in self.chart.crests
            if feature.like_crest and not has_crest:
                by_field.setdefault(feature.like_crest, []).append(feature)
        for field, features in by_field.items():
            example = next((f", such as '{one.name}'," for one in features if one.name), "")
            log.warning(
                f"{source.file.name}: {len(features)} structure(s){example} have the field "
                f"'{field}' but no `crest`, so no water passes over them. If that is the crest's "
                "height above the datum, rename it `crest`, or give mesh.chart.crests"
            )

    def _add_structures(self, features: Iterator[Feature]) -> None:
        missing, count = [], 0
        for count, feature in enumerate(features, start=1):  # noqa: B007
            shape, width = feature.shape, self.chart.widths.get(feature.name or "", feature.width)
            if width:
                width *= float(self.scale(np.array(shape.centroid.coords))[0])
            crest = self.chart.crests.get(feature.name or "", feature.crest)
            if feature.reflection is not None and crest is None and not feature.name:
                feature = replace(feature, name=f"structure{len(self.solids + self.stretches) + 1}")
            if shape.distance(self.limits) > span(self.limits) / 20:
                missing.append(
                    shape.coords[0] if shape.geom_type != "Polygon" else shape.bounds[:2]
                )
            elif crest is not None:
                shape = _mended(shape) if shape.geom_type == "Polygon" else shape
                self.crests.append(replace(feature, shape=shape, width=width, crest=crest))
            elif shape.geom_type == "Polygon":
                self.solids.append(replace(feature, shape=_mended(shape)))
            elif width:
                self.solids.append(replace(feature, shape=widened(shape, width)))
            elif shape.is_closed and len(shape.coords) > 3:
                self.solids.append(replace(feature, shape=_mended(shapely.Polygon(shape))))
            elif feature.name:
                self.stretches.append(feature)
            else:
                raise InputError(
                    f"the line from {near(shape.coords[0])} has no name and no width; with a "
                    "width it is a breakwater, and with only a name it names the shore along it"
                )
        if missing:
            chart = f"{near(self.limits.bounds[:2])} to {near(self.limits.bounds[2:])}"
            what = f"such as that at {near(missing[0])}, lie outside the chart, which spans {chart}"
            if len(missing) == count:
                advice = (
                    f"The chart is in {systems.title(self.plane)}"
                    if self.plane
                    else "The chart has no reference system"
                )
                raise InputError(
                    f"all its features, {what}. {advice}; see mesh.crs, and this file's `crs`"
                )
            log.warning(f"{len(missing)} structure(s), {what}")

    @property
    def reflections(self) -> dict[str, float]:
        found: dict[str, float] = {}
        for feature in (*self.solids, *self.stretches, *self.edges):
            name, value = feature.name, feature.reflection
            if name and value is not None and found.setdefault(name, value) != value:
                raise InputError(
                    f"'{name}' has the reflections {found[name]:g} and {value:g}; "
                    "give the two features different names"
                )
        return found


def _read(key: str, source: Features, gravity: float, reads_crests: bool = False) -> list[Layer]:
    with blame(f"{key}: {source.file}"):
        layers = read_features(source.file, source.layers, gravity, reads_crests)
        layers = [Layer(layer.features, source.crs) if source.crs else layer for layer in layers]
        features = [feature for layer in layers for feature in layer.features]
        names = ", ".join(dict.fromkeys(feature.name for feature in features if feature.name))
        points = shapely.get_coordinates([feature.shape for feature in features])
        stated = layers[0].crs if layers[0].is_sure or systems.could_be_degrees(points) else None
        log.info(
            f"{source.file.name}: {len(features)} feature(s)"
            + (f" in {systems.title(stated)}" if stated else "")
            + (f", named {names}" if names else "")
        )
    return layers


def _area_of(features: Sequence[Feature]) -> Shape:
    """Return the union of the polygons or, if there are none, what the lines enclose."""
    shapes = [feature.shape for feature in features]
    if areas := [shape for shape in shapes if shape.geom_type == "Polygon"]:
        return shapely.union_all([_mended(area) for area in areas])
    return _enclosed(shapes)


def _mended(polygon: Shape) -> Shape:
    """Return a valid polygon. One that crosses itself is repaired, with a warning."""
    if polygon.is_valid:
        return polygon
    where = re.findall(r"[-\d.e+]+(?=[ \]])", shapely.is_valid_reason(polygon).partition("[")[2])
    log.warning(f"a polygon crosses itself at {near(map(float, where))}, and is mended")
    return shapely.union_all(polygons(shapely.make_valid(polygon, method="structure")))


def _enclosed(lines: list[Shape]) -> Shape:
    """Return the area enclosed by lines that join end to end. A loop in another is an island."""
    loops = []
    merged = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines)))
    if len(merged) == 1:  # a list of points need not repeat its first
        merged = [shapely.LineString([*merged[0].coords, merged[0].coords[0]])]
    ends = np.array([line.coords[n] for line in merged if not line.is_closed for n in (0, -1)])
    if len(ends):
        distance, partner = (column[:, 1] for column in cKDTree(ends).query(ends, 2))
        if distance.max() > SNAP * span(shapely.MultiLineString(lines)):
            raise InputError(f"its lines do not close: one ends at {near(ends[distance.argmax()])}")
        joins = [ends[[a, b]] for a, b in enumerate(partner) if a < b]
        merged = shapely.get_parts(shapely.line_merge(shapely.MultiLineString([*merged, *joins])))
    for line in merged:
        if not line.is_closed or len(line.coords) < 4:
            raise InputError(f"its lines do not make simple loops, at {near(line.coords[0])}")
        loops.append(_mended(shapely.Polygon(line)))
    return reduce(shapely.symmetric_difference, loops)
