"""The paper's cylinder problem, set up alike for pbouss and for its peers."""

import json
import os
import sys
from pathlib import Path
from typing import Any

import numpy as np

from pbouss.errors import PboussError
from pbouss.postproc import Results
from pbouss.system.launching import on_ranks, output_of, run_command

PEERS = Path(__file__).parent / "peers"
STARTS = {"start": 0, "on the cylinder": 16}  # times
AGREEMENT = 1e-5

MAKE_MESH = """
import sys, gmsh
gmsh.initialize([])
gmsh.open(sys.argv[1])
gmsh.model.mesh.generate(2)
gmsh.option.setNumber("Mesh.MshFileVersion", 2.2)  # which FreeFem++ needs
gmsh.write(sys.argv[2])
"""

Outcome = dict[str, Any]


class Contest:
    def __init__(self, folder: Path, steps: int) -> None:
        self.folder, self.steps = folder.absolute(), steps
        self.mesh = self.folder / "cylinder.msh"
        self.answers: dict[str, Outcome] = {}
        self.disagreement = 0.0
        if not all(self.state(start).exists() for start in STARTS):
            self._prepare()

    def state(self, start: str) -> Path:
        return self.folder / f"state-{STARTS[start]}.txt"

    def on_this_mesh(self) -> dict[str, object]:
        return {"mesh.file": self.mesh, "mesh.size": "", "boundary.sides": "neumann"}

    def _prepare(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        output_of([sys.executable, "-c", MAKE_MESH, PEERS / "cylinder.geo", self.mesh])
        end, run = max(STARTS.values()), self.folder / "approach"
        settings = {"time.method": "rk4", "time.step": 0.2, "time.end": end, "output.every": end}
        command = run_command("cylinder-paper", run, self.on_this_mesh() | settings)
        output_of(on_ranks(2, *command, "--overwrite"))
        results = Results(run)
        for start, time in STARTS.items():
            _, eta, velocity = results.snapshot(time)
            np.savetxt(self.state(start), np.column_stack([results.points, eta, velocity]))

    def pbouss(self, start: str, ranks: int) -> Outcome:
        program = sys.executable, "-m", "pbouss.jobs.benchmarks.paper_steps"
        return self._run(start, on_ranks(ranks, *program, self.mesh, self.steps, self.state(start)))

    def dolfinx(self, start: str, ranks: int, solver: str) -> Outcome:
        python = os.environ.get("DOLFINX_PYTHON", "/usr/bin/python3")
        arguments = self.mesh, solver, self.steps, self.state(start)
        return self._run(start, on_ranks(ranks, python, PEERS / "dolfinx_cylinder.py", *arguments))

    def freefem(self, start: str) -> Outcome:
        plugins = next(Path("/usr/lib/freefem++").rglob("gmsh.so"), Path("gmsh.so")).parent
        os.environ.setdefault("FF_LOADPATH", str(plugins))
        arguments = self.mesh, self.steps, self.state(start)
        return self._run(
            start, ["FreeFem++-nw", "-v", 0, PEERS / "freefem_cylinder.edp", *arguments]
        )

    def _run(self, start: str, command: list[Any]) -> Outcome:
        """Every program must end with the crest, and the norms of η, u and v, of the first."""
        text = output_of(command)
        outcome = json.JSONDecoder().raw_decode(text, text.rindex('{"seconds_per_step"'))[0]
        first = self.answers.setdefault(start, outcome)
        gaps = np.abs(np.subtract(outcome["norms"], first["norms"])) / max(first["norms"])
        gap = np.max([*gaps, abs(outcome["max_eta"] / first["max_eta"] - 1)])
        if not gap < AGREEMENT:
            raise PboussError(f"the answers differ by {gap:.1e}: {outcome} against {first}")
        self.disagreement = max(self.disagreement, gap)
        return outcome
