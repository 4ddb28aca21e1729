"""The waves that a maker's layer relaxes towards."""

from collections.abc import Sequence

import numpy as np

from pbouss.arrays import Array
from pbouss.case.forcing import WaveMaker
from pbouss.errors import InputError
from pbouss.fem.space import in_chunks
from pbouss.forcing.small_waves import SmallWaves
from pbouss.forcing.spectra import components
from pbouss.forcing.zone import Zone
from pbouss.kernels.nodal import superpose
from pbouss.partition.projection import to_metres
from pbouss.system.collective import on_root
from pbouss.system.hosts import require_memory
from pbouss.system.log import log


class Maker:
    """The model's own waves, on the layer's mean depth."""

    def __init__(
        self,
        settings: WaveMaker,
        zone: Zone,
        share: Array,
        theory: SmallWaves,
        depths: Array,
        fields: Sequence[str],
    ) -> None:
        """`share` is this maker's part of the damping at each node, where layers overlap."""
        space, self.nodes, self.groups = zone.space, zone.nodes, zone.groups
        self.depth = depth = _mean_depth(zone, depths)
        heading = _heading(settings, zone)
        inner_edge = zone.centre + settings.width * zone.inwards
        origin = (
            inner_edge if settings.at is None else to_metres(space.info.projection, settings.at)
        )
        offsets = space.points[self.nodes] - origin
        crossing = (
            space.max(np.abs(offsets @ [np.cos(heading), np.sin(heading)]))
            / (theory.g * depth) ** 0.5
        )
        self.waves = waves = on_root(
            space.comm, lambda: components(settings, theory, depth, crossing)
        )
        self.ramp = 2 * (settings.period or 0.0) if settings.ramp is None else settings.ramp

        if amplitude := settings.amplitude:
            omega = waves.typical_frequency
            train = on_root(space.comm, lambda: theory.regular_wave(amplitude, omega, depth))
            self.orders = 1 + np.arange(len(train.amplitudes["eta"]))
            k, amplitudes = train.k * self.orders, train.amplitudes
        else:
            self.orders, k = np.ones(1, int), theory.wavenumber(waves.frequencies, depth)
            amplitudes = {n: waves.amplitudes * f for n, f in theory.unit_wave(k, depth).items()}
        self.frequencies = waves.frequencies * self.orders
        headings = _fitted_to_seam(zone, k[: len(waves.turns)], heading + waves.turns)
        cos, sin = np.cos(headings), np.sin(headings)
        if "u" in amplitudes:
            amplitudes |= {"u": amplitudes["u"] * cos, "v": amplitudes["u"] * sin}
        self.amplitudes = np.array([amplitudes[name] for name in fields])

        # exp(-ik·x) as pairs of reals: a dot product with it is the real part of a complex one.
        require_memory(
            space.comm, f"its {len(k):,} components", 8 * len(k) * space.sum([len(self.nodes)])[0]
        )
        table = np.empty((len(self.nodes), len(k)), np.complex64)
        for rows in in_chunks(np.arange(len(self.nodes))):
            phases = offsets[rows] @ [k * cos, k * sin]
            table[rows] = share[self.nodes[rows], None] * np.exp(-1j * phases)
        self.table = table.view(np.float32)

    def add_to(self, targets: Array, time: float) -> None:
        if time < self.waves.duration:
            strength = np.sin(np.pi / 2 * time / self.ramp) ** 2 if time < self.ramp else 1.0
            now = strength**self.orders * self.amplitudes * np.exp(-1j * self.frequencies * time)
            superpose(self.nodes, self.table, now.view(float), targets)


def _fitted_to_seam(zone: Zone, k: Array, headings: Array) -> Array:
    """Where a layer crosses a periodic seam, turn each wave so that it joins up there."""
    space = zone.space
    if not space.count(np.isin(space.dof_ids, space.periodicity.originals) & (zone.reach > 0)):
        return headings
    shift = space.periodicity.translations[0]
    along, waves = np.arctan2(shift[1], shift[0]), k * np.linalg.norm(shift) / (2 * np.pi)
    crests = np.clip(np.round(waves * np.cos(headings - along)), -(waves // 1), waves // 1)
    fitted = along + np.copysign(np.arccos(crests / waves), np.sin(headings - along))
    if len(k) == 1 and np.cos(fitted - headings)[0] < np.cos(np.radians(0.5)):
        log.warning(f"the waves are turned to {np.degrees(fitted[0]) % 360:.1f}°, to be periodic")
    return fitted


def _mean_depth(zone: Zone, depths: Array) -> float:
    space = zone.space
    reach = zone.reach[: space.owned]
    total, weight = space.sum([reach @ depths[: space.owned], reach.sum()])
    mean = float(total / weight)
    spread = space.max(np.abs(depths[zone.reach > 0] / mean - 1))
    if spread > 0.1:
        log.warning(
            f"a wave maker takes its layer's depth as {mean:.4g}, but it varies by {spread:.0%}"
        )
    return mean


def _heading(settings: WaveMaker, zone: Zone) -> float:
    encircles = np.linalg.norm(zone.inwards) < 0.1
    if settings.direction is None:
        if encircles:
            raise InputError("this boundary faces no one way, so give a `direction`")
        return float(np.arctan2(zone.inwards[1], zone.inwards[0]))
    heading = float(np.radians(settings.direction))
    if not encircles and zone.inwards @ [np.cos(heading), np.sin(heading)] <= 0:
        raise InputError(
            f"direction = {settings.direction:g} leads out of the water; it is the way that the "
            "waves travel, anticlockwise from the x axis"
        )
    return heading
