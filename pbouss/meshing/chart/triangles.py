"""Fill the shoreline with well-shaped triangles.

The mesher is gmsh (Geuzaine and Remacle 2009, doi:10.1002/nme.2579).
"""

from collections.abc import Sequence

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.meshing.chart.crests import Crests
from pbouss.meshing.chart.places import near
from pbouss.meshing.chart.shapes import lengths, water_angles
from pbouss.meshing.chart.shore import Loop
from pbouss.meshing.chart.sizes import Sizes
from pbouss.meshing.readers.gmsh_files import fill_loops
from pbouss.partition.mesh import RawMesh

LEAST_ANGLE = 20.0  # degrees
# A corner with more degrees of water than this, such as a breakwater's tip, gets half-size cells.
TIP = 240.0
TRIES = 6


def triangulated(loops: Sequence[Loop], sizes: Sizes, crests: Crests) -> RawMesh:
    """Triangulate the water inside the loops, with nodes along the crests.

    Where a triangle has an angle under LEAST_ANGLE, the cells are made smaller and gmsh tries
    again.
    """
    loops = crests.joined_to(loops)
    points = np.concatenate([loop.points for loop in loops])
    angles = np.concatenate([water_angles(loop.points) for loop in loops])
    sides = [lengths(loop.points) for loop in loops]
    shorter = np.concatenate([np.minimum(side, np.roll(side, 1)) for side in sides])
    halved = np.maximum(sizes.at(points) / 2, sizes.smallest.at(points))
    at_tips = np.where(angles > TIP, halved, np.inf)
    sizes.limit(points, np.minimum(at_tips, 1.3 * shorter))
    for _ in range(TRIES):
        mesh = _filled([loop.divided(sizes) for loop in loops], crests.edges(), sizes)
        corners = mesh.points[mesh.triangles, :2]
        poor = corners[smallest_angles(corners) < LEAST_ANGLE]
        # A corner of the shoreline may itself be too sharp for a good triangle, so those are
        # excused.
        forced = points[angles < 2 * LEAST_ANGLE]
        poor = poor[
            ~np.isclose(poor[:, :, None], forced, 0, sizes.smallest.least / 1e4)
            .all(axis=3)
            .any(axis=(1, 2))
        ]
        if not len(poor):
            return mesh
        shortest = np.hypot(*(poor - np.roll(poor, 1, axis=1)).T).min(axis=0)
        everywhere = np.concatenate([poor, (poor + np.roll(poor, 1, axis=1)) / 2], axis=1)
        wanted = np.minimum(1.2 * shortest, 0.85 * sizes.at(poor.mean(axis=1)))
        sizes.limit(everywhere.reshape(-1, 2), wanted.repeat(6))
    raise InputError(
        f"gmsh makes no good cell at {near(poor[0].mean(axis=0))}; cover that place with a "
        "structure, or change mesh.chart.smallest"
    )


def smallest_angles(corners: Array) -> Array:
    """Return the smallest angle of each triangle, in degrees."""
    ahead, behind = ((np.roll(corners, shift, axis=1) - corners) @ [1, 1j] for shift in (-1, 1))
    return np.abs(np.angle(behind * ahead.conj(), deg=True)).min(axis=1)


def _filled(loops: Sequence[Loop], inner_edges: Array, sizes: Sizes) -> RawMesh:
    names = sorted({name for loop in loops for name in loop.names})
    # Shift the origin, because gmsh loses precision on large map coordinates.
    origin = sizes.rasters[0].box[0]
    tagged = [(loop.points - origin, [names.index(n) + 1 for n in loop.names]) for loop in loops]
    rasters = [(r.box[0] - origin, r.step, r.giving_way(sizes.rasters)) for r in sizes.rasters]
    mesh = fill_loops(tagged, inner_edges - origin, rasters)
    mesh.points[:, :2] += origin
    mesh.names = dict(enumerate(names, start=1))
    return mesh
