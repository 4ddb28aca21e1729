"""Warnings about set-ups of wave makers, sponge layers and walls that give wrong wave heights."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np

from pbouss.arrays import Array
from pbouss.case.boundary import Boundary
from pbouss.case.forcing import Absorber, WaveMaker, random_seas
from pbouss.forcing.maker import Maker
from pbouss.forcing.zone import Zone, centre_and_normal, outline
from pbouss.partition.mesh import MeshInfo

# At a larger angle than this, in degrees, a side wall casts a shadow or reflects the waves.
OBLIQUE = 4.0
FEWEST_NODES = 3.5  # the fewest nodes across a zone: with 3, waves are made about 9% too low
LONG = 0.25  # the kD below which waves are surges or seiches, and not swell


def overlaps(zones: Mapping[str, Zone]) -> Iterator[str]:
    """Warn of zones that overlap. They may share a corner, but a maker needs the rest to itself."""
    doubted = set()
    for (first, one), (second, other) in combinations(zones.items(), 2):
        if second.startswith("wavemaker") and set(one.groups) & set(other.groups):
            doubted |= {first, second}
            remedy = (
                "a maker absorbs already"
                if first.startswith("absorber")
                else "`plus` adds a second sea"
            )
            yield (
                f"{first} and {second} lie along the same boundary, so the waves will have the "
                f"wrong height; keep one, as {remedy}"
            )
    for key, zone in zones.items():
        if key.startswith("wavemaker") and key not in doubted and zone.width:
            inner = (zone.reach > 0) & (zone.reach < 0.3)
            others = np.max(
                [0 * zone.reach, *(z.reach for z in zones.values() if z is not zone)], axis=0
            )
            if 0 < zone.space.min(others[inner]) < np.inf:
                yield (
                    f"the layer of {key} runs into another sponge layer or relaxation zone, so "
                    "no water is left between them and the waves will be too low; "
                    "make them narrower"
                )


def ill_sized_layers(zones: Mapping[str, Zone]) -> Iterator[str]:
    for key, zone in zones.items():
        if not zone.width:
            continue
        if zone.space.min(zone.reach) > 0:
            yield f"the layer of {key} covers all the water; its `width` is in the mesh's units"
        elif zone.width < (least := FEWEST_NODES * zone.cell_size() / zone.space.degree):
            yield (
                f"the layer of {key} spans too few cells, and will reflect waves or make them at "
                f"the wrong height; give it a `width` of {least:.3g} or more"
            )


def mistuned_absorbers(absorbers: Mapping[str, Absorber], makers: Sequence[Maker]) -> Iterator[str]:
    """Warn if a sponge layer's `period` tunes it to a speed unlike that of any maker's waves."""
    for name, absorber in absorbers.items():
        if not (absorber.period and makers):
            continue
        theory, depth = makers[0].theory, makers[0].depth
        omega = np.array(
            [2 * np.pi / absorber.period, *(m.waves.typical_frequency for m in makers)]
        )
        k = theory.nearest_wavenumber(omega, depth)
        own, *made = theory.frequency(k, depth) / k
        if np.abs(np.log(made / own)).min() > 0.35:
            yield (
                f"absorber.{name}: waves of its `period`, {absorber.period:g}, travel at another "
                "speed than the maker's, which it will partly reflect; leave that key out"
            )


def split_seas(makers: Sequence[Maker]) -> dict[tuple[str, str], str]:
    """Find pairs of makers on adjacent sides that should be one. Return a warning for each pair.

    Each maker measures phase from its own relaxation zone, so their crests do not join up behind
    the corner.
    """
    found = {}
    for one, other in combinations(makers, 2):
        periods = one.waves.typical_frequency / other.waves.typical_frequency
        is_alike = abs(periods - 1) < 0.05 and np.cos(one.heading - other.heading) > np.cos(0.2)
        shared = set(one.zone.groups) & set(other.zone.groups)
        if is_alike and not shared and _corners(one.zone) & _corners(other.zone):
            also = ", ".join(f'"{name}"' for name in [*one.zone.names[1:], *other.zone.names])
            found[one.name, other.name] = (
                f"{one.name} and {other.name} make the same waves on sides that meet, but out of "
                f"phase, so they will partly cancel; join them: remove {other.name}, and write "
                f"also = [{also}] in {one.name}"
            )
    return found


def _corners(zone: Zone) -> set[tuple[float, ...]]:
    return {tuple(point) for point in zone.ends.reshape(-1, 2).tolist()}


def shared_seeds(makers: Mapping[str, WaveMaker]) -> Iterator[str]:
    for (first, one, kind), (second, other, other_kind) in combinations(random_seas(makers), 2):
        if (kind, one.seed) == (other_kind, other.seed):
            yield (
                f"{first} and {second} have the same seed, so they make the very same waves, "
                "which will stand where they meet; give one another `seed`"
            )


def walls_with_no_period(
    info: MeshInfo, walls: Mapping[int, Boundary], frequency: float, kd: float
) -> Iterator[str]:
    """Warn about partially reflecting walls that have no period of their own.

    Such a wall is tuned to the wave maker's `frequency`, which is 0 if there is no maker.
    """
    groups = [group for group, wall in walls.items() if not wall.period and wall.reflection != 1]
    names = ", ".join(sorted({_name(info, group) for group in groups}))
    remedy = "model.wall_period says what waves their reflection is for"
    if groups and not frequency:
        yield (
            f"the partial walls ({names}) have no period, so they let out slow flows too, and a "
            f"raised level drains through them; {remedy}"
        )
    elif groups and kd < LONG:
        yield (
            f"the partial walls ({names}) absorb at the wave maker's period, "
            f"{2 * np.pi / frequency:.4g}, though real walls reflect most of a wave that long; "
            f"{remedy}"
        )


def _name(info: MeshInfo, group: int) -> str:
    tags = info.groups[group]
    return info.label(tags[0]) if tags else "untagged"


def shaded_sides(
    makers: Sequence[Maker],
    zones: Mapping[str, Zone],
    conditions: Sequence[Boundary],
    admittance: Callable[[int, Array], Array],
) -> Iterator[str]:
    """Warn if the sides next to a wave maker will distort its waves.

    Waves that are made along one side stay uniform only if the adjacent sides reflect fully and are
    parallel to the direction of travel.
    """
    absorbing = {group for zone in zones.values() for group in zone.groups}
    making = {group for maker in makers for group in maker.zone.groups}
    to_be_joined = {key for pair in split_seas(makers) for key in pair}
    for key in dict.fromkeys(maker.name for maker in makers if maker.name not in to_be_joined):
        zone, means = zones[key], [maker.mean_heading for maker in makers if maker.name == key]
        typical = np.array([m.waves.typical_frequency for m in makers if m.name == key])
        names, worst = [], 0.0
        for group, normal in _sides_beside(zone):
            angle = np.degrees(
                np.arcsin(min(1, max(abs(normal @ [np.cos(a), np.sin(a)]) for a in means)))
            )
            drains = admittance(group, typical).real.max() > 1e-3 or group in absorbing
            if (
                group not in making
                and conditions[group].type != "periodic"
                and not _is_land(zone.space.info, group)
                and (drains or angle > OBLIQUE)
            ):
                tags = zone.space.info.groups[group]
                names.append(zone.space.info.label(tags[0]) if tags else "(a name for the side)")
                worst = max(worst, angle)
        if names:
            also = ", ".join(
                f'"{name}"' for name in dict.fromkeys([*zone.names[1:], *sorted(names)])
            )
            what = f"pass its sides at {worst:.0f}°, which will shade or mirror them"
            if worst <= OBLIQUE:
                what = "run along sides that absorb, and will fade"
            yield (
                f"the waves of {key} {what}. If those are open sea, write also = [{also}] there, "
                "in place of any absorber on them"
            )


def _is_land(info: MeshInfo, group: int) -> bool:
    """Whether the group has one of the names that a mesh made from a chart gives to coastlines."""
    return any(info.label(tag) in ("shore", *info.reflections) for tag in info.groups[group])


def _sides_beside(zone: Zone) -> Iterator[tuple[int, Array]]:
    """Yield the boundary groups that lead inwards from the zone's ends, each with its normal."""
    space, size = zone.space, np.linalg.norm(zone.inwards)
    if size < 0.1:
        return
    corners = _corners(zone)
    span = max(zone.width, np.ptp(zone.ends.reshape(-1, 2), axis=0).max() / 10)
    for group in sorted(set(range(len(space.info.groups))) - set(zone.groups)):
        ends = outline(space, [group])
        for corner in sorted(corners & {tuple(point) for point in ends.reshape(-1, 2).tolist()}):
            near = ends[np.linalg.norm(ends - corner, axis=-1).min(axis=1) < 1.5 * span]
            # One name may cover both sides of a narrow flume.
            near = near[(near[:, 1] - near[:, 0]) @ _chord_at(ends, corner) > 0]
            _, normal = centre_and_normal(near)
            is_long = np.ptp(near.reshape(-1, 2) @ zone.inwards) > span * size
            if is_long and np.linalg.norm(normal) > 0.9 and abs(normal @ zone.inwards) < 0.5 * size:
                yield group, normal


def _chord_at(ends: Array, corner: tuple[float, ...]) -> Array:
    start, end = ends[(ends == corner).all(axis=-1).any(axis=1)][0]
    return end - start
