"""The conventions that a spectrum's file may leave unsaid, and the keys that settle them."""

from typing import Literal, NamedTuple

from pbouss.arrays import Array
from pbouss.errors import InputError

Direction = Literal["nautical", "cartesian", "towards"]
Spread = Literal["degrees", "power"]
Period = Literal["peak", "mean"]

_CHOICES = {
    "direction": '"nautical" (where waves come from, clockwise from north), "cartesian" (where '
    'they go, anticlockwise from x: the Cartesian default of SWAN) or "towards" (where they go, '
    "clockwise from north)",
    "spread": '"degrees" or "power" (of a cosine: the default of SWAN)',
    "period": '"peak" (the default of SWAN) or "mean"',
}


class Conventions(NamedTuple):
    """What the case says of a file."""

    direction: Direction | None = None
    spread: Spread | None = None
    period: Period | None = None
    is_turned: bool = False
    """Whether the case gives the sea a mean direction of its own."""

    @property
    def given(self) -> list[str]:
        return [name for name in _CHOICES if getattr(self, name)]

    def require(self, *names: str, because: str) -> None:
        if unset := [name for name in names if name not in self.given]:
            keys = "; and ".join(f"`{name}_convention` to {_CHOICES[name]}" for name in unset)
            raise InputError(f"{because}. Set {keys}")


def to_nautical(directions: Array, convention: Direction | None) -> Array:
    """Return the bearings that waves come from, in degrees clockwise from north."""
    if convention == "cartesian":
        return 270 - directions
    return directions + 180 if convention == "towards" else directions
