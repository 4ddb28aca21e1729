"""Time by phase. Each phase is a PETSc log stage too, for -log_view."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from pbouss.system.libraries import PETSc

_stage = cache(PETSc.Log.Stage)


class Timings:
    def __init__(self) -> None:
        self.seconds: dict[str, float] = defaultdict(float, setup=0.0, stepping=0.0, output=0.0)

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Phases may nest, and an outer one's time includes the inner's."""
        stage, began = _stage(name), time.perf_counter()
        stage.push()
        try:
            yield
        finally:
            stage.pop()
            self.seconds[name] += time.perf_counter() - began
