"""The interface between the time loop and an observer. Every method is called on every rank."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pbouss.arrays import Array
from pbouss.case import Case
from pbouss.models.base import Model
from pbouss.output.fields import FieldWriter
from pbouss.steppers.runge_kutta import State
from pbouss.steppers.schedule import Schedule
from pbouss.system.profiling import Timings


@dataclass(frozen=True)
class Observed:
    """What an observer may see of a run, and where it writes."""

    case: Case
    model: Model
    schedule: Schedule
    timings: Timings
    folder: Path
    writer: FieldWriter
    cautions: list[str]
    """The warnings about the case, which an observer may add to."""
    earlier: list["Observer"] = field(default_factory=list)
    """The observers that were created before this one. They see each state before it does."""


class Observer(ABC):
    """The base class of everything that watches a run.

    A constructor checks the input but writes no files, so that bad input destroys no results.
    """

    def __init__(self, run: Observed) -> None:
        self.run, self.folder, self.model = run, run.folder, run.model
        self.space, self.comm = run.model.space, run.model.space.comm
        self.memory: dict[str, Any] = {}
        """What a checkpoint must keep, as JSON values that are the same on every rank."""
        self.fields: dict[str, Array] = {}
        """Nodal arrays that a checkpoint must keep."""

    def start(self, state: State) -> None:  # noqa: B027
        """Open files. After a resume, `memory` and `fields` are as they were saved."""

    @abstractmethod
    def observe(self, state: State) -> None:
        """Called at t = 0 and after every step."""

    def flush(self) -> None:  # noqa: B027
        """Write out what has been held back. This is called when a run fails."""

    def save(self, state: State) -> None:  # noqa: B027
        """Bring files and `memory` up to date, before a checkpoint or the end."""

    def summary(self) -> dict[str, Any]:
        return {}

    def close(self) -> None:  # noqa: B027
        """Close files. This must not use MPI, because it also runs after an error."""
