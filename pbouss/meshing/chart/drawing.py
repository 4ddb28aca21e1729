"""Read what the user drew: the chart's limits, structures, and names for stretches of shore."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import shapely

from pbouss.arrays import Array
from pbouss.case.mesh import Features, MeshSection
from pbouss.errors import InputError, blame, place, suggest
from pbouss.meshing.chart import linework, placing
from pbouss.meshing.chart.outline import outlined, region_within, sea_side
from pbouss.meshing.chart.places import near, set_projection
from pbouss.meshing.chart.regions import Refinement
from pbouss.meshing.chart.shapes import Shape, polygons, span
from pbouss.meshing.chart.structures import Structures
from pbouss.reading import reference_systems as systems
from pbouss.reading.features import Feature, Layer, read_features
from pbouss.system.log import log

SIDES = ("south", "east", "north", "west")
MOST_NAMED = 6  # the most names that one message lists


class Drawing:
    """The box, outline and structures of a chart, all transformed to the mesh's coordinates."""

    def __init__(
        self, settings: MeshSection, depths_crs: str | None, gravity: float, has_dry_land: bool
    ) -> None:
        """Without `has_dry_land`, every structure is a wall, whatever crest its file gives it."""
        assert settings.chart
        self.chart = chart = settings.chart
        self.gravity = gravity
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
        self.box = self.limits
        self.sea = chart.sea and shapely.Point(systems.to_metres(self.projection, chart.sea))
        self.edges: list[Feature] = []
        """The outline's polygons, which give their names to the boundary along them."""
        self.borders: list[Feature] = []
        """The outline's lines, which give their names to the boundary near them."""
        self._coasts: list[Shape] = []
        self._structures = structures = Structures()
        self.solids = structures.solids
        self.crests = structures.crests
        """Lines and polygons along which the bed is raised."""
        self.stretches = structures.stretches
        """Lines among the structures that give their names to the boundary near them."""
        self._walls = 0
        if chart.outline:
            with blame(f"outline: {chart.outline.file}"):
                self._add_outline(*self._in_plane(chart.outline, outline))
        for source in chart.structures:
            layers = _read("structures", source, gravity, has_dry_land)
            with blame(f"structures: {source.file}"):
                self._doubt_walls(source, layers)
                self._add_structures(*self._in_plane(source, layers))
        self._coasts += structures.coasts
        if self.sea:  # now, so that the depths need not cover the land
            self.keep_sea_side()
        self.regions: list[Refinement] = []
        for region in chart.refine or ():
            layers = _read("refine", region.outline, gravity)
            with blame(f"refine: {region.outline.file}"):
                features, _ = self._in_plane(region.outline, layers)
                if not features:
                    raise self._all_outside(layers[0].features[0])
                shape = region_within(features)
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

    def keep_sea_side(self, depth_at: Callable[[Array], Array] | None = None) -> None:
        """Cut the limits along any open coastline. The case, or else the depths, tell the sea."""
        if self._coasts:
            pieces = linework.sides_of(self.limits, self._coasts, linework.SNAP * span(self.limits))
            self.limits, self._coasts = sea_side(pieces, self.sea, depth_at), []

    def without_land(self, wet: Shape) -> Shape:
        """Return what the structures leave of the water."""
        self._structures.settle(wet)
        return wet - shapely.union_all([solid.shape for solid in self.solids])

    def _in_plane(
        self, source: Features, layers: Sequence[Layer]
    ) -> tuple[list[Feature], list[Feature]]:
        """Return a file's features in the mesh's coordinates, and those too far away for that."""
        placed, far = [], []
        for layer in layers:
            scaled = placing.to_scale(
                layer, source.units, self.gravity, self.plane, self.limits, source.file.name
            )
            near_by, far_off = placing.in_plane(
                scaled, self.plane, bool(self.projection), self.limits
            )
            placed += near_by
            far += far_off
        return placed, far

    def _add_outline(self, features: Sequence[Feature], far: Sequence[Feature]) -> None:
        if not features:
            raise self._all_outside(far[0])
        if far:
            log.info(f"{len(far)} feature(s) of the outline lie far from the box{_names(far)}")
        water, self._coasts = outlined(features, self.limits, self.sea)
        for number, feature in enumerate(features, start=1):
            if feature.reflection is not None and not feature.name:
                feature = replace(feature, name=f"outline{number}")
            if feature.name and _lacks_last_side(feature, features, water, self.box):
                feature = replace(
                    feature, shape=shapely.LineString(shapely.LinearRing(feature.shape))
                )
            if feature.name:
                (self.edges if feature.is_polygon else self.borders).append(feature)
        self.limits = shapely.union_all(polygons(water & self.limits)) if self.limits else water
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

    def _add_structures(self, features: Sequence[Feature], far: Sequence[Feature]) -> None:
        reach, taken = span(self.limits) / 20, []
        is_near = [feature.shape.distance(self.limits) <= reach for feature in features]
        outside = [f for f, near_by in zip(features, is_near, strict=True) if not near_by]
        for feature, near_by in zip(features, is_near, strict=True):
            if not near_by:
                continue
            width = self.chart.widths.get(feature.name or "", feature.width)
            if width:
                width *= float(self.scale(np.array(feature.shape.centroid.coords))[0])
            crest = self.chart.crests.get(feature.name or "", feature.crest)
            self._walls += crest is None
            if feature.reflection is not None and crest is None and not feature.name:
                feature = replace(feature, name=f"structure{self._walls}")
            taken.append(replace(feature, width=width, crest=crest))
        outside = self._structures.add(taken, outside, self.limits, bool(self.sea)) + list(far)
        if len(outside) == len(features) + len(far):
            raise self._all_outside(outside[0])
        if outside:
            log.warning(
                f"{len(outside)} structure(s), {self._outside(outside[0])}{_names(outside)}"
            )

    def _outside(self, feature: Feature) -> str:
        point = shapely.get_coordinates(feature.shape)[0]
        is_in_degrees = self.plane and systems.could_be_degrees(point[None])
        chart = f"{near(self.limits.bounds[:2])} to {near(self.limits.bounds[2:])}"
        where = place(point.round(5)) if is_in_degrees else near(point)
        return f"such as that at {where}, lie outside the chart, which spans {chart}"

    def _all_outside(self, example: Feature) -> InputError:
        advice = "The chart has no reference system"
        if self.plane:
            advice = f"The chart is in {systems.title(self.plane)}"
        return InputError(
            f"all its features, {self._outside(example)}. {advice}; see mesh.crs, and this file's "
            "`crs`"
        )

    @property
    def reflections(self) -> dict[str, float]:
        found: dict[str, float] = {}
        for feature in (*self.solids, *self.stretches, *self.borders, *self.edges):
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
        layers = [
            replace(layer, crs=source.crs, is_sure=True) if source.crs else layer
            for layer in layers
        ]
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


def _lacks_last_side(line: Feature, features: Sequence[Feature], water: Shape, box: Shape) -> bool:
    """Return whether a table's line was closed into a ring by a side that nothing else draws."""
    if not line.is_point_list or line.shape.is_closed or len(line.shape.coords) < 3:
        return False
    middle, hair = line.shape.boundary.centroid, 1e-6 * line.shape.length
    drawn = [feature.shape for feature in features] + ([box.boundary] if box else [])
    is_drawn = shapely.dwithin(drawn, middle, hair).any()
    return bool(shapely.dwithin(water.boundary, middle, hair) and not is_drawn)


def _names(features: Sequence[Feature]) -> str:
    names = list(dict.fromkeys(f"'{feature.name}'" for feature in features if feature.name))
    more = ", and more" if len(names) > MOST_NAMED else ""
    return f"; among them {', '.join(names[:MOST_NAMED])}{more}" if names else ""
