"""Convert a spectrum's quantities from the units that a file states to Hz, degrees and m²/Hz."""

import re

import numpy as np

from pbouss.errors import InputError
from pbouss.reading import units

RHO_G = 1025 * 9.81  # SWAN's default ρg, which converts energy density to variance density


def factor(unit: str, target: str, quantity: str) -> float:
    if (found := units.parse(unit).to(target)) is None:
        raise InputError(f"'{unit}' is not a unit of {quantity}")
    return found


def is_angular(unit: str) -> bool:
    """Return whether a unit of frequency is one such as rad/s."""
    return units.parse(unit).angle == 1


def to_hertz(unit: str) -> float:
    if is_angular(unit):
        return factor(unit, "rad/s", "frequency") / (2 * np.pi)
    return factor(unit, "Hz", "frequency")


def to_degrees(unit: str) -> float:
    return factor(unit, "deg", "direction")


def is_energy(unit: str) -> bool:
    return bool(units.parse(unit).mass)


def to_density(
    unit: str, is_directional: bool, by_omega: bool = False, angle: str | None = None
) -> float:
    """Return the factor that converts a density to m²/Hz, and per degree if it is directional.

    `by_omega` says that the file's frequencies are angular. `angle` is what a directional density
    is taken to be per, if its unit has no angle.
    """
    parsed = units.parse(unit)
    length, time, mass, angles = parsed.powers
    size = parsed.size
    if (length, time, mass) == (0, -1, 1):  # J/m²/Hz
        size /= RHO_G
    elif (length, time, mass) != (2, 1, 0) or not -2 <= angles <= 0:
        raise InputError(f"'{unit}' is not a unit of spectral density, such as m²/Hz")
    says_hertz = bool(re.search("hz|hertz|cps", unit.casefold()))
    is_per_omega = by_omega and not says_hertz
    if not is_directional:
        if angles < -1 or (angles and (says_hertz or re.search("deg|°", unit.casefold()))):
            raise InputError(
                f"'{unit}' is the unit of a directional spectrum, and this has one density at "
                "each frequency"
            )
        return 2 * np.pi * size if angles or is_per_omega else size
    if angles == -2:
        return 2 * np.pi * size * np.pi / 180
    if is_per_omega or not (angles or angle):
        raise InputError(
            f"'{unit}' does not say whether the density is per Hz or per rad/s, and per degree or "
            "per radian; write it as m2/Hz/deg, m2/Hz/rad or m2 s/rad2"
        )
    return size * np.pi / 180 if angles else size / to_degrees(angle or "")
