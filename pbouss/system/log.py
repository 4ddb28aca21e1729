"""Messages for the user. Only rank 0 speaks; the `pbouss` logger carries them."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

log = logging.getLogger("pbouss")


class _Console(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        is_warning = record.levelno >= logging.WARNING
        stream, text = sys.stderr if is_warning else sys.stdout, record.getMessage()
        encoding = stream.encoding or "utf-8"  # a batch job's locale may be plain ASCII
        text = text.encode(encoding, "backslashreplace").decode(encoding)
        stream.write(f"warning: {text}\n" if is_warning else f"{text}\n")
        stream.flush()


def speak_on(rank: int) -> None:
    """Silence the other ranks, and print to the console unless the program handles logging."""
    log.disabled = rank != 0
    if not log.hasHandlers():
        log.addHandler(_Console())
    if log.level == logging.NOTSET:
        log.setLevel(logging.INFO)


@contextmanager
def quiet(least: int = logging.WARNING) -> Iterator[None]:
    """Warnings only, or only what is graver still."""
    level = log.level
    log.setLevel(least)
    try:
        yield
    finally:
        log.setLevel(level)


silence = partial(quiet, logging.ERROR)


@contextmanager
def transcript() -> Iterator[list[logging.LogRecord]]:
    """All that is said meanwhile."""
    records: list[logging.LogRecord] = []

    def note(record: logging.LogRecord) -> bool:
        records.append(record)
        return True

    log.addFilter(note)
    try:
        yield records
    finally:
        log.removeFilter(note)
