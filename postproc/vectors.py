"""Write a flood's outline, its edge, its gauges and its mean currents as a GeoPackage."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pbouss.errors import optional
from pbouss.postproc import flood, maps, plan
from pbouss.postproc.results import Results

ARROWS = 60  # the mean current is given on a grid of about this many points squared
AT_GAUGES = ("max", "time_of_max", *maps.HAZARDS, "arrival_time")


class Layer(NamedTuple):
    name: str
    kind: str
    shapes: Any
    columns: dict[str, Any]


def write(run: Results, system: Any, path: Path) -> None:
    """`system` is the run's reference system as a pyproj CRS, or None."""
    shapely, ogr = (optional(name, "a GeoPackage") for name in ("shapely", "pyogrio"))
    with warnings.catch_warnings():
        # The file is a draft with another suffix, and a missing system has been warned of.
        warnings.filterwarnings("ignore", ".*(extension|'crs' was not provided)")
        for name, kind, shapes, columns in _layers(run, shapely):
            ogr.raw.write(
                str(path),
                shapely.to_wkb(np.array(shapes, object)),
                list(columns.values()),
                list(columns),
                layer=name,
                driver="GPKG",
                geometry_type=kind,
                crs=system and system.to_wkt(),
                dataset_options={"VERSION": "1.2"},  # which older GIS programs read too
            )


def _layers(run: Results, shapely: Any) -> Iterator[Layer]:
    patches = shapely.get_parts(shapely.union_all(shapely.polygons(flood.triangles(run))))
    shapes = [shapely.multipolygons(patches)] if len(patches) else []
    totals = {key: np.full(len(shapes), run.summary["flood"][key]) for key in ("area", "volume")}
    yield Layer("flooded_area", "MultiPolygon", shapes, totals)

    lines = maps.shoreline_lines(run)
    yield Layer(
        "inundation_line",
        "LineString",
        [shapely.linestrings(line["x"], line["y"]) for line in lines],
        {
            "line": np.array([line["line"][0] for line in lines], "i4"),
            "length": np.array([line["distance"][-1] for line in lines]),
            "max_runup": np.array([np.fmax.reduce(line["runup"]) for line in lines]),
        },
    )

    if gauges := run.summary["gauges"]:
        rows = gauges.values()
        columns = {key: np.array([row.get(key) for row in rows], float) for key in AT_GAUGES}
        points = shapely.points([row["point"] for row in rows])
        yield Layer("gauges", "Point", points, {"name": np.array(list(gauges), object)} | columns)

    if not run.has_mean_flow:
        return
    arrows = np.reshape(maps.currents(run, plan.extent(run, None), ARROWS), (4, -1))
    x, y, u, v = arrows[:, np.isfinite(arrows).all(axis=0)]
    columns = {
        "u": u,
        "v": v,
        "speed": np.hypot(u, v),
        "towards": np.degrees(np.arctan2(u, v)) % 360,
    }
    yield Layer("mean_current", "Point", shapely.points(x, y), columns)
