"""The flow through each of the case's sections, and the waves that overtop there."""

from collections.abc import Iterator

import numpy as np

from pbouss import formats
from pbouss.analysis import overtopping
from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.fem.lines import Pieces, crosses_boundary, length_beside, pieces_of
from pbouss.forcing.forcing import IN_LAYER
from pbouss.observers.along_lines import AlongLines, Figures
from pbouss.observers.base import Observed
from pbouss.observers.berths import Berths
from pbouss.reading.reference_systems import to_metres
from pbouss.steppers.runge_kutta import State

LARGEST_ERROR = 0.3  # the sampling error, over the mean, beyond which a sea's run is too short
# The shares of a line that, if they follow a wall, draw a warning and an error.
PARTLY, WHOLLY = 0.25, 0.9
CREST_ADVICE = "A chart's structure is a wall, which nothing overtops, unless it has a `crest`"


class Sections(AlongLines):
    key, file_name = "sections", formats.SECTIONS

    def __init__(self, run: Observed) -> None:
        super().__init__(run)
        self.berths = next(observer for observer in run.earlier if isinstance(observer, Berths))
        self.columns = list(run.case.sections)
        lines = [self._lay(name, points) for name, points in run.case.sections.items()]
        if lines:
            self.read_flows = self.model.flow_meter(lines)

    def _lay(self, name: str, points: list[tuple[float, float]]) -> Pieces:
        space, line = self.space, to_metres(self.space.info.projection, points)
        pieces = pieces_of(space, line)
        self._judge_walls(name, line, pieces)
        lengths, nodes = self._lengths(pieces), space.cell_dofs[pieces.cells]
        is_on_land = self.model.depth[nodes].min(axis=1) <= 0
        is_in_layer = self.model.forcing.reach[nodes].min(axis=1) > IN_LAYER
        crossings = (pieces.sides >= 0).sum()
        length, on_land, in_layer, count, crossings = space.sum(
            [lengths.sum(), lengths @ is_on_land, is_in_layer.sum(), len(lengths), crossings]
        )
        if not count:
            advice = f". {CREST_ADVICE}" if self.run.case.mesh.chart else ""
            raise InputError(
                f"sections.{name}: the line lies outside the mesh, or along its edge; it must be "
                f"in the same coordinates as gauges{advice}"
            )
        if not crossings or length <= 0:
            raise InputError(f"sections.{name}: the line is shorter than a cell; make it longer")
        if in_layer:
            self.run.cautions.append(
                f"sections.{name} reaches into a relaxation zone or a sponge layer, where the flow "
                "is not physical"
            )
        self.facts[name] = {
            "points": line.tolist(),
            "length": float(length),
            "is_on_land": bool(on_land > length / 2),
        }
        return pieces

    def _judge_walls(self, name: str, line: Array, pieces: Pieces) -> None:
        """Refuse a line along a wall, where it would read no flow."""
        space, boundaries = self.space, self.model.boundaries
        passing = {
            *self.model.forcing.draining,
            *boundaries.of_type("periodic", "level", "discharge"),
        }
        walls = [group for group in range(len(boundaries.conditions)) if group not in passing]
        beside = length_beside(space, line, walls)
        # A line on a wall is in the mesh on one hand only, whichever way it was drawn.
        hands = (pieces, pieces_of(space, line, to_the_right=False))
        inside = space.sum([np.diff(hand.distances).sum() for hand in hands]).max()
        if beside > WHOLLY * inside:
            raise InputError(
                f"sections.{name}: the line lies along a wall, and no water crosses it. "
                f"{CREST_ADVICE}"
            )
        if beside > PARTLY * inside:
            self.run.cautions.append(
                f"sections.{name}: {beside / inside:.0%} of the line lies along a wall, where no "
                f"water crosses it. {CREST_ADVICE}"
            )

    def _lengths(self, pieces: Pieces) -> Array:
        """Return the true length of each piece, as far as the flow through it is measured.

        That is to the centre of a cell where the line ends, and to the middle of a periodic edge.
        """
        corners, weights = self.space.geometry.corners[pieces.cells], pieces.weights.copy()
        is_periodic = crosses_boundary(self.space, pieces)[1]
        weights[pieces.is_tip] = 1 / 3
        weights[is_periodic] = (np.arange(3) != (pieces.sides[is_periodic, None] + 2) % 3) / 2
        on_the_map = (np.diff(weights @ corners, axis=1)[:, 0] * pieces.tangents).sum(axis=1)
        scales = self.model.map_scale[self.space.cell_dofs[pieces.cells]]
        return on_the_map / np.einsum("pec,pc->p", pieces.weights / 2, scales)

    def observe(self, state: State) -> None:
        if self.is_wanted:
            self.append(state.time, self.read_flows())

    def analyse(self, name: str, times: Array, columns: Array) -> Figures:
        model, discharge = self.model, columns[:, 0] / self.facts[name]["length"]
        mean, error = overtopping.mean_and_error(times, discharge)
        of_a_film = np.sqrt(model.g * model.dry_depth**3)
        period = 2 * np.pi / model.forcing.frequency if model.forcing.frequency else 0.0
        waves = overtopping.overtopping_waves(times, discharge, of_a_film, period)
        height = self.berths.memory.get("summary", {}).get("incident_height")
        return {
            "volume": float(overtopping.passed(times, columns[:, 0])[-1]),
            "mean_discharge": mean,
            "sampling_error": error,
            "relative_discharge": abs(mean) / (model.g * height**3) ** 0.5 if height else None,
            "waves": len(waves.volumes),
            "largest_volume": float(waves.volumes.max(initial=0)),
            "wave_volumes": waves.volumes.tolist(),
            "wave_times": waves.times.tolist(),
        }

    def doubts(self, figures: Figures) -> Iterator[str]:
        relative, mean = figures["relative_discharge"], abs(figures["mean_discharge"])
        if relative is None or not figures["is_on_land"]:
            return
        if relative < overtopping.LOWEST_TRUSTED:
            yield (
                f"q / √(g Hm0³) is {relative:.3g}. Below {overtopping.LOWEST_TRUSTED:g}, the model "
                "may give far too little overtopping, or none; do not design on this figure "
                "without EurOtop's formulas or a tank test"
            )
        if figures["sampling_error"] > LARGEST_ERROR * mean:
            yield (
                f"the mean discharge has a sampling error of {figures['sampling_error'] / mean:.0%}"
                f", from {figures['waves']} overtopping wave(s); make time.end later"
            )
