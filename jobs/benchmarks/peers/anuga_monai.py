"""The Monai valley in ANUGA, from the files of pbouss's case.

Usage: OMP_NUM_THREADS=2 python anuga_monai.py CASE.toml SCHEME COLUMNS ROWS
Each rectangle is crossed into four triangles, and each triangle has one set of unknowns.
"""

import json
import os
import sys
import time
import tomllib
from pathlib import Path

import anuga
import numpy as np
from scipy.interpolate import RegularGridInterpolator

RECORDED_EVERY = 0.05  # s, as in the tank


def bed_of(path):
    """The file lists x, y and the depth, with y varying fastest."""
    x, y, depth = np.loadtxt(path, skiprows=1).T
    axes = np.unique(x), np.unique(y)
    heights = -depth.reshape(len(axes[0]), len(axes[1]))
    return RegularGridInterpolator(axes, heights, bounds_error=False, fill_value=None)


def tank(case, scheme, columns, rows):
    box, model = case["mesh"]["rectangle"], case["model"]
    domain = anuga.rectangular_cross_domain(columns, rows, len1=box["x"][1], len2=box["y"][1])
    domain.set_flow_algorithm(scheme)
    domain.set_store(False)
    domain.set_omp_num_threads(int(os.environ["OMP_NUM_THREADS"]))
    bed = bed_of(model["depth"]["file"])(domain.get_centroid_coordinates())
    domain.set_quantity("elevation", bed, location="centroids")
    domain.set_quantity("stage", np.maximum(bed, 0), location="centroids")
    domain.set_quantity("friction", float(model["manning"]))

    times, levels = np.loadtxt(case["boundary"]["left"]["file"]).T
    held_level = anuga.Transmissive_n_momentum_zero_t_momentum_set_stage_boundary(
        domain, lambda now: float(np.interp(now, times, levels))
    )
    walls = dict.fromkeys(("right", "top", "bottom"), anuga.Reflective_boundary(domain))
    domain.set_boundary({"left": held_level, **walls})
    return domain


def main(path, scheme, columns, rows):
    case = tomllib.loads(Path(path).read_text())
    domain = tank(case, scheme, int(columns), int(rows))
    centroids, stage = domain.get_centroid_coordinates(), domain.quantities["stage"]
    cells = [np.linalg.norm(centroids - at, axis=1).argmin() for at in case["gauges"].values()]
    steps = domain.evolve(yieldstep=RECORDED_EVERY, finaltime=case["time"]["end"])
    records = [[next(steps), *stage.centroid_values[cells]]]  # this ends the set-up
    began = time.perf_counter()
    records += [[now, *stage.centroid_values[cells]] for now in steps]
    seconds = time.perf_counter() - began
    gauges = dict(zip(["t", *case["gauges"]], np.transpose(records).tolist(), strict=True))
    print(json.dumps({"seconds": seconds, "unknowns": len(centroids), "gauges": gauges}))


main(*sys.argv[1:])
