"""All that makes or absorbs waves in a case: wave makers, sponge layers and absorbing walls."""

from collections.abc import Iterator, Sequence
from functools import partial, reduce

import numpy as np

from pbouss.arrays import Array
from pbouss.case import Case
from pbouss.case.boundary import Boundary
from pbouss.case.forcing import Absorber, WaveMaker
from pbouss.errors import InputError, blame
from pbouss.fem.space import Space
from pbouss.forcing import as_made, doubts
from pbouss.forcing.linear_waves import LinearWaves
from pbouss.forcing.maker import Maker
from pbouss.forcing.open_boundaries import OpenBoundaries
from pbouss.forcing.partial_walls import PartialWalls, admittance
from pbouss.forcing.refraction import Bed, Coast
from pbouss.forcing.superposition import Forecast, no_forecast
from pbouss.forcing.walls import Wall
from pbouss.forcing.zone import Zone, centre_and_normal, outline
from pbouss.kernels.nodal import relax
from pbouss.reading.compass import Compass
from pbouss.system.collective import on_root
from pbouss.system.log import log

# These give the damping rate σ at the boundary, in units of a speed divided by the zone's width. In
# a classic zone the speed is √(gD), and a long wave decays by e⁻⁸ each way. In a tuned zone it is
# the group speed, and an open boundary behind the zone absorbs what is left.
CLASSIC, TUNED = 24.0, 7.5
IN_LAYER = 0.05  # a place is inside a sponge layer or relaxation zone if `reach` exceeds this


class Forcing:
    """Adds the relaxation term -σ (field - target) to rates, with σ rising towards the boundary."""

    def __init__(
        self,
        case: Case,
        space: Space,
        theory: LinearWaves,
        depth: Array,
        is_sea: Array,
        conditions: Sequence[Boundary],
        crs: str | None,
    ) -> None:
        """`conditions` holds the boundary condition for each of the mesh's boundary groups."""
        self.crs = crs
        self.is_sea = is_sea
        """Marks the nodes that are under water at rest."""
        # Land has no waves. A token depth there keeps their formulas finite, and no zone covers it.
        depth = np.where(is_sea, depth, 1e-6 * (space.max(np.abs(depth)) or 1.0))
        self.space, self.theory, self.depth, self.conditions = space, theory, depth, conditions
        self.fields = list(case.form.variables)
        settings: dict[str, Absorber | WaveMaker] = {}
        self.zones: dict[str, Zone] = {}
        for table in ("absorber", "wavemaker"):
            for name, layer in getattr(case, table).items():
                with blame(key := f"{table}.{name}"):
                    settings[key] = layer
                    self.zones[key] = Zone(
                        space, [name, *map(str, layer.also)], layer.width, is_sea
                    )
        has_period = bool(case.wavemaker) or any(layer.period for layer in case.absorber.values())
        can_tune = has_period and case.form.has_open_boundaries
        self.style = case.model.layers or ("tuned" if can_tune else "classic")
        self.is_tuned = self.style == "tuned"

        self.makers: list[Maker] = []
        for key, layer in settings.items():
            if isinstance(layer, WaveMaker):
                with blame(key):
                    self.makers += self._makers(key, layer)
        self.frequency = _strongest_frequency(self.makers)
        """The angular frequency of the case's highest waves, or 0 if it makes none."""

        walls = {
            group: self._wall(case, condition)
            for group, condition in enumerate(conditions)
            if condition.absorbs
        }
        self.reach, sigmas = np.zeros(space.size), {}
        self.opened: list[int] = []
        for key, zone in self.zones.items():
            frequency = self._frequency_of(key, settings[key])
            if self.is_tuned or not zone.width:
                behind = self._opened(key, case)
                self.opened += behind
                walls |= dict.fromkeys(behind, Wall(0.0, frequency))
            sigmas[key] = self._sigma(zone, frequency)
            if zone.width:
                np.maximum(self.reach, zone.reach, out=self.reach)
        self.storing = {
            group: wall for group, wall in walls.items() if self._stores(case, group, wall)
        }
        """The partial walls that pass no steady flow, by group."""
        self.draining = {group: wall for group, wall in walls.items() if group not in self.storing}
        """The open boundaries, and any partial walls that let out every period."""
        self.partial = self.open = None
        if self.storing:
            self.partial = PartialWalls(
                space, self.storing, theory, depth, self.reach, case.form.is_vertex_centred
            )
        if self.draining:
            self.open = OpenBoundaries(
                space, self.draining, theory, depth, self.reach, case.form.is_vertex_centred
            )
        self._share_out(sigmas)
        self.nodes = np.flatnonzero(self.damping)
        self.strongest = space.max(self.damping)
        self.cautions = list(dict.fromkeys(self._doubts(case)))
        self.forecast: Forecast = no_forecast
        """The model sets this before each step."""
        self.targets, self._time = np.zeros((len(self.fields), space.size)), np.nan

    def _doubts(self, case: Case) -> Iterator[str]:
        if case.earthquake and not (self.zones or self.draining or self.storing):
            yield (
                "earthquake: the domain has no open side, sponge layer or wave maker, so the wave "
                "cannot leave, and will slosh to and fro. Unless this is a closed basin, set "
                'boundary.NAME = "open" for each side that faces the ocean'
            )
        yield from doubts.overlaps(self.zones)
        yield from doubts.ill_sized_layers(self.zones)
        if self.is_tuned:
            yield from doubts.mistuned_absorbers(case.absorber, self.makers)
        yield from doubts.shared_seeds(case.wavemaker)
        yield from doubts.split_seas(self.makers).values()
        yield from doubts.shaded_sides(self.makers, self.zones, self.conditions, self._admittance)
        for maker in self.makers:
            yield from as_made.differences(maker, self.depth, case.time.end)
        if case.model.partial_walls != "draining" and not case.model.wall_period:
            info, deepest = self.space.info, self.space.max(self.depth)
            kd = 0.0
            if self.frequency:
                kd = self.theory.nearest_wavenumber(self.frequency, deepest) * deepest
            yield from doubts.walls_with_no_period(info, self._bare_walls(), self.frequency, kd)

    def _wall(self, case: Case, condition: Boundary) -> Wall:
        period = condition.period
        if not period and condition.type == "partial":
            period = case.model.wall_period
        return Wall(condition.reflection or 0.0, 2 * np.pi / period if period else self.frequency)

    def _bare_walls(self) -> dict[int, Boundary]:
        """Return the partial walls that have no zone in front. A zone would hold the mean level."""
        behind = {group for zone in self.zones.values() for group in zone.groups}
        return {
            group: wall
            for group, wall in enumerate(self.conditions)
            if wall.type == "partial" and group not in behind
        }

    def _stores(self, case: Case, group: int, wall: Wall) -> bool:
        """Whether this wall is an impedance boundary, which stores water and does not drain it."""
        is_wanted = case.model.partial_walls != "draining"
        return is_wanted and wall.frequency > 0 and group in self._bare_walls()

    def _admittance(self, group: int, omega: Array) -> Array:
        if group in self.storing:
            return admittance(self.storing[group], omega)
        wall = self.conditions[group]
        if not wall.absorbs:
            return np.zeros(len(omega))
        return np.full(len(omega), Wall(wall.reflection or 0.0, 0.0).admittance)

    def _share_out(self, sigmas: dict[str, Array]) -> None:
        """Set the damping rate σ, and each maker's share of the target where zones overlap."""
        making = {maker.name for maker in self.makers}
        absorbing = [key for key in sigmas if key not in making]
        of_makers, of_absorbers = (
            reduce(np.maximum, (sigmas[key] for key in keys), np.zeros(self.space.size))
            for keys in (making, absorbing)
        )
        if self.is_tuned:
            self.damping = of_makers + of_absorbers
        else:
            self.damping = np.maximum(of_makers, of_absorbers)
        claims = {key: sigma + 1e-100 * (self.zones[key].touches) for key, sigma in sigmas.items()}
        rivals = np.maximum(
            sum(claims[key] for key in claims if key in making or not self.is_tuned), 1e-200
        )
        for maker in self.makers:
            at_walls = in_water = claims[maker.name] / rivals
            if self.is_tuned:
                # Inside a sponge layer, the target is the incident wave as that layer has damped
                # it. A larger target would radiate spurious waves.
                at_walls = at_walls * np.exp(
                    -sum(self._decay(self.zones[key], maker) for key in absorbing)
                )
                in_water = at_walls * (1 - of_absorbers / np.maximum(self.damping, 1e-200))
            with blame(maker.name):
                maker.tabulate(in_water, at_walls, self.fields, self.open)

    def _decay(self, zone: Zone, maker: Maker) -> Array:
        """Return ∫σ dt along the path of the maker's waves into a tuned sponge layer."""
        outwards = -zone.inwards @ [np.cos(maker.heading), np.sin(maker.heading)]
        return TUNED / 4 * zone.reach**4 / max(outwards, 0.3)

    def _makers(self, key: str, settings: WaveMaker) -> list[Maker]:
        zone, space, coast = self.zones[key], self.space, None
        if settings.coast is not None:
            groups = space.info.groups_named(str(settings.coast))
            centre, seawards = centre_and_normal(outline(space, groups))
            if np.linalg.norm(seawards) < 0.9:
                raise InputError(f"coast: '{settings.coast}' is far from straight")
            ashore = -seawards / np.linalg.norm(seawards)
            coast = Coast(centre, ashore, partial(self._admittance, groups[0]))
        bed = Bed(zone, self.depth, coast, is_flat=not self.is_tuned)
        if self.is_tuned and bed.misfit > 0.15:
            log.warning(
                f"the bed under {key} is rough: it differs by {bed.misfit:.0%} from the smooth one "
                "that its waves are made for, so check their height with a gauge"
            )
        elif not self.is_tuned and bed.misfit > 0.1:
            log.warning(
                f"{key} takes its bed as {bed.offshore_depth:.4g} deep, but the depth differs "
                f"from that by {bed.misfit:.0%}"
            )
        compass = on_root(self.space.comm, lambda: Compass.at(self.crs, zone.centre))
        seas = (settings, *(settings.plus or {}).values())
        has_bearings = any(sea.coming_from is not None or sea.type == "spectrum" for sea in seas)
        if has_bearings and compass != Compass():
            log.info(f"{key}: bearings are corrected for grid north, since {compass}")
        makers = [Maker(key, settings, settings, 0, zone, bed, self.theory, compass, self.crs)]
        for number, (name, sea) in enumerate((settings.plus or {}).items(), start=1):
            with blame(f"plus.{name}"):
                makers.append(
                    Maker(key, settings, sea, number, zone, bed, self.theory, compass, self.crs)
                )
        return makers

    def _frequency_of(self, key: str, settings: Absorber | WaveMaker) -> float:
        if isinstance(settings, WaveMaker):
            return _strongest_frequency([maker for maker in self.makers if maker.name == key])
        return 2 * np.pi / settings.period if settings.period else self.frequency

    def _opened(self, key: str, case: Case) -> list[int]:
        """Return the boundary groups behind a zone that become open, despite `boundary.default`."""
        zone = self.zones[key]
        for name, wall in case.boundary.items():
            is_ours = name != "default" and set(self.space.info.groups_named(name)) & set(
                zone.groups
            )
            if is_ours and not zone.width and wall.type != "open":
                raise InputError(
                    f'{key}: with no `width` it needs boundary.{name} = "open", not {wall.type}'
                )
        behind = {group: self.conditions[group] for group in zone.groups}
        return [
            group
            for group, wall in behind.items()
            if wall.type not in ("periodic", "level", "discharge")
            and (not wall.absorbs or wall is case.boundary["default"])
        ]

    def _sigma(self, zone: Zone, frequency: float) -> Array:
        theory, depth = self.theory, self.depth
        if not zone.width:
            return np.zeros(self.space.size)
        speed = np.sqrt(theory.g * depth)
        if not self.is_tuned:
            return CLASSIC * speed / zone.width * zone.reach**2
        if frequency:
            inside = depth[zone.nodes]
            speed[zone.nodes] = theory.group_speed(
                theory.nearest_wavenumber(frequency, inside), inside
            )
        return TUNED * speed / zone.width * zone.reach**3

    def move_to(self, time: float) -> None:
        """Bring the targets, and the waves that come in through the walls, to this time."""
        if self.makers and not abs(time - self._time) <= 1e-14 * time:  # stages share times
            incoming = self.open.incoming if self.open else self.targets[:0]
            self.targets.fill(0)
            incoming.fill(0)
            for maker in self.makers:
                maker.add_to(self.targets, incoming, time, self.forecast)
            self._time = time

    def target(self, name: str, time: float) -> Array:
        self.move_to(time)
        return self.targets[self.fields.index(name)]

    def relax(self, name: str, time: float, field: Array, rate: Array) -> None:
        relax(self.nodes, self.damping, field, self.target(name, time), rate)


def _strongest_frequency(makers: Sequence[Maker]) -> float:
    waves = (maker.waves for maker in makers)
    pairs = ((w.typical_amplitude, w.typical_frequency) for w in waves)
    _, frequency = max(pairs, default=(0.0, 0.0))
    return frequency
