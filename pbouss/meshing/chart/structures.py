"""Sort the features of a file of structures into land, crests and names for the shore."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import shapely

from pbouss.errors import InputError
from pbouss.meshing.chart import linework
from pbouss.meshing.chart.enclosure import is_same, joined
from pbouss.meshing.chart.linework import is_ring, mended
from pbouss.meshing.chart.outline import coastlines
from pbouss.meshing.chart.places import near
from pbouss.meshing.chart.shapes import Shape, is_rectangle, span, widened
from pbouss.reading.features import Feature
from pbouss.system.log import log

WIDEST_GAP = 0.02  # that is closed between a structure's lines, as a share of their extent


@dataclass
class Structures:
    solids: list[Feature] = field(default_factory=list)
    crests: list[Feature] = field(default_factory=list)
    stretches: list[Feature] = field(default_factory=list)
    coasts: list[Shape] = field(default_factory=list)
    """Open coastlines that cross the chart."""
    circuits: list[tuple[Feature, list[Feature]]] = field(default_factory=list)
    """Each loop that separate lines make, and those lines. It is land, unless it holds the sea."""

    def add(
        self, features: list[Feature], outside: list[Feature], limits: Shape, knows_sea: bool
    ) -> list[Feature]:
        """Add a file's features, and return those `outside` the chart that are no part of any."""
        # The far side of a large structure may be drawn in lines of its own.
        bare = [f for f in outside if not (f.is_polygon or f.width or is_ring(f.shape))]
        spare = [feature for feature in bare if feature.crest is None]
        loops, alike = [], dict[tuple, list[Feature]]()
        # Hatches come first, so that the lines round them give the names.
        for feature in sorted(features, key=lambda f: not (f.is_cad and f.is_polygon)):
            shape = mended(feature.shape) if feature.is_polygon else feature.shape
            if feature.crest is not None:
                self.crests.append(replace(feature, shape=shape))
            elif feature.is_polygon:
                self.solids.append(replace(feature, shape=shape))
            elif not feature.width and is_ring(shape):
                loops.append(replace(feature, shape=mended(shapely.Polygon(shape))))
            else:
                key = feature.name, feature.width, feature.reflection
                alike.setdefault(key, []).append(feature)
        self.solids += _with_holes([loop for loop in loops if not _is_frame(loop, limits)])
        left = []
        for lines in alike.values():
            if width := lines[0].width:
                shapes = _end_to_end([line.shape for line in lines])
                self.solids += [replace(lines[0], shape=widened(s, width)) for s in shapes]
            else:
                kin = [line for line in spare if line.name == lines[0].name]
                left += self._join(lines, kin, lines[0], limits)
        if len({line.name for line in left}) > 1:
            left = self._join(left, [], Feature(None, is_cad=left[0].is_cad), limits)
        self._add_open(left, limits, knows_sea)
        used = {id(line) for _, lines in self.circuits for line in lines}
        return [feature for feature in outside if id(feature) not in used]

    def _join(
        self, lines: list[Feature], spare: list[Feature], like: Feature, limits: Shape
    ) -> list[Feature]:
        """Note the loops that the lines make, with the attributes of `like`. Return the rest.

        The `spare` lines may help to close a loop.
        """
        extent = shapely.MultiLineString([line.shape for line in lines])
        snap = min(linework.SNAP * span(limits), WIDEST_GAP * span(extent))
        near_by, lines = set(map(id, lines)), [*lines, *spare]
        shapes, left = joined(lines, snap)
        shapes = [shape for shape in shapes if shape.dwithin(limits, span(limits) / 20)]
        left = [line for line in left if id(line) in near_by]
        loops = [replace(like, shape=shape) for shape in shapes]
        tree = shapely.STRtree([line.shape for line in lines])
        for loop in _with_holes([loop for loop in loops if not _is_frame(loop, limits)]):
            beside = [lines[n] for n in sorted(tree.query(loop.shape.buffer(snap), "intersects"))]
            is_away = linework.away_from([line.shape for line in beside], [loop.shape], snap)
            own = [line for line, away in zip(beside, is_away, strict=True) if not away]
            self.circuits.append((loop, own))
        return left

    def _add_open(self, lines: list[Feature], limits: Shape, knows_sea: bool) -> None:
        self.stretches += [line for line in lines if line.name]
        # A line with a name only names the shore, unless the case says which side of it is sea.
        snap = linework.SNAP * span(limits)
        shapes = linework.bridged([ln.shape for ln in lines if knows_sea or not ln.name], snap)
        self.coasts += (coasts := coastlines(limits, shapes, snap))
        if all(line.name for line in lines):
            return
        land = shapely.union_all([solid.shape for solid in self.solids]).buffer(snap)
        known = shapely.union_all([land, *shapely.buffer(coasts, snap)])
        for line in lines:
            if not line.name and not known.covers(line.shape):
                raise InputError(
                    f"the line from {near(line.shape.coords[0])} has no name and no width; with a "
                    "width it is a breakwater, and with only a name it names the shore along it. "
                    "If it is an island, it must end where it starts"
                )

    def settle(self, wet: Shape) -> None:
        """Make land of the circuits, but for those round the water, which only name its shores."""
        half = wet.area / 2
        for loop, lines in self.circuits:
            holds_sea = loop.shape.area > half and (loop.shape & wet).area > half
            is_land = not (holds_sea and all(line.name for line in lines))
            self.solids += [loop] if is_land else []
            self.stretches += [ln for ln in lines if ln.name and not (is_land and loop.name)]
        self.circuits = []
        self._rename_repeats()

    def _rename_repeats(self) -> None:
        """Give a hatch, or a copy on another layer, the name of the loop that it repeats."""
        named = [solid for solid in self.solids if solid.name]
        tree = shapely.STRtree([solid.shape for solid in named])
        for n, solid in enumerate(self.solids):
            if not (solid.name and solid.is_cad):
                continue
            snap = linework.SNAP * span(solid.shape)
            twins = [
                m for m in tree.query(solid.shape) if is_same(named[m].shape, solid.shape, snap)
            ]
            if twins and (last := named[max(twins)].name) != solid.name:
                log.info(f"chart: a shape on the layer '{solid.name}' repeats one on '{last}'")
                self.solids[n] = replace(solid, name=last)


def _is_frame(loop: Feature, limits: Shape) -> bool:
    if not (loop.is_cad and loop.shape.contains_properly(limits) and is_rectangle(loop.shape)):
        return False
    log.warning(
        f"the rectangle from {near(loop.shape.bounds[:2])}"
        + (f", on the layer '{loop.name}'," if loop.name else "")
        + " holds the whole chart, and is passed over as the drawing's frame"
    )
    return True


def _with_holes(loops: Sequence[Feature]) -> list[Feature]:
    """Cut each loop out of the loop of the same name that lies round it, and does not touch it."""
    shapes = [loop.shape for loop in loops]
    tree, result = shapely.STRtree(shapes), []

    def kin(n: int) -> list[int]:
        return [m for m in tree.query(shapes[n]) if loops[m].name == loops[n].name]

    around = [
        [m for m in kin(n) if shapely.contains_properly(shapes[m], shapes[n])]
        for n in range(len(loops))
    ]
    depths = [0] * len(loops)
    for n in sorted(range(len(loops)), key=lambda n: -shapes[n].area):
        depths[n] = max((depths[m] + 1 for m in around[n]), default=0)
    for n, loop in enumerate(loops):
        if depths[n] % 2 == 0:
            holes = [shapes[m] for m in kin(n) if n in around[m]]
            result.append(
                replace(loop, shape=loop.shape - shapely.union_all(holes)) if holes else loop
            )
    return result


def _end_to_end(lines: list[Shape]) -> list[Shape]:
    """Join the pieces of a breakwater, so that its bends have no square ends."""
    whole = linework.merged(lines) if len(lines) > 1 else lines
    return whole if len(whole) < len(lines) else lines
