"""Wave components that sample a spectrum from a file. Energy that is left out is reported."""

import numpy as np

from pbouss.arrays import Array
from pbouss.case.forcing import Sea
from pbouss.errors import InputError
from pbouss.forcing.components import Components, Site, judge_loss
from pbouss.reading.compass import Compass
from pbouss.reading.spectra.spectrum import Spectrum, edges_around
from pbouss.system.log import log

WIDEST_ENTRY = np.radians(85)  # the largest angle to the inward normal at which waves enter
SLIGHT_TURN = 10.0  # degrees between true north and +y, for which SWAN's north is left at +y


def sampled(
    sea: Sea, site: Site, jitter: Array, phases: Array, quantiles: Array, turns: Array
) -> Components:
    """Discretise the spectrum in `sea.file` into components, each with a single direction.

    If the spectrum is directional, `quantiles` pick the directions from it. If not, `turns` do.
    """
    assert sea.file
    spectrum, how = sea.spectrum(site.crs)
    if abs(site.theory.g / 9.81 - 1) > 0.01:
        raise InputError("a spectrum is in metres and seconds, so it needs model.gravity = 9.81")
    read_height = spectrum.significant_height
    given = (
        spectrum.density
        * np.diff(spectrum.edges)
        * ((sea.height or read_height) / read_height) ** 2
    )
    edges, top = 2 * np.pi * spectrum.edges, _highest_made(spectrum, given, site)
    long_enough = given * np.clip((top - edges[:-1]) / np.diff(edges), 0, 1)
    edges, made = np.minimum(edges, top), long_enough
    if spectrum.shares is not None:
        bounds, shares, entering = _directions(sea, spectrum, given, site)
        made = long_enough * entering
    elif site.inwards is None and not sea.is_aimed:
        raise InputError(
            "it has no directions, and this boundary faces no one way; give a `direction`"
        )

    short, outgoing = (
        max(lost.sum(), 0.0) / given.sum() for lost in (given - long_enough, long_enough - made)
    )
    if made.sum() < 0.05 * long_enough.sum():
        raise InputError(f"{outgoing:.0%} of its waves lead out of the water at this boundary")
    if outgoing > 0.05:
        log.warning(
            f"{sea.file.name}: {outgoing:.0%} of its energy leads out of the water, and is left out"
        )

    # Components are spaced more closely where the energy is high. Each one carries all the energy
    # of its own frequency band.
    crowding = np.cumsum(np.append(0, np.sqrt(made * np.diff(edges))))
    count = len(jitter)
    omega, ends = (
        np.interp(crowding[-1] * steps / count, crowding, edges)
        for steps in (np.arange(count) + jitter, np.arange(count + 1))
    )
    variances = np.diff(np.interp(ends, edges, np.cumsum(np.append(0, made))))
    if spectrum.shares is not None:
        rows = np.searchsorted(edges, omega) - 1
        below = np.cumsum(np.pad(shares[rows], ((0, 0), (1, 0))), axis=1)
        turns = np.array(
            [np.interp(q * row[-1], row, bounds) for q, row in zip(quantiles, below, strict=True)]
        )

    height = 4 * np.sqrt(made.sum())
    peak = 2 * np.pi * spectrum.frequencies[(made / np.diff(spectrum.edges)).argmax()]
    mean = site.heading + np.angle(variances @ np.exp(1j * turns))
    bearing = round(site.compass.coming_from(np.degrees(mean))) % 360
    log.info(
        f"{sea.file.name}: {how}; Hm0 = {read_height:.4g} as read. Made: Hm0 = {height:.4g}, "
        f"with a peak period of {2 * np.pi / peak:.3g}, from {bearing}°. Of the energy, "
        f"{short:.1%} is left out as too short, and {outgoing:.1%} as leading out of the water"
    )
    amplitudes = np.sqrt(2 * variances) * phases
    return Components(omega, amplitudes, turns, peak, height / 2, left_out=short + outgoing)


def _highest_made(spectrum: Spectrum, energies: Array, site: Site) -> float:
    """Return the highest frequency that both the model and the mesh can represent."""
    theory, depth = site.theory, site.depth

    def share_above(omega: float) -> float:
        below = np.interp(omega / (2 * np.pi), spectrum.edges, np.cumsum(np.append(0, energies)))
        return 1 - below / energies.sum()

    top = theory.useful_frequency(depth)
    if 2 * np.pi * spectrum.frequencies[0] > top:
        raise InputError(
            f"its lowest frequency is {spectrum.frequencies[0]:g} Hz; if those are periods, head "
            "the columns period and density"
        )
    judge_loss(theory, share_above(top), top, "the sea is lower for it")
    if site.shortest < theory.wavenumber(top, depth):
        top = theory.frequency(site.shortest, depth)
        what = (
            f"{share_above(top):.0%} of the waves' energy lies at periods below "
            f"{2 * np.pi / top:.3g}, too short for the cells"
        )
        if share_above(top) > 0.35:
            raise InputError(f"{what}; make the mesh finer")
        if share_above(top) > 0.05:
            log.warning(f"{what}, and is left out; a finer mesh would keep it")
    return top


def _compass_of(spectrum: Spectrum, sea: Sea, true: Compass) -> Compass:
    """Return the compass that a spectrum's bearings refer to."""
    if spectrum.is_cartesian:
        return Compass()
    if not spectrum.has_swans_north or sea.is_aimed or true == Compass():
        return true
    if true.is_mirrored or abs(true.north - Compass().north) > SLIGHT_TURN:
        raise InputError(
            "SWAN's north is its y axis unless the run set another, and the file does not say. "
            f"Here {true}; give `coming_from` or `direction`, or have SWAN write Cartesian "
            "directions"
        )
    assert sea.file
    log.info(f"{sea.file.name}: its north is taken as the y axis, as is SWAN's default on a plane")
    return Compass()


def _directions(
    sea: Sea, spectrum: Spectrum, energies: Array, site: Site
) -> tuple[Array, Array, Array]:
    """Find the part of a directional spectrum that travels into the domain.

    Return the edges of the direction bins relative to the site's heading, the fraction of each
    frequency's energy that enters in each bin, and the sum of those fractions for each frequency.
    """
    assert spectrum.shares is not None and spectrum.bearings is not None
    if sea.spreading:
        raise InputError("it has directions of its own; leave `spreading` out")
    shares = spectrum.shares / np.maximum(spectrum.shares.sum(axis=1, keepdims=True), 1e-300)
    compass = _compass_of(spectrum, sea, site.compass)
    headings = np.radians(compass.direction(spectrum.bearings))
    if sea.is_aimed:  # turn the whole sea
        headings = headings + site.heading - np.angle(energies @ shares @ np.exp(1j * headings))
    bounds = edges_around(headings)
    if site.inwards is not None:
        off = np.abs(np.angle(np.exp(1j * (headings - site.inwards))))
        shares = shares * np.clip(0.5 + (WIDEST_ENTRY - off) / np.abs(np.diff(bounds)), 0, 1)
    return bounds - site.heading, shares, shares.sum(axis=1)
