"""Read spectra from NetCDF files, such as those of WAVEWATCH III, ERA5, SWAN and NDBC."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError, blame
from pbouss.reading.netcdf import attribute
from pbouss.reading.spectra import measures, ndbc, spreading, variables
from pbouss.reading.spectra.conventions import Conventions, Direction, to_nautical
from pbouss.reading.spectra.spectrum import Contents, Entry, Spectrum, directional
from pbouss.reading.spectra.variables import find, values

# ERA5 numbers its frequencies and directions from 1, and keeps the logarithm of the density.
ERA5_LOWEST, ERA5_RATIO, ERA5_FREQUENCIES, ERA5_DIRECTIONS = 0.03453, 1.1, 30, 24
# WAVEWATCH III packs a density as "log10(m2 s rad-1 +1E-12)".
_LOGARITHM = re.compile(r"log10\s*\((.+?)\s*(?:\+\s*(1(?:\.0*)?E-\d+))?\)", re.IGNORECASE)
_NDBC_MOMENTS = (("mean_wave_dir", "wave_spectrum_r1"), ("principal_wave_dir", "wave_spectrum_r2"))


def name_of(file: Any) -> str:
    makers = {
        "ERA5": {"d2fd"},
        "NDBC": {"spectral_wave_density"},
        "WAVEWATCH III": {"efth", "station", "frequency"},
    }
    maker = next((maker for maker, names in makers.items() if names <= file.variables.keys()), None)
    return f"{maker}'s NetCDF spectra" if maker else "NetCDF spectra"


def contents(file: Any, conventions: Conventions) -> Contents:
    spectra = _Spectra(file, conventions)
    time, times = variables.times(file, spectra.density)
    over = [name for name in spectra.density.dimensions if name not in (time, *spectra.axes)]
    points, in_degrees = variables.points(file, spectra.density, over, time)
    shape = [len(file.dimensions[name]) for name in over]
    for name, size in zip(over, shape, strict=True):
        if size > 1 and re.search("dir|theta|time|freq", name.lower()):
            raise InputError(f"its dimension {name} has no variable that can be understood")

    def read(indices: dict[str, int]) -> Spectrum:
        spectrum = spectra.read(indices)
        if spectra.convention == "cartesian":
            return replace(spectrum, is_cartesian=not (in_degrees and points.size))
        is_swans = bool(attribute(file, "Directional_convention"))
        return replace(spectrum, has_swans_north=is_swans and points.size > 0 and not in_degrees)

    def at(location: int) -> list[Entry]:
        indices = dict(zip(over, map(int, np.unravel_index(location - 1, shape)), strict=True))
        point = tuple(points[location - 1])
        return [
            Entry(moment, partial(read, indices | {time or "": index}), location, point)
            for index, moment in enumerate(times)
        ]

    kind = f"{name_of(file)} in {spectra.unit}"
    if spectra.convention:
        kind += f", with {spectra.convention} directions"
    return Contents(kind, points, at, in_degrees, ["direction"] if spectra.is_open else [])


class _Spectra:
    """The densities of a file, with their frequencies and directions."""

    def __init__(self, file: Any, conventions: Conventions) -> None:
        self.file = file
        self.density = density = find(file, variables.DENSITY)
        if density is None:
            raise InputError(
                "it has no variable of spectral density, such as efth; its variables are "
                + ", ".join(file.variables)
            )
        frequency = find(file, variables.FREQUENCY, density, rank=1)
        if frequency is None:
            raise InputError(f"{density.name} has no variable of frequencies")
        direction = find(file, variables.DIRECTION, density, rank=1)
        if direction is not None and direction.dimensions == frequency.dimensions:
            direction = None  # a mean direction at each frequency
        self.axes = [axis.dimensions[0] for axis in (frequency, direction) if axis is not None]
        self.means = find(file, variables.MEAN_DIRECTION, density, density.ndim)
        self.is_era5 = density.name == "d2fd"
        self.bearings: Array | None = None
        self.convention: Direction | None = None
        self.is_open = by_omega = False
        if self.is_era5:
            self._number_as_era5(frequency, direction)
        else:
            unit = attribute(frequency, "units") or ("rad/s" if frequency.name == "omega" else "Hz")
            with blame(frequency.name):
                self.frequencies = values(frequency) * measures.to_hertz(unit)
            by_omega = measures.is_angular(unit)
            if (angles := self.means if direction is None else direction) is not None:
                self.convention, self.is_open = variables.convention(file, angles, conventions)
            if direction is not None:
                self.bearings = to_nautical(variables.degrees(direction), self.convention)
        self.unit = attribute(density, "units")
        if not self.unit and (direction is not None or by_omega):
            raise InputError(f"{density.name} has no units; give it some, such as m2 s rad-1")
        self.unit = self.unit or "m2/Hz"
        self.logarithm = _LOGARITHM.fullmatch(self.unit)
        unit = self.logarithm[1] if self.logarithm else self.unit
        with blame(density.name):
            self.scale = measures.to_density(unit, direction is not None, by_omega)

    def _number_as_era5(self, frequency: Any, direction: Any) -> None:
        """A download may have only some of the numbers."""
        if direction is None:
            raise InputError("d2fd has no variable of directions")
        bands, sectors = values(frequency), values(direction)
        for numbers, most in ((bands, ERA5_FREQUENCIES), (sectors, ERA5_DIRECTIONS)):
            if not np.isin(numbers, np.arange(1, most + 1)).all():
                raise InputError(
                    f"its frequencies and directions should be numbered up to {ERA5_FREQUENCIES} "
                    f"and {ERA5_DIRECTIONS}; those of ECMWF's other models are not known"
                )
        self.frequencies = ERA5_LOWEST * ERA5_RATIO ** (bands - 1)
        self.convention = "towards"
        self.bearings = to_nautical((sectors - 0.5) * 360 / ERA5_DIRECTIONS, "towards")

    def _densities(self, indices: dict[str, int]) -> Array:
        """Return the densities by frequency, and then by direction if they have one."""
        if self.logarithm:
            # Its valid_min is that of the density, and would mask most of the logarithms.
            self.density.set_auto_maskandscale(False)
            packed = values(self.density, indices)
            packed[packed == getattr(self.density, "_FillValue", np.nan)] = np.nan
            found = packed * getattr(self.density, "scale_factor", 1)
            found = 10 ** (found + getattr(self.density, "add_offset", 0))
            found = np.maximum(found - float(self.logarithm[2] or 0), 0)
        else:
            found = values(self.density, indices)
        if np.isnan(found).all():
            raise InputError(
                "the spectrum is missing at this place and time, which may be on land or under "
                "ice; choose another `location` or `time`"
            )
        if self.is_era5:  # which leaves out the bins with little energy
            found = np.nan_to_num(10**found)
        if (factor := find(self.file, ("scale_density",), self.density)) is not None:
            found = found * values(factor, indices)  # SWAN's packing
        names = [name for name in self.density.dimensions if name in self.axes]
        return self.scale * found.transpose([names.index(name) for name in self.axes])

    def read(self, indices: dict[str, int]) -> Spectrum:
        density = self._densities(indices)
        if self.density.name == "spectral_wave_density":
            density[density == ndbc.MISSING] = np.nan
        # A buoy's file may have frequencies at either end that were not measured at this time.
        order = np.argsort(self.frequencies)
        is_measured = np.isfinite(density).reshape(len(order), -1).any(axis=1)
        kept = np.flatnonzero((is_measured & (self.frequencies != 0))[order])
        if not len(kept):
            raise InputError("the spectrum is missing at this time; set `time` to choose another")
        order = order[kept[0] : kept[-1] + 1]
        frequencies, density = self.frequencies[order], density[order]
        if self.bearings is not None:
            return directional(frequencies, self.bearings, density)
        if self.means is None:
            return Spectrum(frequencies, density)
        return spreading.spread_out(frequencies, density, self._shares(indices)[order])

    def _shares(self, indices: dict[str, int]) -> Array:
        """Return the distributions that a file by frequency gives as moments."""
        file = self.file
        if pairs := [pair for pair in _NDBC_MOMENTS if set(pair) <= file.variables.keys()]:
            return ndbc.shares_of(
                np.array([variables.degrees(file[alpha], indices) for alpha, _ in pairs]),
                np.array([values(file[r], indices) for _, r in pairs]),
            )
        means = variables.degrees(self.means, indices)
        means = to_nautical(np.where(np.abs(means) <= 360, means, np.nan), self.convention)
        if {"waveA1Value", "waveB1Value"} <= file.variables.keys():  # CDIP's
            r = np.hypot(values(file["waveA1Value"], indices), values(file["waveB1Value"], indices))
            return spreading.from_fourier(means[None], r[None])
        spread = find(file, variables.SPREAD, self.density, self.density.ndim)
        spreads = np.zeros(len(means)) if spread is None else variables.degrees(spread, indices)
        return spreading.from_circular_spread(means, spreads)
