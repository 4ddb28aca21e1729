"""What a file of depths says of itself."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Stated:
    kind: str
    """The format, and the variable or columns taken: for the log."""
    crs: str | None = None
