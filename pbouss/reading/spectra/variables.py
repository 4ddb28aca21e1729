"""Find the variables of a spectrum in a NetCDF file, and what their attributes say of them."""

import re
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError, optional
from pbouss.reading.netcdf import attribute
from pbouss.reading.spectra import measures
from pbouss.reading.spectra.conventions import Conventions, Direction

# The names of variables, and then CF's standard names.
DENSITY = (
    *("efth", "d2fd", "density", "spectral_wave_density", "waveEnergyDensity", "density_1d", "ef"),
    "sea_surface_wave_directional_variance_spectral_density",
    "sea_surface_wave_variance_spectral_density",
)
FREQUENCY = (
    *("frequency", "freq", "f", "omega", "frequencyNumber", "waveFrequency"),
    *("sea_surface_wave_frequency", "wave_frequency"),
)
DIRECTION = (
    *("direction", "dir", "theta", "directionNumber"),
    *("sea_surface_wave_from_direction", "sea_surface_wave_to_direction"),
)
MEAN_DIRECTION = ("mean_wave_dir", "waveMeanDirection", "dmf", "theta_1d", "th1m", *DIRECTION)
SPREAD = (
    "waveSpread",
    "dsprf",
    "spread_1d",
    "sth1m",
    "spread",
    "sea_surface_wave_directional_spread",
)
_TIME = ("valid_time", "time", "waveTime")
_DEGREES = (
    ("longitude", "lon", "metaDeployLongitude"),
    ("latitude", "lat", "metaDeployLatitude"),
)
_METRES = (("x", "projection_x_coordinate"), ("y", "projection_y_coordinate"))
# NDBC, CDIP, WAVEWATCH III and wavespectra define these as nautical.
_NAUTICAL = ("mean_wave_dir", "waveMeanDirection", "th1m", "dmf")


def find(file: Any, names: tuple[str, ...], within: Any = None, rank: int | None = None) -> Any:
    """Return the first variable with one of these names or standard names, or None.

    It must have only dimensions that the variable `within` has, and `rank` of them if given.
    """
    for name in names:
        for variable in file.variables.values():
            is_named = name.lower() in (variable.name.lower(), attribute(variable, "standard_name"))
            fits = within is None or set(variable.dimensions) <= set(within.dimensions)
            if is_named and fits and rank in (None, variable.ndim):
                return variable
    return None


def values(variable: Any, indices: dict[str, int] | None = None) -> Array:
    """Return the values at these indices of the named dimensions. Missing ones are NaN."""
    where = tuple((indices or {}).get(name, slice(None)) for name in variable.dimensions)
    return np.ma.filled(np.ma.asarray(variable[where or ...]).astype(float), np.nan)


def degrees(variable: Any, indices: dict[str, int] | None = None) -> Array:
    unit = attribute(variable, "units")
    found = values(variable, indices)
    if not unit and (np.abs(values(variable)) < 6.3).all():
        raise InputError(f"{variable.name} has no units, and could be in degrees or radians")
    return found * measures.to_degrees(re.sub(r"(?<=deg)T$", "", unit) or "deg")


def convention(file: Any, variable: Any, given: Conventions) -> tuple[Direction, bool]:
    """Return the convention of a variable of directions, and whether the file leaves it open."""
    names = ("standard_name", "long_name", "convention", "comment")
    texts = [attribute(variable, name) for name in names]
    text = "; ".join([*texts, attribute(file, "Directional_convention")]).lower().replace("_", " ")
    patterns: dict[Direction, str] = {
        "nautical": r"from direction|coming from|direction from\b(?! (true )?north)",
        "towards": r"\bto direction|going to|toward|oceanographic",
        "cartesian": r"cartesian|(anti|counter)-?clockwise",
    }
    stated = {name for name, pattern in patterns.items() if re.search(pattern, text)}
    if "cartesian" in stated:  # which is a direction of travel too
        stated.discard("towards")
    is_wavespectras = variable.name == "dir" and {"efth", "freq"} <= file.variables.keys()
    if not stated and ("nautical" in text or variable.name in _NAUTICAL or is_wavespectras):
        return "nautical", False
    if len(stated) == 1:
        return stated.pop(), False
    doubt = "contradict each other on" if stated else "do not say"
    given.require("direction", because=f"the attributes of {variable.name} {doubt} which way it is")
    assert given.direction
    return given.direction, True


def times(file: Any, density: Any) -> tuple[str | None, list[datetime | None]]:
    """Return the dimension of time, if there is one, and the times."""
    variable = find(file, _TIME, density, rank=1)
    if variable is None:
        variable = find(file, _TIME, density, rank=0)
    if variable is None:
        return None, [None]
    numbers, unit = values(variable).ravel(), attribute(variable, "units")
    try:
        if not np.isfinite(numbers).all():
            raise ValueError("some are missing")
        dates = optional("netCDF4", "reading it").num2date(
            numbers, unit, attribute(variable, "calendar") or "standard"
        )
        found: list[datetime | None] = [
            datetime(*date.timetuple()[:6]) + timedelta(seconds=round(date.microsecond / 1e6))
            for date in dates
        ]
    except (ValueError, OverflowError) as error:
        raise InputError(f"its times, in '{unit}', cannot be read: {error}") from None
    return next(iter(variable.dimensions), None), found


def points(file: Any, density: Any, over: list[str], time: str | None) -> tuple[Array, bool]:
    """Return the locations, with the dimensions `over` flattened, and whether they are degrees."""
    shape = [len(file.dimensions[name]) for name in over]
    allowed = {*over, time}
    for names in (_DEGREES, _METRES):
        axes = [find(file, axis, density) for axis in names]
        if all(axis is not None and set(axis.dimensions) <= allowed for axis in axes):
            for name, size in zip(over, shape, strict=True):
                if size > 1 and not any(name in axis.dimensions for axis in axes):
                    raise InputError(
                        f"it has {size} spectra at each place and time, along the dimension "
                        f"{name}; keep one, as with ncks -d {name},0"
                    )
            units = [attribute(axis, "units").lower() for axis in axes]
            is_length = units[0] and not units[0].startswith("deg")
            columns = [np.broadcast_to(_spread(axis, over, time), shape).ravel() for axis in axes]
            if is_length:
                return np.transpose(columns) * measures.factor(units[0], "m", "length"), False
            return np.transpose(columns).round(5), bool(units[0]) or names is _DEGREES
    return np.empty((int(np.prod(shape)), 0)), True


def _spread(axis: Any, over: list[str], time: str | None) -> Array:
    """Return a coordinate with an axis for each of `over`, at the first time that has it."""
    found, names = values(axis), list(axis.dimensions)
    if time in names:
        at = names.index(time)
        first = np.isfinite(found).argmax(axis=at, keepdims=True)
        found = np.take_along_axis(found, first, at).squeeze(at)
        names.remove(time)
    found = found.transpose([names.index(name) for name in over if name in names])
    return np.expand_dims(found, [i for i, name in enumerate(over) if name not in names])
