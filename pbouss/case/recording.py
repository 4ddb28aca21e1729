"""The keys that say what a run records: snapshots, maps, statistics and checkpoints."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    ValidationInfo,
    model_validator,
)

from pbouss.case.values import (
    Interval,
    IntervalOfX,
    NotNegative,
    Point,
    Positive,
    Section,
    key,
)


class Output(Section):
    """Snapshots of the fields. Time steps are shortened to end exactly at the snapshot times."""

    every: NotNegative | None = key(
        None,
        "The time between snapshots. The default is a tenth of the run. With 0, snapshots are "
        "written only at `times`.",
    )
    times: list[NotNegative] = key([], "Additional times at which to write snapshots.")
    order: Literal["mesh", "ranks"] | None = key(
        None,
        "The order of the nodes in the output files. `mesh`, the default, is the same for any "
        "number of ranks. With `ranks`, each rank writes its own nodes and sends no messages: "
        "see [clusters](clusters.md#many-ranks). A resumed run keeps the order that it began "
        "with.",
    )
    film: NotNegative | None = key(
        None,
        "The number of wave periods, at the end of the run, during which η is saved often enough "
        "for an animation. The default is 2 if the run has snapshots that are too far apart for "
        "an animation, and otherwise 0.",
    )


class Maps(Section):
    """If this table is present, statistics of η are gathered at every node."""

    start: NotNegative = key(
        0,
        "The time at which to start gathering, such as after the waves have filled the harbour. "
        "Arrival times still count from t = 0.",
    )
    arrival_height: Positive | None = key(
        None,
        "The size of η at which a wave counts as having arrived. The default is a thousandth of "
        "the greatest depth. For waves lower than five times that, such as a tsunami, it is a "
        "hundredth of their amplitude. In the `coastal` form it is the smaller of the two, and "
        "on land any water counts.",
    )
    runup: list[str | int] = key(
        [], "The walls along which the values of the maps are listed in runup.csv."
    )


class Area(Section):
    """A region of water for which wave statistics are reported.

    Give `x` and `y`, or `outline`. A list in place of the table is taken as `outline`.
    """

    x: IntervalOfX | None = key(None, "The left and right ends of a box.")
    y: Interval | None = key(None, "The lower and upper ends of the box.")
    outline: Annotated[list[Point], Field(min_length=3)] | None = key(
        None, "The corners of a polygon."
    )

    @classmethod
    def expand(cls, data: Any, info: ValidationInfo) -> Any:
        return {"outline": data} if isinstance(data, list | tuple) else data

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        is_box = self.x and self.y and not self.outline
        is_polygon = self.outline and not self.x and not self.y
        if not (is_box or is_polygon):
            raise ValueError("give either `x` and `y`, or `outline`")
        return self

    @property
    def corners(self) -> list[tuple[float, float]]:
        if self.x and self.y:
            (x0, x1), (y0, y1) = self.x, self.y
            return [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]
        return self.outline or []


class Berths(Section):
    """Settings for the [wave statistics](formats.md#figures-by-berth) of each gauge and area."""

    bands: list[Positive] | None = key(
        None,
        "The periods that divide the spectrum into bands, each of which gets its own wave "
        "height. The default is twice the wave maker's period.",
    )
    incident: Positive | None = key(
        None,
        "The incident significant height, by which heights are divided to give ratios. The "
        "default is the height of the wave maker's waves over the same time.",
    )


class Checkpoint(Section):
    """How often to write checkpoints.

    A checkpoint is also written at the start, at the end, and when a run stops early.
    """

    seconds: NotNegative = key(600, "Wall-clock seconds between checkpoints; 0 for none.")
    every: NotNegative = key(0, "Simulated time between checkpoints; 0 for none.")
