"""The keys that make and absorb waves."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, model_validator

from pbouss.case.values import (
    Count,
    InputFile,
    NotNegative,
    Number,
    Point,
    Positive,
    Section,
    Whole,
    key,
)

_NEEDS = {
    "regular": {"amplitude", "period"},
    "jonswap": {"height", "period"},
    "tma": {"height", "period"},
    "series": {"file"},
}


class Absorber(Section):
    """A layer of water along the boundary NAME, in which waves die out. A number is a `width`."""

    width: Positive = key(..., "Two wavelengths is ample.")
    also: list[str | int] = key([], "Further boundaries that the layer runs along.")

    @classmethod
    def expand(cls, data: Any, info: ValidationInfo) -> Any:
        return {"width": data} if isinstance(data, str | int | float) else data


class WaveMaker(Absorber):
    """A layer along the boundary NAME that sends waves in, and absorbs those that come back."""

    type: Literal["regular", "jonswap", "tma", "series"] = key(
        ..., "`jonswap` and `tma` are irregular seas; `series` is a measured record."
    )
    amplitude: Positive | None = key(None, "Of `regular` waves: half their height.")
    height: Positive | None = key(None, "Of a sea: the significant height, 4 standard deviations.")
    period: Positive | None = key(None, "Of `regular` waves, or of a sea's peak.")
    direction: Number | None = key(
        None, "Of travel, in degrees anticlockwise from the x axis. Left out, straight in."
    )
    at: Point | None = key(
        None, "Where phases count from, or a record was taken. Left out, the layer's inner edge."
    )
    ramp: NotNegative | None = key(None, "Time to full height. Left out, two periods; a record, 0.")
    gamma: Annotated[Number, Field(ge=1)] = key(3.3, "A sea's peak enhancement.")
    spreading: Annotated[Number, Field(ge=0, le=60)] = key(
        0, "The standard deviation of a sea's directions, in degrees."
    )
    seed: Annotated[Whole, Field(ge=0, lt=2**32)] = key(0, "The same seed gives the same sea.")
    components: Annotated[Count, Field(le=100_000)] = key(256, "The sine waves in a sea.")
    file: InputFile | None = key(None, "For `series`: a table of t and η. Its first row is t = 0.")
    delay: NotNegative = key(0, "Calm before a record begins, for its first waves to reach `at`.")

    @model_validator(mode="after")
    def _keys_of_type(self) -> Self:
        for name in ("amplitude", "height", "period", "file"):
            needed = name in _NEEDS[self.type]
            if needed != (getattr(self, name) is not None):
                raise ValueError(
                    f"the type {self.type} {'needs' if needed else 'takes no'} `{name}`"
                )
        if self.spreading and self.height is None:
            raise ValueError("only a sea has `spreading`")
        if self.delay and self.file is None:
            raise ValueError("only a series has `delay`; `ramp` starts other waves gently")
        return self
