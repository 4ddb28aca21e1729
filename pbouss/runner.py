"""One run, from its case to its summary."""

import os
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from pbouss import formats
from pbouss.case import Case, load_case
from pbouss.case.load import CaseSource
from pbouss.case.save import as_toml
from pbouss.errors import SolutionError, blame
from pbouss.files import write_text
from pbouss.log import speak_on
from pbouss.observers.errors import Errors
from pbouss.observers.gauges import Gauges
from pbouss.observers.invariants import Invariants
from pbouss.observers.progress import Progress
from pbouss.observers.snapshots import Snapshots
from pbouss.output.folder import Folder
from pbouss.output.summary import Summary
from pbouss.parallel import no_rank_left_waiting, on_root
from pbouss.simulation import Simulation
from pbouss.stack import MPI, require_parallel_hdf5
from pbouss.timing import Timings

OBSERVERS = (Gauges, Invariants, Snapshots, Errors, Progress)


def run(
    case: CaseSource,
    output: str | os.PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    comm: MPI.Comm | None = None,
) -> dict[str, Any]:
    """Run a case on every rank of `comm`, and return the contents of its summary.json.

    `case` is anything that `load_case` takes, and `output` is results/NAME if left out.
    Errors are raised on all ranks together; one that strikes a rank alone aborts the job.
    """
    comm = comm or MPI.COMM_WORLD
    speak_on(comm.rank)
    with no_rank_left_waiting(comm), ExitStack() as cleanup:
        require_parallel_hdf5(comm)
        case = case if isinstance(case, Case) else load_case(case)
        folder = Folder(Path(output or default_folder(case)).absolute())
        cleanup.callback(folder.release)
        return Run(case, folder, comm, cleanup).execute(overwrite)


def default_folder(case: Case) -> Path:
    return Path("results", Path(case.origin).stem)


class Run:
    def __init__(self, case: Case, folder: Folder, comm: MPI.Comm, cleanup: ExitStack) -> None:
        self.case, self.folder, self.comm, self.cleanup = case, folder, comm, cleanup
        self.timings = Timings()

    def execute(self, overwrite: bool) -> dict[str, Any]:
        with self.timings.phase("setup"):
            self._set_up(overwrite)
        try:
            self._step_to_end()
        except SolutionError as error:
            self.summary.write("failed", str(error))
            raise
        finally:
            for observer in self.observers:
                observer.close()
        return self.summary.write("done")

    def _set_up(self, overwrite: bool) -> None:
        case, folder, comm = self.case, self.folder, self.comm
        on_root(comm, lambda: folder.require_free(case, overwrite))
        with blame(case.origin):
            self.simulation = simulation = Simulation(case, comm, self.timings)
            self.observers = [kind(simulation, folder.path) for kind in OBSERVERS]
            simulation.begin()
        self.summary = Summary(simulation, self.observers, folder.path)

        # Only now is the input known to be good enough to replace anything.
        chosen = {
            "time": {"step": simulation.stepper.step, "method": simulation.method},
            "output": {"every": simulation.schedule.every},
        }
        on_root(comm, folder.acquire)
        on_root(comm, lambda: folder.require_free(case, overwrite))
        on_root(comm, folder.clear)
        on_root(comm, lambda: write_text(folder.path / formats.CASE, as_toml(case, chosen)))
        self.summary.announce()
        for observer in self.observers:
            observer.start()

    def _step_to_end(self) -> None:
        simulation = self.simulation
        self._observe()
        self.summary.write("running")
        while simulation.state.time < simulation.schedule.end:
            with self.timings.phase("stepping"):
                simulation.advance()
            self._observe()
        for observer in self.observers:
            observer.save(simulation.state)

    def _observe(self) -> None:
        with self.timings.phase("output"):
            for observer in self.observers:
                observer.observe(self.simulation.state)
