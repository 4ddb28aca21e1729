"""The initial surface elevation, from a grid or from scattered points."""

from dataclasses import dataclass

import numpy as np

from pbouss.arrays import Array
from pbouss.bathymetry.meaning import unit_of_values
from pbouss.bathymetry.sheet import Sheet
from pbouss.bathymetry.source import (
    Placement,
    bounds_of,
    box_round,
    extent_text,
    open_source,
    system_of,
)
from pbouss.case import Case
from pbouss.case.depth import SurfaceData
from pbouss.errors import InputError, blame
from pbouss.fem.space import Space
from pbouss.reading import units
from pbouss.system.collective import on_root
from pbouss.system.log import log

STEP = 0.05  # a surface that ends above this share of its greatest height draws a warning


@dataclass(frozen=True)
class Surface:
    """η as a function of x and y. It is 0 wherever the file has no data."""

    sheet: Sheet
    factor: float

    def measured(self, points: Array) -> Array:
        return self.factor * self.sheet.at(points)

    def __call__(self, x: Array, y: Array) -> Array:
        points = np.stack([x, y], axis=-1)
        return np.nan_to_num(self.measured(points.reshape(-1, 2))).reshape(points.shape[:-1])


def with_surface_read(case: Case, space: Space, crs: str | None, is_sea: Array) -> Case:
    """Collective. Return the case with a `Surface` in place of any file in `initial.eta`."""
    if not isinstance(data := case.initial.eta, SurfaceData):
        return case
    box = box_round(space)
    with blame(f"initial.eta: {data.file}"):
        surface, kind = on_root(space.comm, lambda: _read(case, data, crs, box))
        _judge(surface, kind, space, is_sea)
    return case.model_copy(update={"initial": case.initial.model_copy(update={"eta": surface})})


def _read(case: Case, data: SurfaceData, plane: str | None, box: Array) -> tuple[Surface, str]:
    # A narrow hump in a level sea is no spike.
    data = data.model_copy(update={"spikes": data.spikes or "keep"})
    source = open_source(data)
    extent = extent_text(bounds_of(source), Placement(plane, system_of(source, data, plane)))
    if not (sheet := Sheet.under(box, source, data, case, plane)):
        raise InputError(f"it has no data under the mesh; it spans {extent}")
    for flag, doubt in source.doubts.items():
        if flag:  # Zeros are still water.
            log.warning(f"{data.file}: {doubt}")
    unit = unit_of_values(data, source.stated, case.model.gravity)
    factor = units.factor(unit, case.model.gravity)
    sign, words = (-1, "depressions") if source.stated.positive == "down" else (1, "heights")
    return Surface(sheet, sign * factor), f"{source.stated.kind}; {words} {units.described(unit)}"


def _judge(surface: Surface, kind: str, space: Space, is_sea: Array) -> None:
    """Log the surface's range, and warn if it ends in a step."""
    eta = surface.measured(space.points)
    if space.count(np.isinf(eta)):
        raise InputError(f"near {space.place(space.argmax(np.isinf(eta))[1])} is a lone spike")
    is_outside = is_sea & np.isnan(eta)
    if not space.count(is_sea & ~is_outside):
        raise InputError("it has no data at any node in the sea")
    eta = np.where(is_sea, np.nan_to_num(eta), 0.0)
    log.info(f"initial.eta: {kind}. In the sea, it is {space.min(eta):.4g} to {space.max(eta):.4g}")
    at_edge = np.zeros(space.size, bool)
    at_edge[space.cell_dofs[is_outside[space.cell_dofs].any(axis=1)]] = True
    step, point = space.argmax(np.abs(eta) * at_edge)
    if step > STEP * space.max(np.abs(eta)):
        log.warning(
            f"initial.eta ends in a step of {step:.3g} at {space.place(point)}, since it is 0 "
            "where the file has no data. The step makes waves of its own; give a grid that "
            "reaches further"
        )
