"""Parse expressions of units, as UDUNITS and people spell them: "m2 s rad-1", "m²/Hz/deg"."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache
from typing import Any

from pbouss.errors import InputError
from pbouss.reading.units.spellings import LENGTHS, OTHERS, TIMES

_NAMES = {
    **{name.replace("-", "_"): spellings for name, (_, spellings) in (LENGTHS | TIMES).items()},
    **{name: spellings for name, (_, spellings) in OTHERS.items()},
}
_WORDS = (
    (r"[−–]", "-"),
    (r"[·⋅×]", "*"),
    (r"\*\*", "^"),
    (r"\^\s*[({]\s*([-+]?\d)\s*[)}]", r"^\1"),
    (r"(?<=[a-z])[ _](true|angular)\b|_", " "),
    (r"\bper\b", "/"),
    (r"\bsq(?:uare)?\b[-. ]*([a-z]+)", r"\1^2"),
    (r"\bcu(?:bic)?\b[-. ]*([a-z]+)", r"\1^3"),
    (r"\s*squared\b", "^2"),
    (r"\s*cubed\b", "^3"),
)
_TOKEN = re.compile(
    r"\s*(?:(?P<factor>[a-z]+|°|\))(?:(?:\s*\^\s*)?(?P<power>[-+]?\d)(?!\d))?"
    r"|(?P<sign>[(/*.])|(?P<one>1)(?=\s*(/|$)))\s*"
)


@dataclass(frozen=True)
class Unit:
    """A unit's size in metres, seconds, kilograms and radians, and its power of each of them.

    An angle is a dimension of its own, and a hertz is 1/s. So m²/Hz, m²/Hz/deg and m² s/rad have
    angles of 0, -1 and -1, and rad/s cannot be taken for Hz.
    """

    size: float
    length: int = 0
    time: int = 0
    mass: int = 0
    angle: int = 0

    def to(self, other: str) -> float | None:
        """Return the factor that converts to another unit, or None if that is of another kind."""
        unit = parse(other)
        return self.size / unit.size if self.powers == unit.powers else None

    @property
    def powers(self) -> tuple[int, int, int, int]:
        return self.length, self.time, self.mass, self.angle


@cache
def parse(text: str) -> Unit:
    """Return the unit that the whole text spells, in any letter case. Anything else is an error."""
    try:
        expression = _in_pints_notation(text)
    except ValueError:
        raise InputError(f"the unit '{text.strip()}' is not understood") from None
    quantity = _registry().Quantity(_registry().parse_expression(expression)).to_root_units()
    kinds = ("[length]", "[time]", "[mass]", "[angle]")
    return Unit(float(quantity.magnitude), *(int(quantity.dimensionality[k]) for k in kinds))


def _in_pints_notation(text: str) -> str:
    """Return an expression in the registry's names, with every operator written out."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).casefold().strip()
    text = text.replace("[", "(").replace("]", ")")
    for pattern, replacement in _WORDS:
        text = re.sub(pattern, replacement, text)
    expression, position, dividing = "", 0, [False]
    while position < len(text):
        if not (token := _TOKEN.match(text, position)):
            raise ValueError
        position, power = token.end(), token["power"] or "1"
        word = token["factor"] or token["sign"] or token["one"]
        follows_factor = expression[-1:] not in ("", "(", "*", "/")
        if word in "*/":
            if not follows_factor and (expression or word == "*"):
                raise ValueError
            dividing[-1] = word == "/"
            expression += word if expression else "1/"
            continue
        if word == ".":  # It multiplies as a space does, or ends an abbreviation.
            continue
        if follows_factor and word != ")":
            # People mean m²/(Hz deg) by "m2/Hz deg", and the same by "m2/Hz deg-1".
            expression += "/" if dividing[-1] and int(power) > 0 else "*"
        if word == "(":
            dividing.append(False)
            expression += word
        elif word == ")":
            if len(dividing) == 1 or not follows_factor:
                raise ValueError
            dividing.pop()
            expression += f")**({power})"
        else:
            expression += "1" if word == "1" else f"{_name(word)}**({power})"
    if len(dividing) > 1 or expression[-1:] in ("", "*", "/"):
        raise ValueError
    return expression


def _name(word: str) -> str:
    for name, spellings in _NAMES.items():
        if re.fullmatch(spellings, word) or word == name:
            return "inch" if name == "in" else name
    raise ValueError


@cache
def _registry() -> Any:
    """Return a registry of our own few units. Pint's full one takes most of a second to build."""
    import pint

    registry: Any = pint.UnitRegistry(None)
    for table, base, kind in ((LENGTHS, "m", "[length]"), (TIMES, "s", "[time]")):
        for name, (size, _) in table.items():
            meaning = kind if name == base else f"{size!r} * {base}"
            registry.define(f"{_name(name.replace('-', '_'))} = {meaning}")
    for name, (meaning, _) in OTHERS.items():
        registry.define(f"{name} = {meaning}")
    return registry
