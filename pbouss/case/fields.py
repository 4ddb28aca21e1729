"""The tables that give fields by formulas: initial data, sources and exact solutions."""

from typing import Literal, Self

from pydantic import (
    model_validator,
)

from pbouss.arrays import Function
from pbouss.case.depth import InitialSurface
from pbouss.case.values import (
    FieldOfXY,
    FieldOfXYT,
    Number,
    Point,
    Positive,
    Section,
    key,
)


class Wave(Section):
    """A long-crested wave that is added to the formulas of `[initial]`."""

    type: Literal["pulse", "solitary", "periodic"] = key(
        ...,
        "`pulse` is the paper's sech² wave. `solitary` is the exact solitary wave: in the "
        "Bona-Smith forms it needs 7/9 < θ² < 1, and θ² fixes its height. `periodic` is a steady "
        "periodic wave train, for the `variational` form.",
    )
    amplitude: Positive | None = key(
        None, "The height of a `pulse`, or of a `solitary` wave in the variational form."
    )
    height: Positive | None = key(None, "The height of a `periodic` wave, from trough to crest.")
    wavelength: Positive | None = key(
        None, "The wavelength of a `periodic` wave. Give either this or `period`."
    )
    period: Positive | None = key(None, "The period of a `periodic` wave.")
    at: Point = key([0, 0], "A point on the crest.")
    direction: Number = key(0, "The direction of travel, in degrees anticlockwise from the x axis.")
    depth: Positive | None = key(
        None, "The still-water depth under the wave, if the bottom is not flat."
    )

    @model_validator(mode="after")
    def _keys_of_type(self) -> Self:
        if self.type == "periodic":
            if self.amplitude or not self.height or bool(self.wavelength) == bool(self.period):
                raise ValueError(
                    "a periodic wave needs a `height`, and a `wavelength` or a `period`; "
                    "it takes no `amplitude`"
                )
        elif self.height or self.wavelength or self.period:
            raise ValueError(
                f"a {self.type} wave has no `height`, `wavelength` or `period`; its size is "
                "`amplitude`"
            )
        elif self.type == "pulse" and not self.amplitude:
            raise ValueError("a pulse needs an `amplitude`")
        return self


class Initial(Section):
    """The state at t = 0, as formulas in `x` and `y`."""

    eta: InitialSurface = key(
        "0", "The surface elevation η. It may also be [a file](depths.md#an-initial-surface)."
    )
    u: FieldOfXY = key("0", "The velocity along x.")
    v: FieldOfXY = key("0", "The velocity along y.")
    phi: FieldOfXY = key(
        "0",
        "The velocity potential φ, in every form but `velocity`. The potential of `u` and `v` is "
        "added to it. In the `variational` form, φ is the potential at the surface, and `u` and "
        "`v` are depth-averaged velocities.",
    )
    wave: Wave | None = key(None, "A standard wave to add: see `[initial.wave]` below.")
    projection: Literal["elliptic", "interpolation"] = key(
        "elliptic", "How the initial data are projected onto the finite-element space."
    )


class _OfVariables(Section):
    def given(self) -> dict[str, Function]:
        """The formulas that are given for eta, u, v and phi."""
        return {n: value for n in ("eta", "u", "v", "phi") if callable(value := getattr(self, n))}


class Source(_OfVariables):
    """Source terms on the right-hand side of each equation, as formulas in `x`, `y` and `t`."""

    eta: FieldOfXYT | None = key(None, "The source term in the equation for η.")
    u: FieldOfXYT | None = key(None, "The source term in the equation for u.")
    v: FieldOfXYT | None = key(None, "The source term in the equation for v.")
    phi: FieldOfXYT | None = key(
        None, "The source term in the equation for φ, in the forms that have φ."
    )

    bed: FieldOfXYT | None = key(
        None,
        "The rise of the bed above `model.depth`, for a [slide](sources.md) in the `coastal` form. "
        "The water begins calm over the bed of t = 0.",
    )
    pressure: FieldOfXYT | None = key(
        None,
        "The [pressure on the surface](sources.md) in the `coastal` form, as a height of water, "
        "for a ship or the weather.",
    )

    def loads(self) -> dict[str, Function]:
        """The moving bed and the surface pressure, where they are given."""
        return {name: value for name in ("bed", "pressure") if (value := getattr(self, name))}


class Exact(_OfVariables):
    """An exact solution to measure errors against, as formulas in `x`, `y` and `t`.

    It also gives the initial data, and it must satisfy the boundary conditions. Fields that are
    left out are 0.
    """

    eta: FieldOfXYT | None = key(None, "The exact η.")
    u: FieldOfXYT | None = key(None, "The exact u.")
    v: FieldOfXYT | None = key(None, "The exact v.")
    phi: FieldOfXYT | None = key(None, "The exact φ, in the forms that have it.")
    derive_sources: bool = key(
        True,
        "Whether to add the source terms that make these formulas a solution (the method of "
        "manufactured solutions).",
    )
