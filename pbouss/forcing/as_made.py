"""Warnings for when a wave maker's actual waves differ from those that the case asks for."""

from collections.abc import Iterator

import numpy as np

from pbouss.arrays import Array
from pbouss.forcing.maker import Maker, mean_and_spread

NOTABLE = 0.05  # the smallest fraction of the energy that is worth a warning
FEWEST_COMPONENTS = 25  # with fewer, a JONSWAP peak falls between two of them
BREAKING_HEIGHT = 0.85  # Hs over tanh(kD)/k, beyond which most of a sea's waves would have broken


def differences(maker: Maker, depth: Array, end: float) -> Iterator[str]:
    """Yield the warnings for one maker. Collective.

    `depth` is the still-water depth at the mesh's nodes, and `end` is the run's end time.
    """
    for text in (
        *_directions(maker),
        *_heights(maker),
        *_times(maker, end),
        *_reference_point(maker, depth),
    ):
        yield f"{maker.name}: {text}"


def _directions(maker: Maker) -> Iterator[str]:
    energies, sea = maker.waves.energies, maker.sea
    asked, asked_spread = np.degrees(mean_and_spread(maker.heading + maker.waves.turns, energies))
    made, spread = np.degrees(mean_and_spread(maker.headings, energies))
    turn = abs((made - asked + 180) % 360 - 180)
    is_respread = abs(spread - asked_spread) > max(5, asked_spread / 4)
    if turn > (2 if sea.is_random else 0.5) or is_respread:
        with_spread = f", with a spreading of {spread:.0f}°" if len(energies) > 1 else ""
        yield (
            f"its waves are turned to {made % 360:.1f}°{with_spread}, since a whole number of "
            "wavelengths must fit between the periodic sides; move those further apart"
        )
    elif sea.spreading > 10 and asked_spread < 0.85 * sea.spreading:
        yield (
            f"its spreading is {asked_spread:.0f}° and not {sea.spreading:g}°, since no wave is "
            "made more than 80° off the mean direction"
        )

    chords = maker.zone.ends[:, 1] - maker.zone.ends[:, 0]
    crossing = np.outer(np.sin(maker.headings), chords[:, 0])
    crossing -= np.outer(np.cos(maker.headings), chords[:, 1])
    entrance = np.maximum(crossing, 0).sum(axis=1) / np.linalg.norm(chords, axis=1).sum()
    outgoing = energies @ (entrance < 0.02) / energies.sum()
    if outgoing > NOTABLE:
        yield (
            f"{outgoing:.0%} of its energy runs along its boundary or out of the water, so the "
            "waves will be too low; `also` makes them along the side that they come from too"
        )


def _heights(maker: Maker) -> Iterator[str]:
    sea, space = maker.sea, maker.zone.space
    if not space.sum([len(maker.targets) + len(maker.inflows)])[0]:
        yield "it makes no waves, since its boundary is periodic and it has no `width`"
    if sea.is_random and sea.components < FEWEST_COMPONENTS:
        yield (
            f"{sea.components} `components` are too few for its spectrum, and the waves' period "
            f"will be off; take {FEWEST_COMPONENTS} or more"
        )
    k = maker.theory.nearest_wavenumber(maker.waves.typical_frequency, maker.depth)
    highest = BREAKING_HEIGHT * np.tanh(k * maker.depth) / k
    if sea.is_random and maker.significant_height and maker.significant_height > highest:
        yield (
            f"a sea of {maker.significant_height:.3g} is too high for water {maker.depth:.3g} "
            "deep, and would break as it is made; start it in deeper water"
        )


def _times(maker: Maker, end: float) -> Iterator[str]:
    ramp = maker.settings.ramp
    if maker.sea.type != "series":
        if ramp and ramp > end > 0:
            yield f"its `ramp` of {ramp:g} outlasts the run, so its waves never reach their height"
        return
    record = maker.waves.record
    assert record is not None
    times, shares = record.times, record.eta**2 / np.sum(record.eta**2)
    if end > 0 and shares @ (times < end) < 1e-3:
        first = times[np.searchsorted(np.cumsum(shares), 1e-3)]
        yield f"the waves of its record begin at t = {first:.4g}, after time.end"
    level = record.eta[times >= times[-1] - np.ptp(times) / 10].mean()
    margin = 100 * np.sqrt(maker.depth / maker.theory.g)  # over which a jump's ripples die away
    if abs(level) > 0.2 * np.abs(record.eta).max() and times[-1] < end + margin:
        yield (
            f"its record ends at t = {times[-1]:.4g} with η near {level:.3g}, and the jump from "
            f"there to 0 sends ripples both ways in time; carry it on to t = {end + margin:.4g}"
        )
    if ramp:
        lost = shares @ (1 - np.sin(np.pi / 2 * np.minimum(times / ramp, 1)) ** 4)
        if lost > NOTABLE:
            yield f"its `ramp` takes {lost:.0%} of the record's energy; `delay` would keep that"


def _reference_point(maker: Maker, depth: Array) -> Iterator[str]:
    """Warn if `at` lies far from the water, or at a depth unlike the relaxation zone's.

    Shoaling is computed only over the bed under the zone.
    """
    space = maker.zone.space
    if maker.settings.at is None:
        return
    distances = np.linalg.norm(space.points - maker.origin, axis=1)
    nearest = space.min(distances)
    there = space.max(np.where(distances <= nearest * (1 + 1e-9), depth, 0))
    longest_side = np.linalg.norm(maker.zone.ends[:, 1] - maker.zone.ends[:, 0], axis=1).max()
    taken = f"its waves are taken to hold at a depth of {maker.depth:.3g}"
    if nearest > max(maker.zone.width, 2 * longest_side, np.sqrt(space.max(space.mesh.areas()))):
        yield f"`at` lies {nearest:.4g} from the water, at {space.place(maker.origin)}, and {taken}"
    elif abs(there / maker.depth - 1) > 0.2:
        yield (
            f"the depth at `at` is {there:.3g}, but {taken}, as under the nearest part of the "
            "relaxation zone; so they will not have their height there"
        )
