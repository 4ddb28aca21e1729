"""The metadata that a bathymetry file states about itself."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Stated:
    kind: str
    """A description for the log: the format, and the variable or columns that were read."""
    crs: str | None = None
    unit: str | None = None
    positive: str | None = None
    """The sign convention, "up" or "down", from an attribute that means nothing else."""
    hint: str | None = None
    """The sign convention that a name or a format's custom suggests. Files get this wrong."""
    plane_unit: str | None = None
    """The unit of x and y. Where it is not that of the reference system, they are converted."""


# Words for what surveys and grids list beside their depths.
_AUXILIARY = re.compile(
    r"x|y|e|n|lon|long|lat|t|id|fid|no|nr|num|row|col|day|year|month|hour|sec|min|std|sd|rms|tpu|"
    r"tvu|thu|qc|sog|cog|hdop|pdop|sats?|fix|line|tid|sid|node|(object|point|pt)(id)?|"
    r"(uncert|err|sigma|stdev|stddev|dev|accura|qual|flag|mask|count|contrib|source|densit|weight|"
    r"hypothes|intensit|backscat|amplit|class|temp|salin|speed|veloc|heading|course|heave|pitch|"
    r"roll|tide|draft|draught|time|date|index|number|beam|ping|station|chainage|distance|offset|"
    r"manning|rough|slope|easting|northing|longitude|latitude)\w*"
)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.casefold())


def is_auxiliary(name: str) -> bool:
    """Return whether a column or a band is named as something other than the bed's level."""
    words = _words(re.split(r"[\[(]", name)[0])
    if words and (sign_by_name(name) or words[0] == "z"):  # as in "depth error"
        return bool(re.search(r"uncert|err|sigma|std|accura|qual|flag|count|^tide", "".join(words)))
    return any(map(_AUXILIARY.fullmatch, words))


def sign_named(text: str) -> str | None:
    """Return the sign convention in a `positive` attribute, such as "Down" or "upward"."""
    return next((way for way in ("up", "down") if text.strip().lower().startswith(way)), None)


def sign_by_name(name: str) -> str | None:
    """Guess whether values are positive "up" or "down" from their name.

    The name is a CF standard name, a variable's name or a column heading.
    """
    words = set(_words(name))
    if words & {"depth", "below"}:
        return "down"
    if words & {"above", "height", "altitude", "elevation", "elev", "topo", "level"}:
        return "up"
    return None
