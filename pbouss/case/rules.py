"""Keys that are each valid, but do not go together."""

from pbouss.case.formula import Formula
from pbouss.case.schema import Case
from pbouss.errors import InputError


def require_consistent(case: Case) -> None:
    is_potential = case.model.form == "potential"
    for table in ("source", "exact"):
        given = getattr(case, table).given() if getattr(case, table) else {}
        for name in given.keys() & ({"u", "v"} if is_potential else {"phi"}):
            raise InputError(f"{table}.{name}: the {case.model.form} form has no such unknown")
    if case.maps and case.maps.start > case.time.end:
        raise InputError("maps.start: this is after time.end")

    if is_potential:
        for name, boundary in case.boundary.items():
            if boundary.type not in ("slip", "periodic"):
                raise InputError(
                    f"boundary.{name}: the potential form has slip and periodic boundaries, "
                    f"not {boundary.type} ones"
                )
    elif not isinstance(case.model.depth, float):
        raise InputError('model.depth: a variable depth needs model.form = "potential"')
    elif not (isinstance(case.initial.phi, Formula) and case.initial.phi.constant == 0):
        raise InputError('initial.phi: this needs model.form = "potential"')

    forced = case.has_sources or case.wavemaker or case.absorber
    if case.time.relaxation and (forced or not is_potential or case.time.method == "adaptive"):
        raise InputError(
            "time.relaxation: the energy is conserved only in the potential form, with no wave "
            "maker, absorber or source; and the method must be heun or rk4"
        )
