"""The level or the discharge that a boundary is held at: a formula in t, or a record."""

from collections.abc import Callable
from functools import partial

import numpy as np

from pbouss.arrays import Array
from pbouss.case import Case
from pbouss.case.boundary import Boundary
from pbouss.errors import InputError, blame
from pbouss.reading.discharges import read_discharges
from pbouss.reading.levels import read_levels
from pbouss.reading.series import Reading
from pbouss.reading.units import length_of_case
from pbouss.system.collective import on_root
from pbouss.system.libraries import MPI


def held_value(case: Case, name: str, comm: MPI.Comm, plausible: float) -> Callable[[float], float]:
    """Collective. A record is interpolated linearly, and its first row is t = 0.

    A recorded level further than `plausible` from still water must have a stated unit.
    """
    settings = case.boundary[name]
    if settings.value:
        return partial(_of_formula, name, settings.value)
    with blame(f"boundary.{name}: {settings.file}"):
        times, values = on_root(comm, lambda: _read(settings, case.model.gravity, plausible))
        if times[0] > 0:
            raise InputError(
                f"it has no value from its first row, which is t = 0, until t = {times[0]:.6g}; "
                "fill those rows in, or remove them"
            )
        if times[-1] < case.time.end * (1 - 1e-9):
            advice = "if its times are not in seconds, `time_units` says so"
            if not length_of_case(case.model.gravity):
                advice = (
                    f"model.gravity = {case.model.gravity:g} makes the case nondimensional, so "
                    "no unit of time is converted; for metres and seconds, set it to 9.81"
                )
            raise InputError(f"it ends at t = {times[-1]:.6g}, before time.end; {advice}")
    return lambda time: float(np.interp(time, times, values))


def _of_formula(name: str, formula: Callable[..., Array], time: float) -> float:
    value = float(formula(np.float64(time)))
    if not np.isfinite(value):
        raise InputError(f"boundary.{name}.value: it is not finite at t = {time:.6g}")
    return value


def _read(settings: Boundary, gravity: float, plausible: float) -> tuple[Array, Array]:
    assert settings.file
    keys = Reading(
        settings.column,
        settings.units,
        settings.time_units,
        settings.datum or 0.0,
        settings.no_data,
        settings.spikes,
        settings.largest_gap,
    )
    if settings.type == "level":
        return read_levels(settings.file, gravity, keys, plausible)
    return read_discharges(settings.file, gravity, keys)
