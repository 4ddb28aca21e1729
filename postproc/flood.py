"""Where a run flooded the land."""

from collections.abc import Sequence

import numpy as np

from pbouss.analysis import flooded_land
from pbouss.arrays import Array
from pbouss.postproc import plan
from pbouss.postproc.results import Results

SMALL = 0.4  # of the mesh's longer side: a smaller flood gets a close-up
MARGIN = 0.4  # of the close-up's longer side, on each side
MOST_OF_THE_SEA = 0.97


def triangles(run: Results) -> Array:
    """Return triangles that cover the flooded land, indexed [triangle, corner, (x, y)]."""
    cells, bed = run.corners, run.maps.get("bed_rise", 0) - run.depth
    pieces = flooded_land.as_pieces(run.points[cells], run.depth[cells], run.is_sea[cells])
    level = flooded_land.highest_level(run.maps, bed)
    return flooded_land.flooded(pieces, level[cells], bed[cells], run.summary["dry_depth"])[..., :2]


def window(run: Results) -> plan.Window | None:
    """Return a box round most of the flooded nodes, if that is small beside the mesh.

    Counting nodes, and not area, finds the town that was meshed finely on a long, coarse coast.
    """
    if not run.summary.get("flood", {}).get("area") or plan.stretched(plan.extent(run, None)):
        return None
    points = run.points[~run.is_sea & np.isfinite(run.maps["max_depth"])]
    if len(points) < 10:
        return None
    low, high = np.quantile(points, [0.1, 0.9], axis=0)
    margin = MARGIN * (high - low).max()
    first, last = run.points.min(axis=0), run.points.max(axis=0)
    low, high = np.maximum(low - margin, first), np.minimum(high + margin, last)
    is_small = 0 < (high - low).max() < SMALL * (last - first).max()
    return (low[0], high[0], low[1], high[1]) if is_small else None


def arrivals(runs: Sequence[Results], box: plan.Window) -> tuple[float, float] | None:
    """Return the times between which most of the land in the box was reached."""
    times = np.concatenate([r.maps["arrival_time"][~r.is_sea & plan.inside(r, box)] for r in runs])
    if not np.isfinite(times).any():
        return None
    first, last = np.nanquantile(times, [0.02, 0.98])
    return (first, last) if first < last else None


def offshore(runs: Sequence[Results], name: str) -> tuple[float, float] | None:
    """Return a range that holds a map over most of the sea's area, without the coast's peaks."""
    x, y = plan.grid(plan.common_extent(runs, None), 100)
    values = np.array([r.sample(np.where(r.is_sea, r.maps[name], np.nan), x, y) for r in runs])
    if not (values > 0).any():
        return None
    high = np.nanquantile(values, MOST_OF_THE_SEA)
    return (0.0, high) if high > 0 else None
