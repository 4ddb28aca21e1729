"""The structured mesh of a rectangle."""

from collections.abc import Sequence

import numpy as np

from pbouss.partition.mesh import RawMesh


def rectangle(x: Sequence[float], y: Sequence[float], cells: Sequence[int]) -> RawMesh:
    """Every square is cut from lower left to upper right."""
    xs, ys = np.meshgrid(
        np.linspace(x[0], x[1], cells[0] + 1), np.linspace(y[0], y[1], cells[1] + 1)
    )
    points = np.column_stack([xs.ravel(), ys.ravel(), np.zeros(xs.size)])
    node = np.arange(xs.size).reshape(xs.shape)
    southwest, southeast = node[:-1, :-1], node[:-1, 1:]
    northwest, northeast = node[1:, :-1], node[1:, 1:]
    triangles = np.stack([southwest, southeast, northeast, southwest, northeast, northwest], -1)

    sides = {"left": node[:, 0], "right": node[:, -1], "bottom": node[0], "top": node[-1]}
    tagged_edges = [
        np.column_stack([line[:-1], line[1:], np.full(len(line) - 1, tag)])
        for tag, line in enumerate(sides.values(), start=1)
    ]
    return RawMesh(
        points,
        triangles.reshape(-1, 3),
        tagged_edges=np.concatenate(tagged_edges),
        names=dict(enumerate(sides, start=1)),
    )
