"""The keys of a boundary condition."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    StrictStr,
    ValidationInfo,
    model_validator,
)

from pbouss.case.values import (
    Count,
    FunctionOfT,
    InputFile,
    Number,
    Positive,
    Section,
    Spikes,
    key,
)
from pbouss.reading.units import Length, Time


class Boundary(Section):
    """The condition on the boundary NAME, which is a physical name or number in the mesh.

    The name `default` covers every other edge. A string in place of the table is taken as `type`.
    """

    type: Literal[
        "reflective",
        "neumann",
        "slip",
        "dirichlet",
        "robin",
        "periodic",
        "partial",
        "open",
        "level",
        "discharge",
    ] = key(..., "See the table of boundary conditions in [the method](method.md#boundaries).")
    alpha: Number | None = key(
        None, "The coefficient α of a `robin` boundary, on which α ∂η/∂n + β η = 0."
    )
    beta: Number | None = key(None, "The coefficient β of a `robin` boundary.")
    reflection: Annotated[Number, Field(ge=0, le=1)] | None = key(
        None,
        "The reflection coefficient of a `partial` wall: the fraction of a wave's height that is "
        "reflected at normal incidence. An `open` boundary has 0.",
    )
    period: Positive | None = key(
        None,
        "The wave period at which a `partial` or `open` boundary has that reflection. The "
        "default is the wave maker's period. With no wave maker, the reflection holds for all "
        "long waves, and a `partial` wall then lets a raised water level drain out.",
    )

    value: FunctionOfT | None = key(
        None,
        "For a `level` boundary, the height of the surface above still water. For a `discharge` "
        "boundary, the volume that flows in through all of it in unit time. A number, or a formula "
        "in `t`.",
    )
    file: InputFile | None = key(
        None, "In place of `value`: a table of times and values, which must cover the run."
    )
    column: StrictStr | Count | None = key(
        None, "The column of that table's values: a heading, or a number counted from 1."
    )
    units: Length | None = key(None, "The unit of that table's levels, in place of any it states.")
    time_units: Time | None = key(None, "The unit of its times, in place of any it states.")
    datum: Number | None = key(
        None, "The level in that table, in its own unit, that is still water. The default is 0."
    )
    no_data: list[Number] | None = key(
        None, "Values that mark missing data in that table. Those rows are left out."
    )
    spikes: Spikes | None = key(
        None, "What to do with isolated spikes in that table. The default is `refuse`."
    )
    largest_gap: Positive | None = key(
        None,
        "The longest gap in that table that may be bridged. By default, a gap is refused if the "
        "value could have risen and fallen again within it.",
    )

    @model_validator(mode="after")
    def _held_has_values(self) -> Self:
        keys = ("column", "units", "time_units", "datum", "no_data", "spikes", "largest_gap")
        of_file = [name for name in keys if getattr(self, name) is not None]
        if self.type not in ("level", "discharge"):
            if self.value or self.file or of_file:
                raise ValueError(
                    "`value`, `file` and its keys belong to the types level and discharge"
                )
        elif (self.value is None) == (self.file is None):
            raise ValueError(f"the type {self.type} needs either a `value` or a `file`")
        elif of_file and not self.file:
            raise ValueError(f"`{of_file[0]}` describes a `file`, and there is none")
        elif self.type == "discharge" and (self.units or self.datum is not None):
            raise ValueError("`units` and `datum` belong to the type level")
        return self

    @classmethod
    def expand(cls, data: Any, info: ValidationInfo) -> Any:
        return {"type": data} if isinstance(data, str) else data

    @model_validator(mode="after")
    def _robin_has_coefficients(self) -> Self:
        if self.type != "robin":
            if (self.alpha, self.beta) != (None, None):
                raise ValueError("`alpha` and `beta` belong to the type robin")
        elif self.alpha is None or self.beta is None:
            raise ValueError('write { type = "robin", alpha = ..., beta = ... }')
        elif self.alpha == 0 or self.beta / self.alpha < 0:
            raise ValueError("beta / alpha must be finite and not negative; alpha = 0 is dirichlet")
        return self

    @model_validator(mode="after")
    def _partial_has_reflection(self) -> Self:
        if self.type == "partial" and self.reflection is None:
            raise ValueError('write { type = "partial", reflection = ... }')
        if self.type != "partial" and self.reflection is not None:
            raise ValueError("`reflection` belongs to the type partial")
        if self.period and not self.absorbs:
            raise ValueError("`period` belongs to the types partial and open")
        return self

    @property
    def absorbs(self) -> bool:
        return self.type in ("partial", "open")

    @property
    def robin_ratio(self) -> float:
        return (self.beta or 0.0) / (self.alpha or 1.0)
