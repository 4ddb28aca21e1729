"""The time loop, which takes one run from its case to its summary."""

import os
import time
from collections.abc import Sequence
from contextlib import ExitStack, nullcontext, suppress
from functools import partial
from logging import LogRecord
from pathlib import Path
from typing import Any

from pbouss import formats
from pbouss.case import Case, load_case
from pbouss.case.load import CaseSource
from pbouss.case.save import as_toml
from pbouss.errors import InputError, OutputError, SolutionError, blame
from pbouss.observers.base import Observer
from pbouss.runner.checkpoint import Checkpoint
from pbouss.runner.folder import Folder
from pbouss.runner.saved import as_begun, newest_sound
from pbouss.runner.simulation import Simulation
from pbouss.runner.stopping import StopRule
from pbouss.runner.summary import Summary
from pbouss.solvers.options import unused_options
from pbouss.system.collective import no_rank_left_waiting, on_root
from pbouss.system.files import write_text
from pbouss.system.hosts import require_shared
from pbouss.system.launching import require_one_job
from pbouss.system.libraries import MPI, require_parallel_hdf5
from pbouss.system.log import log, speak_on, transcript
from pbouss.system.profiling import Timings
from pbouss.system.signals import catching_signals


def run(
    case: CaseSource,
    output: str | os.PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    resume: bool = False,
    wall_time: float | None = None,
    comm: MPI.Comm | None = None,
) -> dict[str, Any]:
    """Run a case on every rank of `comm`, and return the contents of its summary.json.

    `case` is anything that `load_case` takes, and `output` is results/NAME if left out.
    `resume` continues from the folder's checkpoint, if it has one. On a signal, or shortly before
    `wall_time` seconds are up, the run writes a checkpoint and returns with the status "stopped".
    After Ctrl-C it writes one too, and then raises KeyboardInterrupt.
    Errors are raised on all ranks together. An error that only some ranks raise aborts the job.
    """
    summary, reason = run_until_stopped(case, output, overwrite, resume, wall_time, comm)
    if reason == "SIGINT":
        raise KeyboardInterrupt
    return summary


def run_until_stopped(
    case: CaseSource,
    output: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    resume: bool = False,
    wall_time: float | None = None,
    comm: MPI.Comm | None = None,
) -> tuple[dict[str, Any], str | None]:
    """Like `run`, but return the summary and the reason for any request to stop.

    The reason is returned even if the request came during the last step.
    """
    comm = comm or MPI.COMM_WORLD
    speak_on(comm.rank)
    with no_rank_left_waiting(comm), catching_signals(), ExitStack() as cleanup:
        require_one_job(MPI.COMM_WORLD.size)
        require_parallel_hdf5(comm)
        if overwrite and resume:
            raise InputError("--resume keeps the results and --overwrite replaces them; give one")
        said = cleanup.enter_context(transcript())
        if isinstance(case, str | os.PathLike):  # other hosts may not see the file
            case = on_root(comm, partial(load_case, case))
        case = case if isinstance(case, Case) else load_case(case)
        folder = Folder(on_root(comm, Path(output or default_folder(case)).absolute))
        cleanup.callback(folder.release)
        job = Run(case, folder, comm, StopRule(comm, case.checkpoint, wall_time), said)
        cleanup.callback(job.close)
        return job.execute(overwrite, resume), job.reason_to_stop


def default_folder(case: Case) -> Path:
    return Path("results", Path(case.origin).stem)


class Run:
    def __init__(
        self,
        case: Case,
        folder: Folder,
        comm: MPI.Comm,
        stop_rule: StopRule,
        said: Sequence[LogRecord],
    ) -> None:
        self.case, self.folder, self.comm, self.stop_rule = case, folder, comm, stop_rule
        self.said, self.timings = said, Timings()
        self.observers: list[Observer] = []
        self.reason_to_stop: str | None = None

    def execute(self, overwrite: bool, resume: bool) -> dict[str, Any]:
        with self.timings.phase("setup"):
            resumed = self._set_up(overwrite, resume)
        try:
            # The summary is collective, so first make sure that no rank is still at work.
            with no_rank_left_waiting(self.comm):
                if not resumed:
                    self._observe()
                if not resumed or self.simulation.state.time >= self.case.time.end:
                    self._save()  # this also recomputes the statistics of a finished run
                self.summary.write("running")
                reason = self._step_until_stopped()
        except (SolutionError, OutputError, InputError) as error:
            for observer in self.observers:
                with suppress(OutputError):  # the disk may be what failed
                    observer.flush()
            with suppress(OutputError):
                self.summary.write("failed", str(error))
            raise
        return self.summary.write("stopped" if reason else "done", reason)

    def _set_up(self, overwrite: bool, resume: bool) -> bool:
        """Build the simulation and prepare the folder. Return whether the run was resumed."""
        case, folder, comm = self.case, self.folder, self.comm
        on_root(comm, lambda: folder.require_free(case, overwrite or resume))
        require_shared(comm, folder.path)
        if resume:
            on_root(comm, folder.acquire)
        resumed = resume and on_root(comm, folder.has_checkpoint)
        finding = newest_sound(comm, folder.path) if resumed else nullcontext()
        with blame(case.origin), finding as saved:
            if saved:
                case = as_begun(case, saved.record)
                if case.output.order == "ranks":
                    on_root(comm, folder.require_order_of_nodes)
            self.simulation = simulation = Simulation(
                case, comm, self.timings, folder.path if resumed else None
            )
            self.observers = simulation.observers(folder.path)
            self.checkpoint = Checkpoint(simulation, self.observers, folder.path)
            if saved:
                self.checkpoint.restore(saved)
            else:
                simulation.begin()
        self.summary = Summary(simulation, self.observers, folder.path, self.said)
        if resumed:
            self.summary.go_on()

        to_come = 1 - simulation.state.time / case.time.end if resumed and case.time.end else 1
        needed = to_come * simulation.disk_needed()
        on_root(comm, lambda: folder.require_room(needed, not resumed))

        # Only now is the input known to be good enough to replace anything.
        if not resumed:
            on_root(comm, folder.acquire)
            on_root(comm, lambda: folder.require_free(case, overwrite or resume))
            on_root(comm, folder.clear)
        on_root(comm, folder.discard_drafts)
        as_run = as_toml(case, simulation.chosen())
        on_root(comm, lambda: write_text(folder.path / formats.CASE, as_run))
        simulation.keep_mesh(folder.path)
        self.summary.announce()
        if resumed:
            log.info(f"resuming at t = {simulation.state.time:.6g}")
        for observer in self.observers:
            observer.start(simulation.state)
        self.summary.repeat_warnings()
        self.stop_rule.saved(simulation.state.time, 0.0)
        return resumed

    def _step_until_stopped(self) -> str | None:
        """Step to the end and return None, or stop early and return the reason.

        At least one step is taken before stopping, so that every job makes progress.
        """
        state, end = self.simulation.state, self.simulation.schedule.end
        first = state.steps + 1
        while state.time < end:
            with self.timings.phase("stepping"):
                self.simulation.advance()
            self._observe()
            if state.steps == first:  # by now, every solver has read its options
                for option in unused_options():
                    log.warning(f"PETSc has not used the option {option}; is it mistyped?")
            due, reason = self.stop_rule.look(state.time)
            self.reason_to_stop = reason
            if due or reason or state.time >= end:
                self._save()
                if state.time < end:
                    if reason:
                        return reason
                    self.summary.write("running")
        return None

    def _observe(self) -> None:
        with self.timings.phase("output"):
            for observer in self.observers:
                observer.observe(self.simulation.state)

    def _save(self) -> None:
        began, said_before = time.monotonic(), len(self.said)
        with self.timings.phase("output"), self.timings.phase("checkpoints"):
            self.checkpoint.write()
        if self.simulation.state.time >= self.case.time.end:
            self.summary.closing = self.said[said_before:]
        self.stop_rule.saved(self.simulation.state.time, time.monotonic() - began)

    def close(self) -> None:
        for observer in self.observers:
            observer.close()
