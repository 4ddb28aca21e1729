"""All of a case's absorbing layers and wave makers."""

from collections.abc import Sequence

import numpy as np

from pbouss.arrays import Array
from pbouss.case import Case
from pbouss.case.forcing import WaveMaker
from pbouss.errors import blame
from pbouss.fem.space import Space
from pbouss.forcing.maker import Maker
from pbouss.forcing.small_waves import SmallWaves
from pbouss.forcing.zone import Zone
from pbouss.kernels.nodal import relax

STRENGTH = 24.0  # σ at the boundary, in √(gD) / width: a long wave decays by e⁻⁸ each way


class Layers:
    """Adds -σ (field - target) to rates, with σ rising quadratically towards the boundary."""

    def __init__(
        self, case: Case, space: Space, theory: SmallWaves, depth: Array, fields: Sequence[str]
    ) -> None:
        self.fields = list(fields)
        layers = []
        self.damping, claims = np.zeros(space.size), np.zeros(space.size)
        for table in ("absorber", "wavemaker"):
            for name, settings in getattr(case, table).items():
                with blame(f"{table}.{name}"):
                    zone = Zone(space, [name, *map(str, settings.also)], settings.width)
                sigma = STRENGTH * np.sqrt(theory.g * depth) / settings.width * zone.reach**2
                np.maximum(self.damping, sigma, out=self.damping)
                sigma[zone.nodes] += 1e-100
                claims += sigma
                layers.append((name, settings, zone, sigma))
        self.nodes = np.flatnonzero(self.damping)
        self.strongest = space.max(self.damping)

        self.makers: list[Maker] = []
        for name, settings, zone, sigma in layers:
            if isinstance(settings, WaveMaker):
                share = sigma / np.maximum(claims, 1e-200)
                with blame(f"wavemaker.{name}"):
                    self.makers.append(Maker(settings, zone, share, theory, depth, fields))
        self._targets, self._time = np.zeros((len(fields), space.size)), np.nan

    def target(self, name: str, time: float) -> Array:
        if self.makers and not abs(time - self._time) <= 1e-14 * time:  # stages share times
            self._targets.fill(0)
            for maker in self.makers:
                maker.add_to(self._targets, time)
            self._time = time
        return self._targets[self.fields.index(name)]

    def relax(self, name: str, time: float, field: Array, rate: Array) -> None:
        relax(self.nodes, self.damping, field, self.target(name, time), rate)
