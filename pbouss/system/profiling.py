"""Time by phase. Each phase is a PETSc log stage too, for -log_view."""

import time
from collections import defaultdict
from functools import cache

from pbouss.system.libraries import PETSc

_stage = cache(PETSc.Log.Stage)


class Timings:
    def __init__(self) -> None:
        self.seconds: dict[str, float] = defaultdict(float, setup=0.0, stepping=0.0, output=0.0)

    def phase(self, name: str) -> "_Phase":
        """A context. Phases may nest, and an outer one's time includes the inner's."""
        return _Phase(self.seconds, name)


class _Phase:
    """A class, since a step enters dozens and a generator's context costs three times as much."""

    def __init__(self, seconds: dict[str, float], name: str) -> None:
        self.seconds, self.name, self.began = seconds, name, time.perf_counter()

    def __enter__(self) -> None:
        _stage(self.name).push()

    def __exit__(self, *_: object) -> None:
        _stage(self.name).pop()
        self.seconds[self.name] += time.perf_counter() - self.began
