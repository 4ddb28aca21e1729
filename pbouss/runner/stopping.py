"""Decide after each step, on all ranks together, whether to write a checkpoint or to stop."""

import math
import signal
import time

import numpy as np

from pbouss.case.recording import Checkpoint
from pbouss.system import signals
from pbouss.system.libraries import MPI
from pbouss.system.wall_time import job_time_left


class StopRule:
    """Time limits are judged by rank 0's clock, and a signal to any rank stops them all."""

    def __init__(self, comm: MPI.Comm, settings: Checkpoint, wall_time: float | None) -> None:
        self.comm, self.settings = comm, settings
        self.began = time.monotonic()
        limits = [wall_time, job_time_left() if comm.rank == 0 else None]
        self.limit = min((limit for limit in limits if limit is not None), default=math.inf)
        self.longest = 0.0  # seconds of the longest step (with its output) or checkpoint so far
        self.saved(0.0, 0.0)

    def saved(self, simulated: float, seconds: float) -> None:
        self.saved_at = self.last_look = time.monotonic()
        self.interval_saved = self._interval(simulated)
        self.longest = max(self.longest, seconds)

    def _interval(self, simulated: float) -> float:
        return np.floor(simulated / self.settings.every + 1e-9) if self.settings.every else 0

    def look(self, simulated: float) -> tuple[bool, str | None]:
        """Return whether a checkpoint is due, and the reason to stop, if there is one."""
        now = time.monotonic()
        self.longest, self.last_look = max(self.longest, now - self.last_look), now
        margin = 3 * self.longest + min(0.05 * self.limit, 30)
        decides = self.comm.rank == 0
        votes = np.array(
            [
                max(signals.received, default=0),
                decides and now - self.began + margin > self.limit,
                decides and 0 < self.settings.seconds < now - self.saved_at,
            ]
        )
        self.comm.Allreduce(MPI.IN_PLACE, votes, op=MPI.MAX)
        signalled, out_of_time, overdue = votes
        reason = signal.Signals(signalled).name if signalled else None
        due = bool(overdue) or self._interval(simulated) > self.interval_saved
        return due, "the wall-time limit" if out_of_time else reason
