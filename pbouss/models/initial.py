"""The fields at t = 0."""

from pbouss.arrays import Function
from pbouss.case import Case
from pbouss.case.formula import Formula
from pbouss.case.values import checked_field


def initial_fields(case: Case) -> dict[str, Function]:
    """Those that are not zero everywhere."""
    given = {name: getattr(case.initial, name) for name in ("eta", "u", "v")}
    return {
        name: checked_field(f"initial.{name}", function)
        for name, function in given.items()
        if not (isinstance(function, Formula) and function.constant == 0)
    }
