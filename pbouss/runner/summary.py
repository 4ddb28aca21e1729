"""summary.json: what was run, how it went, and what it cost."""

import json
import logging
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from pbouss import formats
from pbouss.observers.base import Observer
from pbouss.runner.description import description
from pbouss.runner.simulation import Simulation
from pbouss.system import memory
from pbouss.system.collective import on_root
from pbouss.system.files import write_text
from pbouss.system.log import log


class Summary:
    def __init__(
        self,
        simulation: Simulation,
        observers: Sequence[Observer],
        folder: Path,
        said: Sequence[logging.LogRecord] = (),
    ) -> None:
        """`said` holds the log records so far, and keeps growing during the run."""
        self.simulation, self.observers, self.said = simulation, observers, said
        self.path = folder / formats.SUMMARY
        self.facts = description(simulation)
        self.notes = [record.getMessage() for record in said if record.levelno < logging.WARNING]
        self.earlier_warnings: list[str] = []
        self.closing: Sequence[logging.LogRecord] = ()
        """What was said of the results at the run's end. A longer run judges them afresh."""
        self.earlier_steps = simulation.state.steps

    def go_on(self) -> None:
        """Carry over the notes and warnings of earlier jobs, such as how the mesh was made."""

        def read() -> dict[str, Any]:
            with suppress(OSError, ValueError):
                return json.loads(self.path.read_text(encoding="utf-8"))
            return {}

        earlier = on_root(self.simulation.comm, read)
        self.notes[:0] = earlier.get("notes", [])
        self.earlier_warnings = [
            text
            for text in earlier.get("warnings", [])
            if text not in earlier.get("closing_warnings", [])
        ]

    def repeat_warnings(self) -> None:
        """Log earlier jobs' warnings again: they still apply, and the old logs may be gone."""
        said = {record.getMessage() for record in self.said}
        for text in self.earlier_warnings:
            if text not in said:
                log.warning(text)

    def _messages(self) -> dict[str, list[str]]:
        warnings, closing = (
            [record.getMessage() for record in records if record.levelno >= logging.WARNING]
            for records in (self.said, self.closing)
        )
        return {
            "notes": list(dict.fromkeys(self.notes)),
            "warnings": list(dict.fromkeys([*self.earlier_warnings, *warnings])),
            "closing_warnings": closing,
        }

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
        stepping = f"{simulation.method} with step {simulation.expected_step:.4g}"
        log.info("; ".join(filter(None, [stepping, self.facts["solver"]])))

    def write(self, status: str, reason: str | None = None) -> dict[str, Any]:
        simulation, comm = self.simulation, self.simulation.space.comm
        solves, iterations = simulation.model.solvers.counts()
        peak = memory.peak()
        contents = {
            "format": formats.RESULTS_VERSION,
            "status": status,
            **({"reason": reason} if reason else {}),
            "time": simulation.state.time,
            "steps": simulation.state.steps,
            "steps_of_earlier_jobs": self.earlier_steps,
            "steps_retried": simulation.stepper.memory.get("retries", 0),
            "solves": solves,
            "iterations_per_solve": iterations / max(solves, 1),
            **self._vertical_iterations(),
            **{k: v for observer in self.observers for k, v in observer.summary().items()},
            "timings": comm.bcast(dict(simulation.timings.seconds)),
            "peak_memory_bytes": comm.allreduce(peak),
            "peak_memory_bytes_of_a_rank": comm.allreduce(peak, op=max),
            **comm.bcast(self._messages() | {"written": f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC"}),
            "inputs": simulation.digests if status != "checked" else {},
            **self.facts,
        }
        text = json.dumps(contents, indent=2, ensure_ascii=False) + "\n"
        on_root(comm, lambda: write_text(self.path, text))
        return contents
