"""Recognise units of length and time in files, and convert them to the case's units."""

from typing import Literal

from pbouss.reading.units.expressions import Unit, parse
from pbouss.reading.units.spellings import LENGTHS, TIMES
from pbouss.reading.units.words import DoubtfulUnit, in_title, named, of_attribute, of_heading
from pbouss.system.log import log

__all__ = [
    "LENGTHS",
    "TIMES",
    "DoubtfulUnit",
    "Unit",
    "in_title",
    "named",
    "of_attribute",
    "of_heading",
    "parse",
]

Length = Literal["m", "cm", "mm", "km", "ft", "us-ft", "in", "fathom"]
Time = Literal["s", "ms", "min", "h", "d"]

GRAVITY = {"m": 9.81, "ft": 32.17, "cm": 981.0, "mm": 9810.0}


def length_of_case(gravity: float) -> str | None:
    """Return the unit of length that gravity implies, or None if the case is nondimensional."""
    return next((unit for unit, g in GRAVITY.items() if abs(gravity / g - 1) < 0.03), None)


def factor(unit: str | None, gravity: float) -> float:
    """Return the factor that converts from this unit of length or time to the case's unit."""
    if unit is None:
        return 1.0
    if not (own := length_of_case(gravity)):
        if unit != "s":
            log.warning(
                f"a file is in {unit}, and is not converted, since model.gravity = {gravity:g} "
                "makes the case nondimensional; for metres and seconds, set it to 9.81"
            )
        return 1.0
    return TIMES[unit][0] if unit in TIMES else LENGTHS[unit][0] / LENGTHS[own][0]


def described(unit: str | None) -> str:
    return f"in {unit}" if unit else "in the case's units"
