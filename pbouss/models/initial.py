"""The fields at t = 0: formulas, a named wave, or an exact solution."""

import numpy as np

from pbouss.arrays import Array, Function
from pbouss.case import Case
from pbouss.case.formula import NUMERIC, Formula
from pbouss.case.schema import Wave
from pbouss.case.values import checked_field
from pbouss.errors import InputError
from pbouss.partition.projection import to_metres


def initial_fields(case: Case, projection: str | None) -> dict[str, Function]:
    """Those that are not zero everywhere."""
    given = {
        name: checked_field(f"initial.{name}", function)
        for name, function in case.initial
        if callable(function) and not (isinstance(function, Formula) and function.constant == 0)
    }
    if case.initial.wave:
        for name, function in _line_wave(case, case.initial.wave, projection).items():
            given[name] = _sum(given[name], function) if name in given else function
    if case.exact is None:
        return given
    if given:
        raise InputError("initial: [exact] gives the initial data; remove one of the two")
    return {
        name: _at_start(checked_field(f"exact.{name}", function))
        for name, function in case.exact.given().items()
    }


def _line_wave(case: Case, wave: Wave, projection: str | None) -> dict[str, Function]:
    """In units of D and √(gD): η = A sech²(λs), and the speed along s is Bη + Cη²."""
    theta2, depth = case.model.theta2, wave.depth or case.model.depth
    if not isinstance(depth, float):
        raise InputError("initial.wave.depth: give the depth under the wave, as the bottom varies")
    if wave.type == "pulse":
        height = (wave.amplitude or 0.0) / depth
        steepness, linear, quadratic = np.sqrt(3 * height / (1 + height / 2)) / 2, 1.0, -1 / 4
    elif 7 / 9 < theta2 < 1:
        height = 9 / 2 * (theta2 - 7 / 9) / (1 - theta2)
        steepness = np.sqrt(3 * (theta2 - 7 / 9) / ((theta2 - 2 / 3) * (theta2 - 1 / 3))) / 2
        linear, quadratic = np.sqrt(2 * (1 - theta2) / (theta2 - 1 / 3)), 0.0
    else:
        raise InputError("initial.wave: the exact solitary wave needs 7/9 < theta2 < 1")
    x0, y0 = to_metres(projection, wave.at)
    cos, sin = np.cos(np.radians(wave.direction)), np.sin(np.radians(wave.direction))

    def shape(x: Array, y: Array) -> Array:
        s = ((x - x0) * cos + (y - y0) * sin) / depth
        return height * NUMERIC["sech"](steepness * s) ** 2

    def speed(x: Array, y: Array) -> Array:
        eta = shape(x, y)
        return np.sqrt(case.model.gravity * depth) * eta * (linear + quadratic * eta)

    fields = {"eta": (depth, shape), "u": (cos, speed), "v": (sin, speed)}
    return {name: _scaled(*field) for name, field in fields.items() if abs(field[0]) > 1e-15}


def _scaled(factor: float, function: Function) -> Function:
    return lambda x, y: factor * function(x, y)


def _sum(first: Function, second: Function) -> Function:
    return lambda x, y: first(x, y) + second(x, y)


def _at_start(function: Function) -> Function:
    return lambda x, y: function(x, y, 0.0)
