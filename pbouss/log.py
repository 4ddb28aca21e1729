"""Messages for the user. Only rank 0 speaks; the `pbouss` logger carries them."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

log = logging.getLogger("pbouss")


class _Console(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            print(f"warning: {record.getMessage()}", file=sys.stderr, flush=True)
        else:
            print(record.getMessage(), flush=True)


def speak_on(rank: int) -> None:
    """Silence the other ranks, and print to the console unless the program handles logging."""
    log.disabled = rank != 0
    if not log.hasHandlers():
        log.addHandler(_Console())
    if log.level == logging.NOTSET:
        log.setLevel(logging.INFO)


@contextmanager
def quiet() -> Iterator[None]:
    """Warnings only."""
    level = log.level
    log.setLevel(logging.WARNING)
    try:
        yield
    finally:
        log.setLevel(level)
