"""Charts for tests: small grids and drawings, in UTM zone 32N."""

import json
from pathlib import Path

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from pbouss import load_case
from pbouss.meshing.load import whole_mesh

EAST, NORTH = 500_000, 6_000_000
CHART = {
    "mesh": {
        "chart": {"box": {"x": [EAST, EAST + 400], "y": [NORTH, NORTH + 300]}, "period": 12},
        "degree": 2,
    },
    "model": {"form": "potential", "gravity": 9.81, "depth": 8},
    "time": {"end": 0},
    "output": {"times": [0]},
}
WALL = [[100, 150], [300, 150]]
DIKE = [[-10, 130], [170, 190], [410, 140]]
LAND = {"model.form": "coastal", "mesh.degree": 1, "mesh.chart.shore": -5, "mesh.chart.cells": 8}


def write_grid(path, depth, step=10):
    """`depth` is a function of the metres from the box's corner."""
    x, y = np.meshgrid(np.arange(-2, 400 / step + 3) * step, np.arange(-2, 300 / step + 3) * step)
    header = f"ncols {x.shape[1]}\nnrows {len(x)}\nxllcenter {EAST - 2 * step}\n"
    header += f"yllcenter {NORTH - 2 * step}\ncellsize {step}"
    values = np.nan_to_num(depth(x, y) + 0.0 * x, nan=-9999)[::-1]
    np.savetxt(path, values, "%.4f", header=header, comments="")
    return {"model.depth": path}


def placed(points):
    return (np.array(points) + [EAST, NORTH]).tolist()


def write_geojson(path, *features):
    """Each is a kind of geometry, its points from the box's corner, and its properties."""
    rows = [
        {
            "type": "Feature",
            "geometry": {"type": kind, "coordinates": placed(points)},
            "properties": facts,
        }
        for kind, points, facts in features
    ]
    Path(path).write_text(json.dumps({"type": "FeatureCollection", "features": rows}))
    return path


def structures(*features):
    return {"mesh.chart.structures": write_geojson("a.json", *features)}


def meshed(settings):
    return whole_mesh(load_case(CHART, settings))


def lengths_by_name(mesh):
    lengths = np.linalg.norm(np.diff(mesh.boundary_ends(), axis=1)[:, 0], axis=1)
    return {
        mesh.info.label(tags[0]): lengths[mesh.boundary["group"] == group].sum()
        for group, tags in enumerate(mesh.info.groups)
    }


def islands(mesh):
    """By Euler's formula."""
    return 1 - mesh.info.vertex_count + mesh.info.edge_count - mesh.info.cell_count


def vertices(mesh):
    """Their metres from the box's corner, and their depths."""
    points = np.empty((mesh.info.vertex_count, 3))
    points[mesh.cells["vertices"]] = np.dstack([mesh.cells["corners"], mesh.cells["z"]])
    return points - [EAST, NORTH, 0]


def bodies_below(mesh, level, at=None):
    """How many separate pools lie below a level, or how many of them hold the points `at`."""
    points = vertices(mesh)
    is_low = points[:, 2] > -level
    ends = mesh.cells["vertices"][:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)
    ends = ends[is_low[ends].all(axis=1)]
    links = coo_matrix((np.ones(len(ends)), ends.T), shape=(len(points),) * 2)
    pools = connected_components(links, directed=False)[1]
    if at is None:
        return len(set(pools[is_low]))
    return len({pools[np.hypot(*(points[:, :2] - point).T).argmin()] for point in at})


def sides(mesh):
    corners = mesh.cells["corners"]
    return np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)


def smallest_angles(mesh):
    """By the law of cosines."""
    a, b, c = np.sort(sides(mesh)).T
    return np.degrees(np.arccos((b**2 + c**2 - a**2) / (2 * b * c)))
