"""Messages for the user. Only rank 0 speaks; the `pbouss` logger carries them."""

import logging
import sys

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
