"""The shoreline on each of the case's beach profiles: its record, the 2% run-up and the set-up."""

from collections.abc import Iterator

import numpy as np

from pbouss import formats
from pbouss.analysis.swash import FEWEST_WAVES, Swash
from pbouss.analysis.waters_edge import share_flooded
from pbouss.arrays import Array
from pbouss.errors import InputError, blame
from pbouss.fem.lines import Pieces, crosses_boundary, pieces_of
from pbouss.models.base import Model
from pbouss.observers.along_lines import AlongLines, Figures
from pbouss.observers.base import Observed
from pbouss.observers.runup import FILM
from pbouss.reading.reference_systems import to_metres
from pbouss.steppers.runge_kutta import State

SHEET = 1 / 20  # of the waves' significant height: by default, thinner water is ashore
ROUNDING = 1e-6  # of the dry depth: ground that differs by less is level


class Beach:
    """This rank's pieces of one profile, in order, from the sea to the profile's highest point."""

    def __init__(self, model: Model, line: Array, depth: float) -> None:
        self.model, self.depth, space = model, depth, model.space
        # A line along a flume's wall lies in the mesh only if it is moved the right way.
        right, left = (pieces_of(space, line, side) for side in (True, False))
        lengths = space.sum([np.diff(pieces.distances).sum() for pieces in (right, left)])
        if not lengths.any():
            raise InputError(
                "the line lies outside the mesh; it must be in the same coordinates as gauges"
            )
        pieces = left if lengths[1] > 1.01 * lengths[0] else right
        scales = model.map_scale[space.cell_dofs[pieces.cells]]
        self.map_scale = (space.min(scales) + space.max(scales)) / 2  # a beach is short
        pieces = pieces._replace(distances=pieces.distances / self.map_scale)
        chosen = self._up_to_the_top(pieces)
        self.nodes, self.weights = space.cell_dofs[pieces.cells[chosen]], pieces.weights[chosen]
        model.watch(self.nodes.ravel())
        self.distances = pieces.distances[chosen]

    def _up_to_the_top(self, pieces: Pieces) -> Array:
        """Check that the line climbs a beach, and return the pieces that do so."""
        model, space, distances = self.model, self.model.space, pieces.distances
        nodes = space.cell_dofs[pieces.cells]
        bed = np.einsum("pec,pc->pe", pieces.weights, -model.depth[nodes])
        self.start, highest = space.min(distances), space.max(bed)
        self.top = space.min(distances[bed >= highest - ROUNDING * model.dry_depth])
        is_first = distances == self.start
        is_at_sea = (bed < -self.depth) & model.forcing.is_sea[nodes].any(axis=1)[:, None]
        if not space.sum([(is_first & is_at_sea).sum()])[0]:
            raise InputError(
                f"the line must begin in the sea, where that is deeper than {self.depth:.3g}, and "
                "run up to the land"
            )
        if highest <= 0:
            raise InputError("the line never rises above still water; draw it further up the land")
        is_before_top = distances < self.top - ROUNDING * model.dry_depth
        if space.sum([(crosses_boundary(space, pieces)[0] & is_before_top)[:, 1].sum()])[0]:
            raise InputError("the line leaves the mesh on its way up, and comes back into it")
        order = np.argsort(distances[:, 0])
        return order[distances[order, 0] < self.top]

    def water(self, h: Array, bed: Array) -> tuple[Array, Array]:
        """Return the water's depth and the bed at the ends of these pieces.

        As at a gauge, only wet nodes determine the surface.
        """
        h, bed = h[self.nodes], bed[self.nodes]
        is_wet = h > self.model.dry_depth
        nodal = np.stack([h, bed, is_wet, is_wet * (bed + h)], axis=-1)
        h, bed, wet_share, wet_surface = (self.weights @ nodal).transpose(2, 0, 1)
        level = np.divide(wet_surface, wet_share, out=bed.copy(), where=wet_share > 0)
        return np.clip(level - bed, 0, h), bed

    def is_top_wet(self, depth: Array) -> bool:
        return bool((depth[self.distances >= self.top] > self.model.dry_depth).any())

    def shoreline(self, depth: Array, bed: Array) -> tuple[float, float]:
        """Return how far from the sea the water first gets thin in these pieces, and its height."""
        is_thin = (depth <= self.depth) | (self.distances >= self.top)
        if not is_thin.any():
            return np.inf, 0.0
        piece = is_thin.any(axis=1).argmax()
        (near, far), surface = self.distances[piece], bed[piece] + depth[piece]
        if is_thin[piece, 0]:
            return float(near), float(surface[0])
        # The last water that is deep enough stands level, as far as the ground lets it.
        share = share_flooded(surface[:1], bed[piece, :1], bed[piece, 1:])[0]
        return float(far - (1 - share) * (far - near)), float(surface.min())


class Profiles(AlongLines):
    key, file_name = "profiles", formats.PROFILES

    def __init__(self, run: Observed) -> None:
        super().__init__(run)
        self.beaches: dict[str, Beach] = {}
        for name, profile in run.case.profiles.items():
            line = to_metres(self.space.info.projection, profile.line)
            depth = profile.depth or self._default_depth()
            with blame(f"profiles.{name}"):
                self.beaches[name] = Beach(self.model, line, depth)
            length = np.hypot(*np.diff(line, axis=0).T).sum() / self.beaches[name].map_scale
            self.facts[name] = {"points": line.tolist(), "length": float(length), "depth": depth}
        self.columns = [f"{name} {part}" for name in self.facts for part in ("distance", "height")]

    def _default_depth(self) -> float:
        """The backwash leaves a thin sheet that lasts for several waves, and would hide them."""
        heights = [maker.significant_height or 0.0 for maker in self.model.forcing.makers]
        return max(FILM * self.model.dry_depth, SHEET * max(heights, default=0.0))

    def observe(self, state: State) -> None:
        if not self.is_wanted:
            return
        h, bed = self.model.water_depth(state.values), self.model.bed(state.values)
        shorelines, are_tops_dry = [], []
        for beach in self.beaches.values():
            depth, ground = beach.water(h, bed)
            shorelines.append(beach.shoreline(depth, ground))
            are_tops_dry.append(not beach.is_top_wet(depth))
        least = self.comm.allreduce(shorelines + are_tops_dry, op=lambda a, b: list(map(min, a, b)))
        self.append(state.time, np.ravel(least[: len(shorelines)]))
        # A sheet that is too thin to count as the shoreline can still pass the top.
        for name, is_dry in zip(self.beaches, least[len(shorelines) :], strict=True):
            if not is_dry:
                self.memory.setdefault("top_last_wet", {})[name] = state.time

    def analyse(self, name: str, times: Array, columns: Array) -> Figures:
        (distances, heights), beach = columns.T, self.beaches[name]
        swash = Swash.of(times, heights, beach.depth)
        was_top_wet = self.memory.get("top_last_wet", {}).get(name, -np.inf) >= times[0]
        return {
            "runup_2_percent": swash.two_percent,
            "waves": len(swash.runups),
            "highest_runup": float(heights.max()),
            "setup": swash.setup,
            "significant_swash": swash.significant_swash,
            "reached_top": bool(was_top_wet or (distances >= beach.top).any()),
            "reached_start": bool((distances <= beach.start).any()),
        }

    def doubts(self, figures: Figures) -> Iterator[str]:
        if figures["reached_top"]:
            yield (
                "the water reached the line's highest point, so the run-ups are cut off there and "
                "may be too low; on a crest, a section measures what comes over"
            )
        if figures["reached_start"]:
            yield "the sea drew back beyond the line's first point; begin it in deeper water"
        is_random = any(maker.sea.type != "regular" for maker in self.model.forcing.makers)
        if is_random and figures["waves"] < FEWEST_WAVES:
            yield (
                f"{figures['waves']} wave(s) ran up, and the 2% run-up needs at least "
                f"{FEWEST_WAVES}; make time.end later"
            )
