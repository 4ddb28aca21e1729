"""The fields at t = 0."""

from pbouss.arrays import Function
from pbouss.case import Case
from pbouss.case.formula import Formula
from pbouss.case.values import checked_field
from pbouss.errors import InputError


def initial_fields(case: Case) -> dict[str, Function]:
    """Those that are not zero everywhere."""
    given = {
        name: checked_field(f"initial.{name}", function)
        for name, function in case.initial
        if callable(function) and not (isinstance(function, Formula) and function.constant == 0)
    }
    if case.exact is None:
        return given
    if given:
        raise InputError("initial: [exact] gives the initial data; remove one of the two")
    return {
        name: _at_start(checked_field(f"exact.{name}", function))
        for name, function in case.exact.given().items()
    }


def _at_start(function: Function) -> Function:
    return lambda x, y: function(x, y, 0.0)
