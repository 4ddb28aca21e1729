"""Fit the depths at the mesh's vertices to the data, by L2 projection onto linear elements."""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.spatial import cKDTree

from pbouss.arrays import Array
from pbouss.meshing.chart.places import near
from pbouss.meshing.chart.seabed import Seabed
from pbouss.partition.check import double_areas
from pbouss.partition.mesh import RawMesh

STEEPEST = 2.0  # the largest ratio of the depths at the ends of an edge
MOST_SAMPLES = 8  # the most samples of the data along a cell's side


def fit_depths(mesh: RawMesh, seabed: Seabed, least: float, eases_slopes: bool) -> str:
    """Set the points' z by least squares, and return a log line on the misfit to the data.

    No depth is below `least`. With `eases_slopes`, steep edges are then smoothed, which works only
    for positive depths.
    """
    cells, count = mesh.triangles, len(mesh.points)
    corners = mesh.points[cells, :2]
    areas = np.abs(double_areas(corners)) / 2
    spacings = seabed.spacing_at(corners.mean(axis=1))
    across = np.sqrt(2 * np.quantile(areas / spacings**2, 0.9)) if spacings.all() else 0.0
    shares = _lattice(int(np.clip(2 * across, 3, MOST_SAMPLES)))
    data = np.transpose([seabed.at(share @ corners) for share in shares])
    known = np.isfinite(data)
    data = np.where(known, np.maximum(data, least), _nearest_known(corners, data, least)[:, None])

    blocks = areas[:, None, None] * (shares.T @ shares)
    rows, columns = cells.repeat(3, axis=1), np.tile(cells, 3)
    matrix = coo_matrix((blocks.ravel(), (rows.ravel(), columns.ravel()))).tocsr()
    load = np.bincount(cells.ravel(), (areas[:, None] * (data @ shares)).ravel(), count)
    # The mass matrix is well conditioned, so a fixed number of Jacobi-type iterations, with the
    # lumped mass as the diagonal, is enough.
    lumped, depth = matrix @ np.ones(count), np.zeros(count)
    for _ in range(60):
        depth += 1.5 * (load - matrix @ depth) / lumped

    # A least-squares fit overshoots beside a step in the bed, so clip it to the local data's range.
    low = high = np.maximum(seabed.at(mesh.points[:, :2]), least)
    low, high = np.nan_to_num(low, nan=np.inf), np.nan_to_num(high, nan=-np.inf)
    np.minimum.at(low, cells, data.min(axis=1, keepdims=True))
    np.maximum.at(high, cells, data.max(axis=1, keepdims=True))
    depth = np.clip(depth, low, high)
    if eases_slopes:
        depth = _eased(depth, cells, lumped)
    mesh.points[:, 2] = depth

    change = (depth[cells] @ shares.T - data) * known
    cell, sample = np.unravel_index(np.abs(change).argmax(), change.shape)
    rms = np.sqrt(np.average((change**2).mean(axis=1), weights=areas))
    mean = np.average(np.abs(data).mean(axis=1), weights=areas)
    return (
        f"depths of {depth.min():.3g} to {depth.max():.3g}, smoothed by {rms:.2g} RMS "
        f"({rms / mean:.1%} of the mean), and at most by {np.abs(change).max():.2g}, at "
        f"{near(shares[sample] @ corners[cell])}"
    )


def _lattice(count: int) -> Array:
    """The barycentric coordinates of the centres of count² equal triangles."""
    upright = [(i + 1 / 3, j + 1 / 3) for i in range(count) for j in range(count - i)]
    inverted = [(i + 2 / 3, j + 2 / 3) for i in range(count) for j in range(count - i - 1)]
    two = np.array(upright + inverted) / count
    return np.column_stack([two, 1 - two.sum(axis=1)])


def _nearest_known(corners: Array, data: Array, least: float) -> Array:
    """Return each cell's mean depth or, if it has no data, that of the nearest cell with some."""
    means, centres = np.ma.masked_invalid(data).mean(axis=1).filled(np.nan), corners.mean(axis=1)
    known = np.isfinite(means)
    means[~known] = means[known][cKDTree(centres[known]).query(centres[~known])[1]]
    return np.maximum(means, least)


def _eased(depth: Array, cells: Array, weights: Array) -> Array:
    """Smooth steep slopes, while conserving the volume of water.

    Volume moves from the deep end of each edge that is steeper than STEEPEST to its shallow end.
    """
    deep, shallow = (cells[:, order].ravel() for order in ([0, 1, 2, 1, 2, 0], [1, 2, 0, 0, 1, 2]))
    while (steep := np.flatnonzero(depth[deep] > 1.01 * STEEPEST * depth[shallow])).size:
        a, b = deep[steep], shallow[steep]
        volume = (depth[a] - STEEPEST * depth[b]) / (1 / weights[a] + STEEPEST / weights[b]) / 16
        depth = (
            depth
            + (np.bincount(b, volume, len(depth)) - np.bincount(a, volume, len(depth))) / weights
        )
    return depth
