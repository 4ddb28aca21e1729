"""What crosses the boundary. Each boundary edge has two faces, one at each of its nodes."""

from typing import Any, NamedTuple

import numpy as np

from pbouss.kernels.jit import helper, specialised
from pbouss.kernels.types import Indices, Matrix, Vector
from pbouss.models.coastal.kernels.layout import (
    ETA,
    MASS,
    MOMENTUM_X,
    MOMENTUM_Y,
    OUTFLOW,
    Budget,
    Flow,
    H,
    U,
    V,
)


class Faces(NamedTuple):
    nodes: Indices
    normals: Matrix
    """[face, axis], out of the water."""
    lengths: Vector


@helper
def _normal_velocity(faces: Faces, face: int, flow: Flow) -> float:
    node = faces.nodes[face]
    u, v = flow.values[node, U], flow.values[node, V]
    return u * faces.normals[face, 0] + v * faces.normals[face, 1]


@helper
def _push(faces: Faces, face: int, outwards: float, budget: Budget) -> None:
    """Add a flux of normal momentum that leaves the water."""
    node, total = faces.nodes[face], outwards * faces.lengths[face]
    budget.sums[node, MOMENTUM_X] -= total * faces.normals[face, 0]
    budget.sums[node, MOMENTUM_Y] -= total * faces.normals[face, 1]


@helper
def _let_out(faces: Faces, face: int, flow: Flow, discharge: float, budget: Budget) -> None:
    """Water that leaves takes its tangential velocity along. Water that enters has none."""
    node, total = faces.nodes[face], discharge * faces.lengths[face]
    budget.sums[node, MASS] -= total
    budget.exchanged[node, int(total > 0)] += np.abs(total)
    if total > 0:
        budget.sums[node, OUTFLOW] += total
        budget.sums[node, MOMENTUM_X] -= total * flow.values[node, U]
        budget.sums[node, MOMENTUM_Y] -= total * flow.values[node, V]
        _push(faces, face, -discharge * _normal_velocity(faces, face, flow), budget)


@specialised
def free_slip() -> Any:
    def remove_shear(faces: Faces, flow: Flow) -> None:
        """Take the normal derivative of the tangential velocity out of each node's gradient.

        A one-sided gradient fits any shear at a wall, so the fluxes would see no jump to damp.
        Breaking waves would then build up a false current along the wall.
        """
        for face in range(len(faces.nodes)):
            by_x, by_y = flow.by_x[faces.nodes[face]], flow.by_y[faces.nodes[face]]
            n_x, n_y = faces.normals[face, 0], faces.normals[face, 1]
            shear = n_x * (n_x * by_x[V] + n_y * by_y[V]) - n_y * (n_x * by_x[U] + n_y * by_y[U])
            by_x[U], by_y[U] = by_x[U] + shear * n_y * n_x, by_y[U] + shear * n_y * n_y
            by_x[V], by_y[V] = by_x[V] - shear * n_x * n_x, by_y[V] - shear * n_x * n_y

    return remove_shear


@specialised
def given_discharge() -> Any:
    def add(faces: Faces, flow: Flow, discharges: Vector, budget: Budget) -> None:
        """Let out these discharges for a unit length. A wall's are 0.

        A penalty on the normal flow, as a Riemann solver would give, holds it to them.
        """
        for face in range(len(faces.nodes)):
            h, discharge = flow.values[faces.nodes[face], H], discharges[face]
            normal = _normal_velocity(faces, face, flow)
            momentum = (h * normal - discharge) * (
                max(normal, 0.0) + flow.firmness[faces.nodes[face]] * np.sqrt(flow.g * h)
            )
            if discharge != 0:
                _let_out(faces, face, flow, discharge, budget)
                critical_depth = (discharge * discharge / flow.g) ** (1 / 3)
                momentum += discharge * discharge / max(h, critical_depth)
            else:
                # Water that drains from a wall's node takes its normal momentum along. That would
                # otherwise gather in the last film. Each of the node's two faces removes half.
                draining = max(-budget.sums[faces.nodes[face], MASS], 0.0)
                momentum += normal * draining / (2 * faces.lengths[face])
            _push(faces, face, momentum, budget)

    return add


@specialised
def given_level() -> Any:
    def add(faces: Faces, flow: Flow, level: float, budget: Budget) -> None:
        """Hold the surface at this level, with the Riemann invariant that leaves the water.

        The flow through the boundary is at most critical, unless it arrives supercritical.
        """
        g = flow.g
        for face in range(len(faces.nodes)):
            node = faces.nodes[face]
            h, normal = flow.values[node, H], _normal_velocity(faces, face, flow)
            c = np.sqrt(g * h)
            c_there = np.sqrt(g * max(level - flow.values[node, ETA] + h, 0.0))
            c_there = c if normal > c else max(c_there, (normal + 2 * c) / 3)
            normal_there, h_there = (
                max(normal + 2 * flow.firmness[node] * (c - c_there), -c_there),
                c_there**2 / g,
            )
            _let_out(faces, face, flow, h_there * normal_there, budget)
            _push(faces, face, h_there * normal_there**2 + g / 2 * (h_there**2 - h * h), budget)

    return add


@specialised
def radiation() -> Any:
    def find(
        faces: Faces,
        flow: Flow,
        still_depths: Vector,
        speeds: Vector,
        incoming: Vector,
        is_long: int,
        discharges: Vector,
    ) -> None:
        """The discharge of an open boundary: that of a linear wave that leaves, plus the makers'.

        If the waves are long it is that of a simple wave, and water also runs off land. That would
        pump water in under a train of short waves, and raise its mean level.
        """
        for face in range(len(faces.nodes)):
            h, still = flow.values[faces.nodes[face], H], still_depths[face]
            discharge = speeds[face] * (h - still) + incoming[face]
            critical = h * np.sqrt(flow.g * h)
            if still == 0:
                discharge = critical * (2 / 3) ** 1.5 if is_long and h > flow.dry_depth else 0.0
            elif is_long:
                discharge *= 2 * h / (still + np.sqrt(h * still))
            discharges[face] = min(max(discharge, -critical), critical)

    return find


@specialised
def pressure_term() -> Any:
    def subtract(faces: Faces, flow: Flow, accelerations: Vector, load: Vector) -> None:
        """The boundary integral in π's equation, from the rate of change of the discharge."""
        for face in range(len(faces.nodes)):
            node = faces.nodes[face]
            load[node] -= np.sqrt(flow.values[node, H]) * accelerations[face] * faces.lengths[face]

    return subtract
