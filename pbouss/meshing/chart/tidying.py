"""Choose the body of water to mesh, and remove the features that are too small for a cell."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely

from pbouss.errors import InputError
from pbouss.meshing.chart.narrows import Crossings
from pbouss.meshing.chart.places import near
from pbouss.meshing.chart.regions import Smallest
from pbouss.meshing.chart.shapes import Shape, inside_point, polygons, span

SPECK = 1.5  # an island no longer than this many smallest cells is a speck, and is dropped
MOST_ROUNDS = 8


@dataclass
class Tidied:
    water: Shape
    specks: list[Shape] = field(default_factory=list)
    closed: list[tuple[float, float]] = field(default_factory=list)
    """The positions of the channels that were closed, because they were too narrow for a cell."""


def open_water(
    bodies: Sequence[Shape], amounts: Sequence[float], limits: Shape
) -> tuple[Shape, Sequence[Shape]]:
    """Return the body of water to mesh, and a list of the others.

    `amounts` says how much water each holds. The sea is the body with the most that reaches the
    chart's limits, provided that it has over a twentieth of the most of all. Otherwise it is the
    body with the most of all.
    """
    order, edge = np.argsort(np.negative(amounts), kind="stable"), limits.boundary
    at_edge = (n for n in order if bodies[n].distance(edge) < 1e-9 * span(limits))
    sea = bodies[next((n for n in at_edge if amounts[n] > max(amounts) / 20), order[0])]
    return sea, [body for body in bodies if body is not sea]


def tidied(water: Shape, smallest: Smallest) -> Tidied:
    """Drop tiny islands, and close each creek, wedge or gap narrower than the smallest cell."""
    result, kept = Tidied(water), []
    for ring in water.interiors:
        if span(ring) > SPECK * smallest.at(np.array(ring.coords[:1]))[0]:
            kept.append(ring)
        else:
            result.specks.append(shapely.Polygon(ring))
    result.water = shapely.Polygon(water.exterior, kept).simplify(smallest.least / 100)
    for _ in range(MOST_ROUNDS):
        tight = Crossings.of(result.water, smallest, smallest.at)
        if not len(tight.widths):
            break
        result.closed += [tuple(p) for p, _ in tight.passages(10 * smallest.size)]
        middles, ends = tight.ends.mean(axis=1, keepdims=True), tight.ends
        lines = shapely.linestrings(middles + 1.02 * (ends - middles))
        sizes, is_open = smallest.at(middles[:, 0]), tight.widths > 0
        plugs = shapely.buffer(lines[is_open], 0.3 * sizes[is_open], cap_style="flat")
        touching = shapely.buffer(shapely.points(ends[~is_open, 0]), 0.6 * sizes[~is_open])
        left = polygons(result.water - shapely.union_all([*plugs, *touching]))
        if not left:
            raise InputError(
                f"the water at {near(inside_point(water))} is narrower than the smallest cell, "
                f"{smallest.size:.3g}; reduce mesh.chart.smallest"
            )
        result.water = left[0]
    return result
