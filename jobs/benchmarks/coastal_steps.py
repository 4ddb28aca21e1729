"""Time some steps of a case, and count the coastal form's work in them.

Usage: mpiexec -n N python -m pbouss.jobs.benchmarks.coastal_steps CASE FOLDER WARM_UP STEPS

A folder that holds this case's run already gives its mesh and its state at t = 0.
"""

import json
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from pbouss.case.load import CaseSource, load_case
from pbouss.jobs.benchmarks.coastal_traffic import bytes_a_step
from pbouss.jobs.benchmarks.versions import Settings, case_file
from pbouss.jobs.timed_run import TimedRun
from pbouss.models.coastal.model import CoastalForm
from pbouss.runner.folder import Folder
from pbouss.runner.stopping import StopRule
from pbouss.system.collective import no_rank_left_waiting
from pbouss.system.launching import on_ranks, output_of
from pbouss.system.libraries import MPI
from pbouss.system.log import speak_on, transcript
from pbouss.system.profiling import Timings
from pbouss.system.traffic import traffic

TO_THE_END = 0  # as a number of steps
Measures = dict[str, Any]


def fresh_case(folder: Path, name: str, case: CaseSource, settings: Settings) -> Path:
    """Save the case, and remove any earlier run of that name."""
    shutil.rmtree(folder / name, ignore_errors=True)
    return case_file(folder / f"{name}.toml", case, settings)


def steps_command(case: Path, warm_up: int, steps: int) -> list[object]:
    """The run's folder is named after the case file."""
    program = sys.executable, "-m", "pbouss.jobs.benchmarks.coastal_steps"
    return ["env", f"--chdir={case.parent}", *program, case, case.with_suffix(""), warm_up, steps]


def measures_in(said: str) -> Measures:
    return json.JSONDecoder().raw_decode(said, said.rindex('{"seconds_per_step"'))[0]


def timed_steps(case: Path, ranks: int, warm_up: int, steps: int) -> Measures:
    return measures_in(output_of(on_ranks(ranks, *steps_command(case, warm_up, steps))))


class CountingTimings(Timings):
    messages_in_solves = 0

    def phase(self, name: str) -> Any:
        return self._solve() if name == "solves" else super().phase(name)

    @contextmanager
    def _solve(self) -> Iterator[None]:
        before = traffic.messages
        with super().phase("solves"):
            yield
        self.messages_in_solves += traffic.messages - before


class CountedRun(TimedRun):
    timings: CountingTimings
    counted: CoastalForm | None = None

    def _step_until_stopped(self) -> str | None:
        state, model = self.simulation.state, self.simulation.model
        self._take(self.warm_up)
        self.times, first = [state.time], state.steps
        if isinstance(model, CoastalForm):
            self._begin_to_count(model)
        self.measures = self._take(self.steps or sys.maxsize)
        self.measures |= {"steps": state.steps - first, "simulated": state.time - self.times[0]}
        if self.counted:
            self.measures |= self._counts(self.counted)
        return "the last timed step" if state.time < self.simulation.schedule.end else None

    def _begin_to_count(self, model: CoastalForm) -> None:
        self.counted, model.stepping.node_steps = model, 0
        self.limits: list[Sequence[float]] = []
        """After each step: this rank's wet nodes, and the sum and the largest of their rates."""
        self.messages: list[int] = []
        """Those sent outside solves, up to the start of each stage."""
        find_budget: Callable[..., None] = model.stage.find_budget

        def counting(*arguments: Any, **options: Any) -> None:
            self.messages.append(traffic.messages - self.timings.messages_in_solves)
            find_budget(*arguments, **options)

        model.stage.find_budget = counting  # type: ignore[method-assign]

    def _observe(self) -> None:
        super()._observe()
        if model := self.counted:
            state, owned = self.simulation.state, model.space.owned
            rates = model.regions.rates[:owned][state.values[model.h][:owned] > model.dry_depth]
            self.times.append(state.time)
            self.limits.append((len(rates), rates.sum(), rates.max(initial=0)))

    def _counts(self, model: CoastalForm) -> Measures:
        limits, lengths = np.array(self.comm.allgather(self.limits)), np.diff(self.times)
        wet, rates, fastest = limits[..., 0], limits[..., 1].sum(axis=0), limits[..., 2].max(axis=0)
        exchanges = np.diff(self.messages) / max(model.space.halo.neighbours, 1)
        return {
            "wet_nodes_by_rank": wet[:, -1].tolist(),
            "node_steps": self.comm.allreduce(model.stepping.node_steps),
            "node_steps_needed": float(lengths @ rates),
            "node_steps_of_one_level": float(lengths @ (fastest * wet.sum(axis=0))),
            "halvings": model.stepping.halvings,
            "mean_exchanges": self.comm.allreduce(float(exchanges.mean()), MPI.MAX),
            "most_exchanges": self.comm.allreduce(float(exchanges.max()), MPI.MAX),
            "bytes_a_step": self.comm.allreduce(bytes_a_step(model)),
        }


def main(path: str, folder: str, warm_up: str, steps: str) -> None:
    comm, case = MPI.COMM_WORLD, load_case(path)
    speak_on(comm.rank)
    with no_rank_left_waiting(comm), transcript() as said:
        rule = StopRule(comm, case.checkpoint, None)
        run = CountedRun(case, Folder(Path(folder)), comm, rule, said)
        run.timings, run.warm_up, run.steps = CountingTimings(), int(warm_up), int(steps)
        try:
            summary = run.execute(overwrite=False, resume=True)
        finally:
            run.close()
            run.folder.release()
    if comm.rank == 0:
        facts = {key: summary.get(key) for key in ("nodes", "peak_memory_bytes", "water_balance")}
        print(json.dumps(run.measures | facts))


if __name__ == "__main__":
    main(*sys.argv[1:])
