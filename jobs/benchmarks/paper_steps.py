"""pbouss on the peers' problem, with their arguments and their line of JSON.

Usage: python -m pbouss.jobs.benchmarks.paper_steps MESH STEPS STATE FOLDER [KEY=VALUE]...
"""

import json
import sys

import numpy as np
from scipy.spatial import cKDTree

import pbouss
from pbouss.arrays import Function
from pbouss.case.load import parse_setting
from pbouss.postproc import Results
from pbouss.stack import MPI

PEERS_PROBLEM = {"mesh.size": None, "boundary.sides": "neumann", "output.every": 0}


def main(mesh: str, steps: str, state: str, folder: str, *settings: str) -> None:
    table = np.loadtxt(state)
    vertices = cKDTree(table[:, :2])

    def column(index: int) -> Function:
        return lambda x, y: table[vertices.query(np.stack([x, y], axis=-1))[1], index]

    end = (int(steps) + 1) / 100  # the peers take one step before they start the clock
    start = {"eta": column(2), "u": column(3), "v": column(4), "projection": "interpolation"}
    changes = {"mesh.file": mesh, "initial": start, "time.end": end, "output.times": [end]}
    changes |= dict(map(parse_setting, settings))
    summary = pbouss.run(
        pbouss.load_case("cylinder-paper", PEERS_PROBLEM | changes), folder, overwrite=True
    )
    if MPI.COMM_WORLD.rank == 0:
        _, eta, velocity = Results(folder).snapshot()
        timings = summary["timings"]
        loop = (
            timings["stepping"] + timings["output"] - timings["snapshots"] - timings["checkpoints"]
        )
        outcome = {
            "seconds_per_step": loop / summary["steps"],
            "max_eta": eta.max(),
            "norms": np.linalg.norm([eta, *velocity.T], axis=1).tolist(),
            "iterations": summary["iterations_per_solve"],
        }
        print(json.dumps(outcome))


if __name__ == "__main__":
    main(*sys.argv[1:])
