"""Noticing a state that cannot go on."""

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import SolutionError, place
from pbouss.kernels import vectors
from pbouss.models.base import Model


def require_sound(model: Model, state: Array) -> None:
    """Stop, on every rank, at a value that is not finite or a depth that is not positive."""
    space, case, eta = model.space, model.case, model.elevation(state)
    stops_when_dry = case.model.stop_when_dry
    if stops_when_dry is None:
        stops_when_dry = not (case.exact and case.exact.derive_sources)
    watched = eta if stops_when_dry else eta[:0]
    if space.sum([vectors.count_unsound(model.depth, watched, state)])[0] == 0:
        return
    broken = np.zeros(space.size)
    for field in model.layout.nodal_fields(state).values():
        broken += ~np.isfinite(field).all(axis=1)
    count, point = space.argmax(broken)
    if count:
        raise SolutionError(f"a value is not finite at {place(point)}")
    deficit, point = space.argmax(-model.depth - eta)
    raise SolutionError(f"the total depth is {-deficit:.3g}, not positive, at {place(point)}")
