"""A wave maker's incident waves: its relaxation zone's target, and its boundary's inflow."""

from collections.abc import Sequence

import numpy as np

from pbouss.analysis.resolution import FEWEST_CELLS
from pbouss.arrays import Array
from pbouss.case.forcing import Sea, WaveMaker
from pbouss.errors import InputError
from pbouss.forcing.components import Site
from pbouss.forcing.linear_waves import LinearWaves
from pbouss.forcing.refraction import Bed, Rays, Train
from pbouss.forcing.spectra import components
from pbouss.forcing.superposition import Forecast, Outlook, WaveTable, wave_tables
from pbouss.forcing.walls import Walls
from pbouss.forcing.zone import Zone
from pbouss.reading.compass import Compass
from pbouss.reading.reference_systems import to_metres
from pbouss.system.collective import on_root
from pbouss.system.hosts import require_memory

# Shoaling stops at this ratio of wave height to depth, since higher waves would have broken.
HIGHEST = 0.6
# For the memory estimate: ray tracing holds this many arrays of the ray table's size at once.
RAY_ARRAYS = 8
GRID_CONVERGENCE = 3.0  # the most, in degrees, between grid north and true north in a UTM zone


class Maker:
    """Generates one sea state. A wave maker that adds others with `plus` has a `Maker` for each."""

    def __init__(
        self,
        name: str,
        settings: WaveMaker,
        sea: Sea,
        number: int,
        zone: Zone,
        bed: Bed,
        theory: LinearWaves,
        compass: Compass,
        crs: str | None,
    ) -> None:
        """`sea` is either `settings` itself, or one of the seas in its `plus` table."""
        self.name, self.zone, self.theory, space = name, zone, theory, zone.space
        self.settings, self.sea, self.compass = settings, sea, compass
        self.heading = heading = _heading(sea, zone, compass)
        origin = zone.centre + zone.width * zone.inwards
        self.depth = depth = bed.offshore_depth
        if settings.at is not None:
            origin = to_metres(space.info.projection, settings.at)
            self.depth = depth = float(bed.depth_at(origin[None])[0])
        self.origin = origin
        travel = np.array([np.cos(heading), np.sin(heading)])
        touched = zone.nodes if zone.width else np.flatnonzero(zone.reach)
        crossing = (
            space.max(np.abs((space.points[touched] - origin) @ travel)) / (theory.g * depth) ** 0.5
        )
        way_in, shortest = _way_in(zone), _shortest_wave(zone)
        site = Site(theory, depth, crossing, heading, way_in, shortest, compass, crs)
        self.waves = waves = on_root(space.comm, lambda: components(sea, site, number))
        is_sudden = sea.type == "series"
        self.ramp = settings.ramp
        if self.ramp is None:
            self.ramp = (
                0.0 if is_sudden else 2 * (sea.period or 2 * np.pi / waves.typical_frequency)
            )

        if amplitude := sea.amplitude:
            train = on_root(
                space.comm, lambda: theory.regular_wave(amplitude, waves.typical_frequency, depth)
            )
            self.orders = 1 + np.arange(len(train.amplitudes["eta"]))
            k = np.array([train.k])
            self.factors = {n: a / amplitude for n, a in train.amplitudes.items()}
        else:
            self.orders, k = np.ones(1, int), theory.wavenumber(waves.frequencies, depth)
            self.factors = theory.unit_wave(k, depth)
        self.unit_wave = theory.unit_wave(k, depth)
        self.frequencies, self.wavenumbers = waves.frequencies * self.orders, k * self.orders
        self.headings = _fitted_to_seam(zone, k, heading + waves.turns)
        self.rays = Rays(bed, theory, waves.frequencies, k, self.headings, depth, origin)
        self.bytes_of_rays = RAY_ARRAYS * self.rays.k.nbytes
        self.significant_height = None if is_sudden else 4 * float(np.sqrt(waves.energies.sum()))
        self.targets: list[WaveTable] = []
        self.inflows: list[WaveTable] = []
        self.outlook = Outlook()

    def tabulate(
        self, share: Array, wall_share: Array, fields: Sequence[str], walls: Walls | None
    ) -> None:
        """Precompute each wave component at the zone's nodes and the boundary's quadrature points.

        `share` and `wall_share` are this maker's fractions of the target and of the inflow, by
        node.
        """
        zone, space = self.zone, self.zone.space
        count = len(self.frequencies)
        require_memory(space.comm, f"its {count:,} components", 8 * count * len(zone.nodes))

        def targets(nodes: Array) -> Array:
            return share[nodes, None] * sum(
                self._fields(train, fields) for train in self._trains(space.points[nodes])
            )

        self.targets = wave_tables(zone.nodes, targets, len(fields), count)
        if walls:
            weights = walls.value(wall_share)

            def inflows(points: Array) -> Array:
                trains = self._trains(walls.xy[points])
                return weights[points, None] * sum(
                    self._inflow(train, walls, points) for train in trains
                )

            ours = np.flatnonzero(np.isin(walls.groups, zone.groups))
            self.inflows = wave_tables(ours, inflows, len(walls.weights), count)
        del self.rays

    def _trains(self, points: Array) -> list[Train]:
        """Return the wave trains at these points, limited in height and with their harmonics."""
        trains, height = self.rays.at(points), 2 * self.waves.typical_amplitude
        depth = trains[0].depth
        shoaled = height * np.sqrt(
            np.average(np.abs(trains[0].eta) ** 2, axis=1, weights=self.waves.energies)
        )
        limit = np.maximum(HIGHEST * depth, height * depth / self.depth)
        cap = np.minimum(1, limit / np.maximum(shoaled[:, None], 1e-300))
        return [train._replace(eta=(cap * train.eta) ** self.orders) for train in trains]

    def _fields(self, train: Train, names: Sequence[str]) -> Array:
        local, fields = self.theory.unit_wave(train.k, train.depth), {}
        for name, factor in self.factors.items():
            fields[name] = train.eta * factor * local[name] / self.unit_wave[name]
        if "u" in fields:
            fields["u"], fields["v"] = (fields["u"] * axis for axis in train.direction)
        return np.array([fields[name] for name in names])

    def _inflow(self, train: Train, walls: Walls, points: Array) -> Array:
        """Return the incident waves' boundary flux, minus what the radiation condition lets out."""
        outwards = sum(
            axis * normal[:, None]
            for axis, normal in zip(train.direction, walls.normals[points].T, strict=True)
        )
        own = np.array(self.theory.outflow(train.k, train.depth).weights) * outwards
        terms = (own - walls.weights[:, points, None]) * train.eta * self.factors["eta"]
        terms[list(walls.outflow.of_rate)] *= -1j * self.frequencies
        return terms

    def _now(self, time: float) -> Array:
        """Return each component's complex amplitude at this time, including the start-up ramp."""
        assert self.ramp is not None
        strength = np.sin(np.pi / 2 * time / self.ramp) ** 2 if time < self.ramp else 1.0
        return (
            strength**self.orders
            * self.waves.amplitudes_at(time)
            * np.exp(-1j * self.frequencies * time)
        )

    def add_to(self, targets: Array, inflows: Array, time: float, forecast: Forecast) -> None:
        if time >= self.waves.duration:
            return
        outlook = self.outlook
        if outlook.move_to(time, forecast):
            amplitudes = np.array([self._now(moment) for moment in outlook.times])
            for table in (*self.targets, *self.inflows):
                table.prepare(amplitudes)
        for tables, out in ((self.targets, targets), (self.inflows, inflows)):
            for table in tables:
                table.add_to(out, outlook.moment)

    def elevation(self, time: float) -> float:
        """Return η of the incident waves at `origin`, the reference point for their phases."""
        if time >= self.waves.duration:
            return 0.0
        return float((self._now(time) * self.factors["eta"]).sum().real)

    def along_a_crest(self, count: int) -> Array:
        """Return offsets from `origin` along a crest that spans the boundary, as [point, axis]."""
        way = np.array([-np.sin(self.mean_heading), np.cos(self.mean_heading)])
        breadths = (self.zone.ends - self.origin) @ way
        return np.outer(np.linspace(breadths.min(), breadths.max(), count), way)

    def elevations(self, times: Array, offsets: Array) -> Array:
        """Return η of the incident waves over a flat bed, as [time, point]."""
        travel = np.array([np.cos(self.headings), np.sin(self.headings)])
        waves = self.factors["eta"] * np.exp(1j * self.wavenumbers * (offsets @ travel))
        etas = np.array([(waves @ self._now(time)).real for time in times])
        return etas * (times < self.waves.duration)[:, None]

    @property
    def mean_heading(self) -> float:
        mean, _ = mean_and_spread(self.headings, self.waves.energies)
        return mean

    @property
    def direction(self) -> float:
        """The direction in which the generated waves travel, in degrees from 0 to 360."""
        is_aimed = self.sea.is_aimed or self.sea.type != "spectrum"
        is_as_asked = is_aimed and not self.zone.crosses_seam
        return float(np.degrees(self.heading if is_as_asked else self.mean_heading) % 360)

    @property
    def nbytes(self) -> int:
        """The peak memory that this maker needs on this rank."""
        tables = sum(table.waves.nbytes for table in (*self.targets, *self.inflows))
        return tables + self.bytes_of_rays


def mean_and_spread(headings: Array, energies: Array) -> tuple[float, float]:
    """Return the energy-weighted mean direction and the standard deviation about it, in radians."""
    mean = np.angle(energies @ np.exp(1j * headings))
    turns = np.angle(np.exp(1j * (headings - mean)))
    return float(mean), float(np.sqrt(np.average(turns**2, weights=energies)))


def _fitted_to_seam(zone: Zone, k: Array, headings: Array) -> Array:
    """If the zone crosses a periodic boundary, turn each component so that it is periodic too."""
    if not zone.crosses_seam:
        return headings
    shift = zone.space.periodicity.translations[0]
    along, waves = np.arctan2(shift[1], shift[0]), k * np.linalg.norm(shift) / (2 * np.pi)
    crests = np.clip(np.round(waves * np.cos(headings - along)), -(waves // 1), waves // 1)
    return along + np.copysign(np.arccos(crests / waves), np.sin(headings - along))


def _way_in(zone: Zone) -> float | None:
    """Return the direction of the mean inward normal, or None if the zone surrounds the water."""
    encircles = np.linalg.norm(zone.inwards) < 0.1
    return None if encircles else float(np.arctan2(zone.inwards[1], zone.inwards[0]))


def _heading(sea: Sea, zone: Zone, compass: Compass) -> float:
    way_in, heading = _way_in(zone), sea.heading(compass)
    if heading is None:
        if way_in is None and sea.type != "spectrum":
            raise InputError("this boundary faces no one way, so give a `direction`")
        return way_in or 0.0
    # Waves from due east still run along a boundary that follows the map's grid.
    slack = 0.0 if sea.coming_from is None else min(abs(compass.north - 90), GRID_CONVERGENCE)
    if way_in is not None and np.cos(heading - way_in) < -1e-12 - np.radians(slack):
        if sea.coming_from is not None:
            raise InputError(
                f"coming_from = {sea.coming_from:g} leads out of the water; waves straight in "
                f"would come from {round(compass.coming_from(np.degrees(way_in))) % 360}"
            )
        raise InputError(
            f"direction = {sea.direction:g} leads out of the water; it is the way that the "
            "waves travel, anticlockwise from the x axis"
        )
    return heading


def _shortest_wave(zone: Zone) -> float:
    """Return the largest wavenumber that a cell of the zone's average size resolves."""
    return 2 * np.pi / (FEWEST_CELLS[zone.space.degree] * zone.cell_size())
