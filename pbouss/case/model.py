"""The keys of `[model]`: the equations, and their physical parameters."""

from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    ConfigDict,
    Field,
    StrictStr,
)

from pbouss.case.depth import Depth, Roughness
from pbouss.case.values import (
    Number,
    OneOf,
    Positive,
    Section,
    Whole,
    key,
)
from pbouss.registry import FORMS, keys_of_all_forms


def _theta2(value: float) -> float:
    if not 2 / 3 - 1e-12 <= value <= 1:
        raise ValueError(f'must lie between "2/3" and 1, not {value:g}')
    return value


class ModelSection(Section):
    """The equations to solve, and their physical parameters."""

    model_config = ConfigDict(extra="allow")  # for the keys of `further_keys`

    @classmethod
    def further_keys(cls) -> dict[str, Any]:
        return keys_of_all_forms()

    theta2: Annotated[Number, AfterValidator(_theta2)] = key(
        "9/11",
        'The parameter θ² of the Bona-Smith systems, from "2/3" (BBM-BBM) to 1. The variational '
        "form does not use it.",
    )
    form: Annotated[StrictStr, OneOf(FORMS)] = key(
        "velocity",
        "`velocity` is the Bona-Smith system as in the paper, for a flat bottom. `potential` "
        "also allows a variable depth, and slip walls of any shape. `variational` allows those "
        "too, and is fully nonlinear: it holds for short, steep and breaking waves. `coastal` "
        "[wets and dries](coast.md), with friction, bores and currents. See [which "
        "to take](method.md#which-form-to-take).",
    )
    modes: Annotated[Whole, Field(ge=1, le=3)] | None = key(
        None, "The number of vertical modes in the `variational` form: 1, 2 or 3. The default is 2."
    )
    breaking: bool | None = key(
        None,
        "Whether waves break, in the `variational` and `coastal` forms. The default is true, "
        "unless "
        "`time.relaxation` is on or sources are derived from `[exact]`.",
    )
    noise_damping: Annotated[Number, Field(ge=0, le=10)] | None = key(
        None,
        "The strength of the continuous interior penalty, which damps waves as short as the "
        "cells in the `variational` form. The default is 1, or 0 if `time.relaxation` is on or "
        "sources are derived from `[exact]`. With 0 and no breaking, the energy is conserved.",
    )
    dispersion: bool | None = key(
        None,
        "Whether the `coastal` form has its non-hydrostatic pressure. The default is true; false "
        "gives the shallow-water equations.",
    )
    manning: Roughness | None = key(
        None,
        "Manning's n for the bed friction of the `coastal` form, in s/m^(1/3): a number, a formula "
        "in `x` and `y`, or a [file](depths.md#mannings-n) of points or a grid. The default is no "
        "friction, with a warning if land floods.",
    )
    dry_depth: Positive | None = key(
        None,
        "The depth of water at or below which a node is dry in the `coastal` form. The default is "
        "1/10,000 of the greatest depth, but at most 0.001 if `gravity` is not 1.",
    )
    lakes: bool | None = key(
        None,
        "Whether ground that lies below still water, but is cut off from the sea, starts full of "
        "water in the `coastal` form. The default is false, so that land behind a dike starts dry.",
    )
    local_steps: bool | None = key(
        None,
        "Whether the small or deep cells of a graded mesh may take [shorter steps](coast.md#local-"
        "time-steps) than the rest, in the `coastal` form without dispersion. The default is true.",
    )
    smagorinsky: Annotated[Number, Field(ge=0, le=0.4)] | None = key(
        None,
        "The coefficient of Smagorinsky's eddy viscosity in the `coastal` form, for "
        "[wakes and eddies](coast.md#setting-up-a-case). The default is no viscosity.",
    )
    coriolis: bool | None = key(
        None,
        "Whether the `coastal` form has the Coriolis force. The default is false. The latitude "
        "comes from the mesh's reference system, or from `latitude`.",
    )
    latitude: Annotated[Number, Field(ge=-90, le=90)] | None = key(
        None, "The latitude for `coriolis`, in degrees north, if the mesh has no reference system."
    )
    depth: Depth = key(
        1.0,
        "The still-water depth. Except in the `velocity` form, it may also be a formula in `x` "
        "and `y`, a file name, a `[model.depth]` table, or [a list of them](depths.md#several-"
        "depth-files). In the `coastal` form, a negative depth is land.",
    )
    minimum_depth: Positive | None = key(
        None, "Points that are shallower than this, or dry, are given this depth."
    )
    gravity: Positive = key(
        1.0,
        "The acceleration of gravity: 9.81 for metres and seconds. With 1, plots are "
        "nondimensional.",
    )
    laplacian: Literal["lumped", "consistent"] = key(
        "lumped",
        "The mass matrix to use in the discrete Laplacian. Elements of degree 2 or 3, and "
        "Dirichlet walls, always use the consistent one.",
    )
    layers: Literal["tuned", "classic"] | None = key(
        None,
        "The kind of [sponge layers and relaxation zones](method.md#making-and-absorbing-waves). "
        "The default is `tuned` if the form has open boundaries and a wave period is known, and "
        "otherwise `classic`.",
    )
    wall_period: Positive | None = key(
        None,
        "The `period` for every partially reflecting wall that has none of its own, such as the "
        "walls of a chart. Give it when modelling a tsunami, a surge or white noise.",
    )
    partial_walls: Literal["storing", "draining"] | None = key(
        None,
        "How [partially reflecting walls](method.md#walls-that-absorb) treat slow motion. "
        "`storing` walls, the default, let no steady flow through. `draining` walls have the "
        "same reflection at every period, and let a raised water level drain out.",
    )
    stop_when_dry: bool | None = key(
        None,
        "Whether to stop the run if the total depth D + η is not positive somewhere. The default "
        "is true, unless waves may break or sources are derived from `[exact]` (a manufactured "
        "solution need not be physical).",
    )
