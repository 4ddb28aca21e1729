"""Find the area that a file's polygons, hatches and lines enclose. A loop in another is a hole."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from pbouss.meshing.chart import linework
from pbouss.meshing.chart.linework import HAIR, is_ring, is_sliver, mended
from pbouss.meshing.chart.places import near
from pbouss.meshing.chart.shapes import Shape, inside_point, polygons
from pbouss.reading.features import Feature
from pbouss.system.log import log

WIDEST_CRACK = 1.0  # between two polygons, in the case's unit of length


@dataclass
class Enclosure:
    """One polygon, hatch or loop."""

    shape: Shape
    name: str | None
    is_polygon: bool = False
    """Whether it is a GIS polygon. Those add to one another where they overlap."""
    is_hatched: bool = False
    depth: int = 0
    """How many others lie round it."""

    @cached_property
    def shell(self) -> Shape:
        return shapely.union_all([shapely.Polygon(p.exterior) for p in polygons(self.shape)])


def enclosures(features: Sequence[Feature], snap: float) -> tuple[list[Enclosure], list[Feature]]:
    """Return all that the features enclose, and the lines that are left over."""
    found, by_name = [], dict[str | None, list[Feature]]()
    for feature in features:
        if feature.is_polygon:
            shape = mended(feature.shape)
            found.append(Enclosure(shape, feature.name, not feature.is_cad, feature.is_cad))
        elif is_ring(feature.shape):
            found.append(Enclosure(mended(shapely.Polygon(feature.shape)), feature.name))
        else:
            by_name.setdefault(feature.name, []).append(feature)
    left = []
    # Lines of one name are joined first, so that a loop which touches another stays its own.
    for name, lines in by_name.items():
        loops, rest = joined(lines, snap)
        found += [Enclosure(loop, name) for loop in loops]
        left += rest
    if len(by_name) > 1:
        loops, left = joined(left, snap)
        found += [Enclosure(loop, None) for loop in loops]
    return [each for each in found if each.shape.area], left


def joined(lines: Sequence[Feature], snap: float) -> tuple[list[Shape], list[Feature]]:
    """Return the loops that the lines make, and the lines that are no part of those."""
    shapes = [line.shape for line in lines]
    loops = linework.loops(shapes, snap)
    is_left = linework.away_from(shapes, loops, snap)
    return loops, [line for line, left in zip(lines, is_left, strict=True) if left]


def is_same(one: Shape, other: Shape, snap: float) -> bool:
    """Return whether two areas differ only as two copies of one loop may."""
    if abs(one.area - other.area) > snap * one.length:
        return False
    return (one ^ other).area < min(snap * one.length / 4, one.area / 10)


def nested(found: Sequence[Enclosure], snap: float) -> list[Enclosure]:
    """Return the enclosures without repeats, each with its depth, from the largest down."""
    ordered = sorted((replace(each) for each in found), key=lambda each: -each.shell.area)
    shells = [each.shell for each in ordered]
    tree, kept = shapely.STRtree(shells), dict[int, Enclosure]()
    for n, (each, shell) in enumerate(zip(ordered, shells, strict=True)):
        around = [m for m in sorted(tree.query(shell, "intersects")) if m in kept]
        twin = next((kept[m] for m in around if is_same(shells[m], shell, snap)), None)
        if twin:
            twin.shape -= shell - each.shape  # a hatch may have holes that its boundary lacks
            twin.is_hatched |= each.is_hatched
            twin.is_polygon |= each.is_polygon
            continue
        # One that lies in another's shell, and not in its area, is in one of its holes.
        point = shell.representative_point()
        hollow = [kept[m].shape for m in around if not kept[m].shape.intersects(point)]
        holes = (shapely.Polygon(r) for it in hollow for p in polygons(it) for r in p.interiors)
        if any(is_same(hole, shell, snap) for hole in holes):
            if each.is_polygon:
                log.warning(
                    f"the polygon at {near(inside_point(shell))} fills a hole in another, and the "
                    "hole is kept; if it is no hole, merge the two"
                )
            continue
        holders = [kept[m] for m in around if _holds(kept[m], each, snap)]
        each.depth = max((holder.depth + 1 for holder in holders), default=0)
        kept[n] = each
        shapely.prepare(each.shape)
    return list(kept.values())


def _holds(outer: Enclosure, inner: Enclosure, snap: float) -> bool:
    if outer.shape.covers(inner.shape):
        return True
    if is_sliver(inner.shape & outer.shape, 10 * snap):
        return False
    if (inner.shape - outer.shape).area <= min(
        HAIR * snap * inner.shape.length, inner.shape.area / 10
    ):
        return True
    if inner.is_polygon or outer.depth:
        return False
    log.warning(
        f"two loops overlap at {near(inside_point(inner.shape & outer.shape))}, and the smaller "
        "is cut out of the larger"
    )
    return True


def area_of(levels: Sequence[Enclosure], snap: float) -> Shape:
    """Return the area that lies in an odd number of nested enclosures."""
    outermost = [each.shape for each in levels if not each.depth]
    area = _without_cracks(outermost, min(snap / 2, WIDEST_CRACK))
    for depth in range(1, 1 + max((each.depth for each in levels), default=0)):
        level = shapely.union_all([each.shape for each in levels if each.depth == depth])
        area = area - level if depth % 2 else area | level
    return area


def _without_cracks(areas: Sequence[Shape], widest: float) -> Shape:
    """Return the union of the areas, and of the slivers that lie between two of them."""
    union = shapely.union_all(areas)
    if len(areas) < 2:
        return union
    closed = union.buffer(widest / 2, join_style="mitre").buffer(-widest / 2, join_style="mitre")
    tree, rounding = shapely.STRtree(areas), widest / 1e4
    cracks = [
        crack
        for crack in polygons(closed - union)
        if crack.length > 4 * widest and len(tree.query(crack, "dwithin", rounding)) > 1
        if not shapely.buffer(crack, -rounding / 100).is_empty or len(polygons(union)) > 1
    ]
    if not cracks:
        return union
    log.warning(
        f"{len(cracks)} crack(s) between polygons, under {widest:.2g} wide, are closed, such as "
        f"that at {near(inside_point(cracks[0]))}"
    )
    patches = shapely.buffer(np.array(cracks, object), rounding, join_style="mitre")
    return shapely.union_all([union, *patches])
