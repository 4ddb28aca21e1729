"""The fields at t = 0: formulas, a named wave, or an exact solution."""

from collections.abc import Callable

import numpy as np

from pbouss.arrays import Array, Function
from pbouss.case import Case
from pbouss.case.fields import Wave
from pbouss.case.formula import NUMERIC, Formula
from pbouss.case.values import checked_field
from pbouss.errors import InputError
from pbouss.reading.reference_systems import to_metres

Profile = Callable[[Array], Array]
"""A field of a line wave, as a function of the distance ahead of its crest."""
LineWave = Callable[[Wave, float], dict[str, Profile]]
"""Takes a named wave and the depth under it, and returns its profiles.

They are `eta`, and either `u` or `phi_x` in the direction of travel.
"""


def initial_fields(case: Case, projection: str | None, line_wave: LineWave) -> dict[str, Function]:
    """Return the initial fields as functions of x and y, leaving out those that are zero."""
    given = {
        name: checked_field(f"initial.{name}", function)
        for name, function in case.initial
        if callable(function) and not (isinstance(function, Formula) and function.constant == 0)
    }
    if case.initial.wave:
        for name, function in _placed(case, case.initial.wave, projection, line_wave).items():
            given[name] = _sum(given[name], function) if name in given else function
    if case.exact is None:
        return given
    if given:
        raise InputError("initial: [exact] gives the initial data; remove one of the two")
    return {
        name: _at_start(checked_field(f"exact.{name}", function))
        for name, function in case.exact.given().items()
    }


def pulse(wave: Wave, depth: float, g: float) -> dict[str, Profile]:
    """Return the approximate solitary wave of Dougalis, Mitsotakis and Saut."""
    height = (wave.amplitude or 0.0) / depth
    decay = np.sqrt(3 * height / (1 + height / 2)) / 2
    return sech_squared(depth, g, height, decay, 1.0, -1 / 4)


def sech_squared(
    depth: float, g: float, height: float, decay: float, linear: float, quadratic: float = 0.0
) -> dict[str, Profile]:
    """Return the profiles η = height sech²(decay s) and u = linear η + quadratic η².

    These formulas are in units of D and √(gD). The profiles are in the case's units.
    """

    def eta(s: Array) -> Array:
        return height * NUMERIC["sech"](decay * s / depth) ** 2

    return {
        "eta": lambda s: depth * eta(s),
        "u": lambda s: np.sqrt(g * depth) * eta(s) * (linear + quadratic * eta(s)),
    }


def _placed(
    case: Case, wave: Wave, projection: str | None, line_wave: LineWave
) -> dict[str, Function]:
    """Return a named wave's fields in the plane, at its position and in its direction."""
    depth = wave.depth or case.model.depth
    if not isinstance(depth, float):
        raise InputError("initial.wave.depth: give the depth under the wave, as the bottom varies")
    x0, y0 = to_metres(projection, wave.at)
    cos, sin = np.cos(np.radians(wave.direction)), np.sin(np.radians(wave.direction))

    def in_plane(factor: float, profile: Profile) -> Function:
        return lambda x, y: factor * profile((x - x0) * cos + (y - y0) * sin)

    profiles = line_wave(wave, depth)
    speed, across = ("u", "v") if "u" in profiles else ("phi_x", "phi_y")
    fields = {
        "eta": (1.0, profiles["eta"]),
        speed: (cos, profiles[speed]),
        across: (sin, profiles[speed]),
    }
    return {
        name: in_plane(factor, profile)
        for name, (factor, profile) in fields.items()
        if abs(factor) > 1e-15
    }


def _sum(first: Function, second: Function) -> Function:
    return lambda x, y: first(x, y) + second(x, y)


def _at_start(function: Function) -> Function:
    return lambda x, y: function(x, y, 0.0)
