"""Loops over nodes: wave makers, absorbing layers and maps."""

import numpy as np

from pbouss.kernels.jit import kernel
from pbouss.kernels.types import Indices, Matrix, SingleMatrix, Strided, Vector


@kernel
def superpose(nodes: Indices, waves: SingleMatrix, weights: Matrix, fields: Matrix) -> None:
    """fields[f, nodes[i]] += Σⱼ weights[f, j] waves[i, j]"""
    for field in range(0, len(weights), 2):  # two at a time, since reading the waves is the cost
        last = min(field + 1, len(weights) - 1)
        for i in range(len(nodes)):
            total = other = 0.0
            for j in range(waves.shape[1]):
                total += weights[field, j] * waves[i, j]
                other += weights[last, j] * waves[i, j]
            fields[field, nodes[i]] += total
            if last > field:
                fields[last, nodes[i]] += other


@kernel
def relax(nodes: Indices, damping: Vector, field: Strided, target: Vector, rate: Strided) -> None:
    for i in range(len(nodes)):
        node = nodes[i]
        rate[node] -= damping[node] * (field[node] - target[node])


MAP_ROWS = (
    "max_eta",
    "time_of_max",
    "arrival_time",
    "sum",
    "sum_of_squares",
    "last",
    "before_last",
)


@kernel
def accumulate_maps(
    eta: Vector, times: tuple[float, float, float], samples: int, threshold: float, maps: Matrix
) -> None:
    """Take in η at the last of three times, after so many samples. `maps` has the MAP_ROWS.

    Before the statistics begin, `samples` is -1, and only arrivals are noted.
    """
    highest, when, arrival, total, squares = maps[0], maps[1], maps[2], maps[3], maps[4]
    last, before_last = maps[5], maps[6]
    t0, t1, t2 = times
    for i in range(len(eta)):
        f0, f1, f2 = before_last[i], last[i], eta[i]
        if samples == 0 or (samples > 0 and f2 > highest[i]):
            highest[i], when[i] = f2, t2
        if samples >= 2 and f0 < f1 >= f2:  # a crest between steps: take the parabola's summit
            rise = (f1 - f0) / (t1 - t0)
            curvature = ((f2 - f1) / (t2 - t1) - rise) / (t2 - t0)
            slope = rise + curvature * (t1 - t0)
            shift = -slope / (2 * curvature)
            if f1 + slope * shift / 2 > highest[i]:
                highest[i], when[i] = f1 + slope * shift / 2, t1 + shift
        if np.isnan(arrival[i]) and abs(f2) >= threshold:
            share = (np.copysign(threshold, f2) - f1) / (f2 - f1) if t2 > t1 else 1.0
            arrival[i] = t1 + share * (t2 - t1)
        if samples > 0:
            total[i] += (t2 - t1) * (f1 + f2) / 2
            squares[i] += (t2 - t1) * (f1 * f1 + f2 * f2) / 2
        before_last[i], last[i] = f1, f2


@kernel
def add_time_above(field: Vector, threshold: float, span: float, total: Vector) -> None:
    for i in range(len(field)):
        if field[i] > threshold:
            total[i] += span
