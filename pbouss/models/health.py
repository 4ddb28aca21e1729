"""Noticing a state that cannot go on."""

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import SolutionError, place
from pbouss.kernels import vectors
from pbouss.models.base import Model


def stops_when_dry(model: Model) -> bool:
    """Breakers may bare a reef for a moment, and a manufactured solution need not be physical."""
    case = model.case
    if case.model.stop_when_dry is not None:
        return case.model.stop_when_dry
    return not (model.breaking_field or case.exact and case.exact.derive_sources)


def require_sound(model: Model, state: Array, is_initial: bool = False) -> None:
    """Stop, on every rank, at a value that is not finite or a depth that is not positive."""
    space, eta = model.space, model.elevation(state)
    must_be_wet = stops_when_dry(model) or (
        is_initial and model.breaking_field and not model.case.exact
    )
    watched = eta if must_be_wet else eta[:0]
    if space.sum([vectors.count_unsound(model.depth, watched, state)])[0] == 0:
        return
    broken = np.zeros(space.size)
    for field in model.layout.nodal_fields(state).values():
        broken += ~np.isfinite(field).all(axis=1)
    count, point = space.argmax(broken)
    if count:
        raise SolutionError(f"a value is not finite at {place(point)}")
    deficit, point = space.argmax(-model.depth - eta)
    advice = "" if model.breaking_field else model.waves.valid_range.beyond_steepness
    raise SolutionError(
        f"the total depth is {-deficit:.3g}, not positive, at {place(point)}{advice}"
    )
