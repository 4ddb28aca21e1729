"""Recognise units of length and time in files, and convert them to the case's units."""

import re
from typing import Literal

from pbouss.errors import InputError
from pbouss.reading.units.expressions import Unit, parse
from pbouss.reading.units.spellings import LENGTHS, TIMES
from pbouss.system.log import log

__all__ = ["LENGTHS", "TIMES", "Unit", "parse"]

Length = Literal["m", "cm", "mm", "km", "ft", "us-ft", "in", "fathom"]
Time = Literal["s", "ms", "min", "h", "d"]

GRAVITY = {"m": 9.81, "ft": 32.17, "cm": 981.0, "mm": 9810.0}
_NO_LENGTH = r"[kh]?pa|[dm]?bar|psi|m?v|volts?|counts?"


def named(text: str, units: dict[str, tuple[float, str]] = LENGTHS) -> str | None:
    """Return the unit that is named in a text such as "feet below MLLW"."""
    text = re.sub(r"u\.?s\.?[ _-]*(survey)?[ _-]*f(ee|oo)?t|foot_us", "usft", text.casefold())
    words = ["inch"] if text.strip() == "in" else re.findall(r"[^\W_]+", text)
    for word in words:
        for unit, (_, spellings) in units.items():
            if re.fullmatch(spellings, word):
                return unit
    return None


def of_heading(heading: str, units: dict[str, tuple[float, str]] = LENGTHS) -> str | None:
    """Return the unit in a heading such as "eta (cm)", "depth_ft", "DepthFt" or "minutes"."""
    name, *bracketed = re.split(r"[\[(]", heading)
    for text in bracketed:
        if units is LENGTHS and re.fullmatch(_NO_LENGTH, text.strip(")] ").casefold()):
            raise InputError(f"the column '{heading}' does not hold lengths")
        if unit := named(text.strip(")] "), units):
            return unit
    first, *rest = re.split(r"[\W_]+|(?<=[a-z]{3})(?=[A-Z])", name.strip(), maxsplit=1)
    if suffix := "".join(rest):
        return named(suffix, units)
    # A short heading such as "h" or "d" names a quantity, not a unit.
    return named(first, units) if len(first) > 2 else None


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
