"""Build a simulation from a case: its mesh, finite-element space, model and time stepper."""

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from pbouss.bathymetry import Bathymetry, bathymetry
from pbouss.case import Case
from pbouss.case.identity import file_digests, recipe
from pbouss.errors import InputError, SolutionError
from pbouss.fem.compiled import load_general_kernels
from pbouss.fem.space import Space
from pbouss.meshing.balance import balanced
from pbouss.meshing.kept import keep, kept_part
from pbouss.meshing.load import fully_refined, load_part
from pbouss.meshing.shore_balance import balanced_by_depth
from pbouss.models import fading
from pbouss.models.base import Model
from pbouss.models.boundaries import Boundaries
from pbouss.models.setting import build_setting
from pbouss.models.source_survey import SourceSurvey
from pbouss.models.validity import warn_of_degrees
from pbouss.observers import OBSERVERS
from pbouss.observers.base import Observed, Observer
from pbouss.observers.film import MOST_FRAMES, film_periods
from pbouss.output.fields import FieldWriter
from pbouss.partition.route import BlockTable
from pbouss.runner import estimates
from pbouss.runner.cfl import cfl_limit
from pbouss.steppers import METHODS
from pbouss.steppers.adaptive import Adaptive
from pbouss.steppers.relaxation import Relaxation
from pbouss.steppers.runge_kutta import RungeKutta, State
from pbouss.steppers.schedule import Schedule
from pbouss.steppers.ssp import STAGES, StrongStability
from pbouss.system.collective import on_root
from pbouss.system.libraries import MPI
from pbouss.system.log import log
from pbouss.system.profiling import Timings


class Simulation:
    def __init__(
        self,
        case: Case,
        comm: MPI.Comm,
        timings: Timings | None = None,
        resumed: Path | None = None,
    ) -> None:
        """`resumed` is the output folder of the run to resume, or None for a new run."""
        self.case, self.comm, self.timings = case, comm, timings or Timings()
        load_general_kernels(comm)
        boundaries, bed = self._lay_out(resumed)
        equations = case.form.load()
        waves = equations.linear_waves(case)
        setting = build_setting(case, self.space, bed, boundaries, self.timings, waves)
        self.uplift = setting.uplift
        self.model: Model = equations(setting)
        self.cautions = [
            *setting.forcing.cautions,
            *setting.solvers.cautions(),
            *self.model.cautions(),
        ]
        """Warnings about this case, for `check` and the summary. Observers add their own."""
        warn_of_degrees(self.model)
        self.model.solvers.release_matrices()

        every = (case.time.end / 10 or 1.0) if case.output.every is None else case.output.every
        self.schedule = Schedule(case.time.end, every, case.output.times)
        self.method = self.model.time_method
        self.cfl = cfl_limit(self.model, METHODS[self.method])
        self.state = State(np.zeros(self.model.layout.size))

    def _lay_out(self, resumed: Path | None) -> tuple[Boundaries, Bathymetry]:
        """Give each rank its cells, build the space on them, and read the depths."""
        case, comm = self.case, self.comm
        with self.timings.phase("mesh"):
            kept = None
            if resumed and case.mesh.is_generated:
                kept = kept_part(comm, resumed, recipe(case, self.digests))
            part, self.partitioner = kept or load_part(comm, case)
            is_new = case.mesh.is_generated and not kept
            self._to_keep = (part, self.partitioner) if is_new else None
            if not case.form.has_dry_land and (shared_out := balanced(comm, part, case)):
                part = shared_out
                self.partitioner = f"{self.partitioner}, with the layers shared out"
            kept = shared_out = None
            part = fully_refined(comm, part, case.mesh, estimates.bytes_a_cell(case))
        boundaries = Boundaries(case, part.info)
        options = case.mesh.degree, boundaries.of_type("periodic"), case.form.ghost_rings
        self.space: Space = Space(comm, part, *options)
        del part
        bed = bathymetry(case, self.space)
        if case.form.has_dry_land and (
            shared_out := balanced_by_depth(case, self.space, bed.depth)
        ):
            # The depths follow their nodes, so that no file is read twice.
            owned, count = self.space.owned, self.space.node_count
            block = BlockTable(comm, self.space.dof_ids[:owned], count).post(bed.depth[:owned])
            del self.space
            self.space = Space(comm, shared_out, *options)
            bed = bed._replace(depth=BlockTable(comm, self.space.dof_ids, count).fetch(block))
            self.partitioner = f"{self.partitioner}, with the cells shared out by cost"
        return boundaries, bed

    @cached_property
    def digests(self) -> dict[str, str]:
        """The digests of the case's input files, by path. All ranks must ask for them together."""
        return on_root(self.comm, lambda: file_digests(self.case))

    def keep_mesh(self, folder: Path) -> None:
        """Save a newly generated mesh in the folder, so that a resumed run can reuse it."""
        if self._to_keep:
            keep(self.comm, folder, *self._to_keep, recipe(self.case, self.digests))
            self._to_keep = None

    def begin(self) -> None:
        """Start from the case's initial data."""
        try:
            self.state.values = self.model.starting_state()
        except SolutionError as error:
            raise SolutionError(f"at t = 0, {error}") from None
        try:
            self.model.require_sound(self.state.values, is_initial=True)
        except SolutionError as error:
            raise InputError(f"initial: {error}") from None
        self.model.solvers.restart_counts()
        self.timings.seconds.pop("solves", None)  # count only the solves of the time steps
        self.use_step(self.case.time.step or self.default_step())

    def go_on(self, earlier: dict[str, dict[str, Any]]) -> None:
        """Set up the time stepping after a checkpoint has been read.

        Keys that the case leaves out keep the values that were chosen for them before.
        """
        time, output = self.case.time, self.case.output
        if output.every is None and earlier["output"]["every"]:
            self.schedule.every = earlier["output"]["every"]
        same_step = earlier["time"]["step"] if earlier["time"]["method"] == self.method else None
        self.use_step(time.step or same_step or self.default_step())

    def chosen(self) -> dict[str, dict[str, Any]]:
        """Return the values in use for keys that a case may leave out, by table."""
        return {
            "time": {"step": self.stepper.step, "method": self.method},
            "output": {"every": self.schedule.every},
        }

    def use_step(self, step: float) -> None:
        model, tableau = self.model, METHODS[self.method]
        self.stepper: RungeKutta
        if self.method == "adaptive":
            self.stepper = Adaptive(
                model.rate, model.layout.size, step, model.layout.norm, self.case.time.tolerance
            )
        elif self.method in STAGES:
            self.stepper = StrongStability(
                self.method, model.rate, model.layout.size, step, model.ssp_stages
            )
        elif self.case.time.relaxation:
            self.stepper = Relaxation(
                tableau,
                model.rate,
                model.layout.size,
                step,
                lambda values: model.invariants(values)[1],
            )
        else:
            self.stepper = RungeKutta(tableau, model.rate, model.layout.size, step)
        self.stepper.hooks = model
        self.expected_step = self.cfl.expected_step(step, self.state.values)
        self._follow_sources(self.expected_step)
        self.cfl.judge(step, self.case.time.end)
        if self.cfl.instability:
            self.cautions.append(self.cfl.instability)
        taken = model.step_of_deepest_water(min(step, self.cfl.at(self.state.values)))
        self.cautions += fading.cautions(model, tableau, taken, self.state)

    def _follow_sources(self, step: float) -> None:
        """Shorten the time steps wherever a source term changes within one step."""
        survey = SourceSurvey(self.model, step)
        self.cautions += survey.cautions
        self.model.source_uplift = survey.uplift
        self.schedule.events = events = survey.stops
        if not events:
            return
        log.info(
            f"the source changes within a step, so steps are shortened between t = "
            f"{events[0]:.6g} and {events[-1]:.6g}"
        )
        if isinstance(self.stepper, Adaptive):
            # The tolerance is relative to the size of the state, which is zero in calm water, so a
            # step in which the source switches on could never meet it. Errors are therefore also
            # measured against the change in water level that the source causes.
            self.stepper.calm = max(self.stepper.calm, survey.uplift / self.model.depth_scale)

    def disk_needed(self) -> float:
        space, steps = self.space, self.schedule.end / self.expected_step
        periods = film_periods(
            self.case.output.film, self.schedule.every, self.model.forcing.frequency
        )
        state = space.sum([self.state.values.nbytes])[0]
        film = min(periods * MOST_FRAMES, steps) * (4 * space.node_count + 3000)
        return film + estimates.disk_needed(
            self.case,
            space.info.cell_count,
            space.node_count,
            self.schedule.snapshot_count,
            steps,
            state,
        )

    def default_step(self) -> float:
        return self.cfl.default_step(self.state.values, self.schedule.every or self.schedule.end)

    def advance(self) -> None:
        state = self.state
        try:
            self.cfl.advance(self.stepper, state, self.schedule.next_stop(state.time))
        except SolutionError as error:
            if self.cfl.instability:
                advice = f". The likely cause is {self.cfl.instability}"
            else:
                advice = self.model.advice_on_failure(state.values)
            raise SolutionError(f"at t = {state.time:.6g}, {error}{advice}") from None

    def observers(self, folder: Path) -> list[Observer]:
        fixed = {"depth": self.model.depth, "layers": self.model.forcing.reach}
        if self.space.count(is_cut_off := (self.model.depth > 0) & ~self.model.forcing.is_sea):
            fixed["cut_off"] = is_cut_off.astype(float)
        if self.uplift:
            fixed["uplift"] = self.uplift.final
        writer = FieldWriter(
            self.space, fixed, folder, self.timings, self.case.output.order == "ranks"
        )
        run = Observed(
            self.case, self.model, self.schedule, self.timings, folder, writer, self.cautions
        )
        for kind in OBSERVERS:
            run.earlier.append(kind(run))
        return run.earlier
