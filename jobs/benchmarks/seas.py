"""What a sea costs: the variational form's tolerance, and the length of a maker's record."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pbouss.jobs.scaling import summary_of
from pbouss.postproc import Results
from pbouss.system.markdown import markdown

# The steady wave with kD = 3 that is 0.17 depths high, for ten periods, on 24 cells.
STEEP_WAVE: dict[str, object] = {
    "mesh": '{ rectangle = { x = [0, "2 * pi / 3"], y = [0, 0.1], cells = [24, 1] }, degree = 2 }',
    "model": '{ form = "variational" }',
    "boundary": '{ left = "periodic", right = "periodic" }',
    "initial.wave": '{ type = "periodic", height = 0.17, wavelength = "2 * pi / 3" }',
    "time": "{ end = 35.2 }",
    "gauges": "{ g = [0, 0] }",
    "output.every": 0,
}


def tolerance(folder: Path) -> Iterator[str]:
    runs = {}
    for rtol in (1e-7, 1e-5, 1e-4, 1e-3, 1e-2):
        summary = summary_of(
            "cylinder", 1, folder / "run", STEEP_WAVE | {"solver.vertical_rtol": rtol}
        )
        runs[rtol] = summary, Results(folder / "run").gauges["g"][-1]
    (exact, last), rows = runs[1e-7], []
    for rtol, (summary, eta) in runs.items():
        rows.append(
            [
                f"{rtol:.0e}",
                f"{summary['vertical_iterations_per_solve']:.1f}",
                f"{summary['timings']['stepping'] / exact['timings']['stepping']:.2f}",
                f"{abs(eta - last) / 0.17:.0e}",
                f"{summary['energy']['final'] / summary['energy']['initial'] - 1:+.0e}",
            ]
        )
    yield markdown(
        ["`vertical_rtol`", "Iterations", "Time", "Error in η, over the height", "Energy's change"],
        rows,
    )

    short = {"mesh.rectangle.cells": "[69, 50]", "time.end": 2, "maps": "", "output.every": 0}
    counts = (summary_of("berkhoff", ranks, folder / "run", short) for ranks in (1, 2, 4))
    iterations = ", ".join(f"{run['vertical_iterations_per_solve']:.2f}" for run in counts)
    yield f"Iterations on Berkhoff's shoal, on 1, 2 and 4 ranks: {iterations}."


def records(folder: Path) -> Iterator[str]:
    rows, costs = [], []
    for minutes in (20, 180, 1440):
        times, path = np.arange(0, 60 * minutes, 0.5), folder / "record.txt"
        np.savetxt(path, np.transpose([times, 0.2 * np.sin(times / 2 + np.sin(times / 30))]))
        maker = f'{{ type = "series", file = "{path.absolute()}", width = 130, delay = 20 }}'
        settings = {
            "model.form": "potential",
            "wavemaker.sea": maker,
            "time.end": 30,
            "maps.start": 0,
        }
        run = summary_of("harbour", 2, folder / "run", settings | {"output.every": 0})
        costs.append(
            np.array([run["timings"]["stepping"] / run["steps"], run["peak_memory_bytes"]])
        )
        rows.append([minutes, *(f"{ratio:.2f}" for ratio in costs[-1] / costs[0])])
    yield markdown(["Record, minutes", "Time a step", "Peak memory"], rows)
