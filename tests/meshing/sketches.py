"""Drawings for tests, as CAD and GIS programs write them, and the water that they give."""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from charts import CHART, EAST, NORTH, placed

from pbouss import load_case

shapely = pytest.importorskip("shapely")


def ring(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


SEA, ISLE = ring(0, 0, 400, 300), ring(150, 100, 250, 200)


def entity(kind, layer, *pairs):
    return [(0, kind), (8, layer), *pairs]


def xy(point, code=10, scale=1):
    x, y = np.multiply(placed(point), scale)
    return (code, f"{x:.6f}"), (code + 10, f"{y:.6f}")


def polyline(layer, points, *more, bulges=None, scale=1):
    is_closed = np.array_equal(points[0], points[-1])
    pairs = [*more, (90, len(points) - is_closed), (70, int(is_closed))]
    for n, point in enumerate(points[: len(points) - is_closed]):
        pairs += [*xy(point, scale=scale), (42, (bulges or {}).get(n, 0))]
    return entity("LWPOLYLINE", layer, *pairs)


def exploded(layer, points):
    sides = zip(points, points[1:], strict=False)
    return [pair for a, b in sides for pair in entity("LINE", layer, *xy(a), *xy(b, 11))]


def hatch(layer, *loops, scale=1):
    pairs = [(2, "SOLID"), (70, 1), (71, 0), (91, len(loops))]
    for loop in loops:
        pairs += [(92, 2), (72, 0), (73, 1), (93, len(loop) - 1)]
        pairs += [*(pair for point in loop[:-1] for pair in xy(point, scale=scale)), (97, 0)]
    return entity("HATCH", layer, *pairs, (75, 0), (76, 1), (98, 0))


def write_dxf(path, *entities, units=0, layers=(), blocks=()):
    """`layers` holds the name, flags and colour of each, and `blocks` the name and entities."""

    def section(name, pairs):
        return [(0, "SECTION"), (2, name), *pairs, (0, "ENDSEC")]

    table = [p for n, f, c in layers for p in [(0, "LAYER"), (2, n), (70, f), (62, c)]]
    defined = [
        pair
        for name, body in blocks
        for pair in [(0, "BLOCK"), (2, name), (10, 0), (20, 0), *body, (0, "ENDBLK")]
    ]
    pairs = [
        *section("HEADER", [(9, "$INSUNITS"), (70, units)]),
        *section("TABLES", [(0, "TABLE"), (2, "LAYER"), *table, (0, "ENDTAB")]),
        *section("BLOCKS", defined),
        *section("ENTITIES", [pair for each in entities for pair in each]),
        (0, "EOF"),
    ]
    Path(path).write_bytes("".join(f"{c:3}\r\n{v} \r\n" for c, v in pairs).encode())
    return path


def drawn(settings, case=CHART):
    """The water's area and the length of each boundary, in water 8 deep and with no mesh."""
    from pbouss.meshing.chart.drawing import Drawing
    from pbouss.meshing.chart.names import edge_names
    from pbouss.meshing.chart.places import one_chart
    from pbouss.meshing.chart.shapes import lengths, polygons, rings

    with one_chart():
        drawing = Drawing(load_case(case, settings).mesh, None, 9.81, False)
        drawing.keep_sea_side(lambda points: np.full(len(points), 8))
        water = polygons(drawing.without_land(drawing.limits))[0]
        loops = rings(water.segmentize(2.5))
        sides = np.concatenate([lengths(loop) for loop in loops])
        names = edge_names(loops, water, drawing, np.full(len(sides), 10.0), 5)
    totals = Counter()
    for name, side in zip(names, sides, strict=True):
        totals[name] += side
    return shapely.transform(water, lambda points: points - [EAST, NORTH]), dict(totals)
