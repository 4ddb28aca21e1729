"""summary.json: what was run, how it went, and what it cost."""

import json
import resource
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pbouss import formats
from pbouss.fem.patches import patches
from pbouss.observers.base import Observer
from pbouss.runner.simulation import Simulation
from pbouss.system.collective import on_root
from pbouss.system.files import write_text
from pbouss.system.hosts import oversubscribed
from pbouss.system.libraries import versions
from pbouss.system.log import log


class Summary:
    def __init__(self, simulation: Simulation, observers: Sequence[Observer], folder: Path) -> None:
        self.simulation, self.observers = simulation, observers
        self.path = folder / formats.SUMMARY
        space = simulation.space
        area = sum(patch.integrate(1.0) for patch in patches(space, 2 * space.degree, own=True))
        self.facts = {
            "ranks": space.comm.size,
            "oversubscribed": oversubscribed(space.comm),
            "cells": space.info.cell_count,
            "nodes": space.total,
            "degree": space.degree,
            "area": float(space.sum([area])[0]),
            "projection": space.info.projection,
            "boundary_edges": self._boundary_edges(),
            "partition": {
                "partitioner": simulation.partitioner,
                "imbalance": self._most(space.own_cells) * space.comm.size / space.info.cell_count,
                "largest_halo": self._most(space.size - space.owned),
                "most_neighbours": self._most(space.halo.neighbours),
            },
            "solver": simulation.model.solvers.description,
            "versions": versions(),
        }

    def _most(self, value: Any) -> Any:
        return self.simulation.space.comm.allreduce(value, op=max)

    def _boundary_edges(self) -> dict[str, int]:
        space = self.simulation.space
        groups = space.info.groups
        counts: dict[str, int] = {}
        own = space.mesh.boundary["group"][space.mesh.boundary_sides()[0] < space.own_cells]
        totals = space.sum([(own == group).sum() for group in range(len(groups))])
        for tags, total in zip(groups, totals, strict=True):
            for name in {space.info.label(tag) for tag in tags} or ["(untagged)"]:
                counts[name] = counts.get(name, 0) + int(total)
        return dict(sorted(counts.items()))

    def _vertical_iterations(self) -> dict[str, float]:
        tally = self.simulation.model.solvers.tally
        if not tally["vertical_solves"]:
            return {}
        mean = tally["vertical_iterations"] / tally["vertical_solves"]
        return {"vertical_iterations_per_solve": mean}

    def announce(self) -> None:
        simulation, space = self.simulation, self.simulation.space
        log.info(
            f"{simulation.case.origin}: {space.info.cell_count:,} triangles of degree "
            f"{space.degree} on {space.comm.size} rank(s), partitioner: {simulation.partitioner}"
        )
        log.info(
            f"{simulation.method} with step {simulation.stepper.step:.4g}; {self.facts['solver']}"
        )

    def write(self, status: str, reason: str | None = None) -> dict[str, Any]:
        simulation, comm = self.simulation, self.simulation.space.comm
        solves, iterations = simulation.model.solvers.counts()
        peak_kilobytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        contents = {
            "format": formats.RESULTS_VERSION,
            "status": status,
            **({"reason": reason} if reason else {}),
            "time": simulation.state.time,
            "steps": simulation.state.steps,
            "solves": solves,
            "iterations_per_solve": iterations / max(solves, 1),
            **self._vertical_iterations(),
            **{k: v for observer in self.observers for k, v in observer.summary().items()},
            "timings": comm.bcast(dict(simulation.timings.seconds)),
            "peak_memory_bytes": 1024 * comm.allreduce(peak_kilobytes),
            **self.facts,
        }
        text = json.dumps(contents, indent=2, ensure_ascii=False) + "\n"
        on_root(comm, lambda: write_text(self.path, text))
        return contents
