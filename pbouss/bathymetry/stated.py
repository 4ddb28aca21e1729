"""What a file of depths says of itself."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Stated:
    kind: str
    """The format, and the variable or columns taken: for the log."""
    crs: str | None = None
    unit: str | None = None
    positive: str | None = None
    """By an attribute that means nothing else."""
    hint: str | None = None
    """The same, by a name or a habit, which files get wrong."""
    plane_unit: str | None = None
    """Of x and y, where there is no reference system."""


def sign_by_name(name: str) -> str | None:
    """A CF standard name, a variable's name or a heading."""
    words = set(re.findall(r"[^\W_]+", name.casefold()))
    if words & {"depth", "below"}:
        return "down"
    return (
        "up"
        if words & {"above", "height", "altitude", "elevation", "elev", "topo", "level"}
        else None
    )
