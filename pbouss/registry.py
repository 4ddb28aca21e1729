"""The registry of models: the values that `model.form` may take, and what each one supports.

A case is validated against these declarations alone, so reading one starts neither MPI nor Numba.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Any


@dataclass(frozen=True)
class Form:
    """The declaration of one set of equations, which a case selects with `model.form`."""

    name: str
    model: type | str
    """A subclass of `Model`, or its "module:Class" to import when a run needs it."""
    title: str | Callable[[Mapping[str, Any]], str]
    """Its name in figures and reports, or a function of the [model] table that gives that."""
    variables: tuple[str, ...]
    """The variables in which cases, wave makers and exact solutions describe the flow.

    They are chosen from eta, u, v and phi. The unknowns that the model steps in time may be
    different ones: see `Model.state_from`.
    """
    boundaries: tuple[str, ...]
    """The boundary types that it supports. The first is the default."""
    degrees: tuple[int, ...] = (1, 2, 3)
    why_no_other_degree: str = ""
    steppers: tuple[str, ...] = ("rk4", "heun", "adaptive", "ssp3", "ssp54")
    """The values of `time.method` that it takes. The first is the default."""
    ghost_rings: int = 1
    """The rings of other ranks' nodes that each rank keeps around its own."""
    is_vertex_centred: bool = False
    """Whether it integrates along boundaries by the trapezoidal rule, so only at the nodes."""
    variable_depth: bool = False
    has_dry_land: bool = False
    """Whether it supports wetting and drying. A negative depth then means land."""
    has_sphere: bool = False
    """Whether it corrects for the scale of the map, as mesh.projection = "sphere" needs."""
    sources: tuple[str, ...] = ()
    """The keys of [source] that it takes, besides its variables."""
    has_flow_meter: bool = False
    """Whether its model has a `flow_meter`, which `[sections]` needs."""
    conserves_energy: bool = False
    """Whether the semi-discrete equations conserve energy exactly, as `time.relaxation` needs."""
    has_steady_waves: bool = False
    """Whether it can compute periodic and solitary waves of any height, for `initial.wave`."""
    keys: Mapping[str, Any] = field(default_factory=dict)
    """The keys of [model] that are specific to this form, with their defaults.

    A key that the schema does not describe takes a number, or a boolean if its default is one.
    """
    dissipation: tuple[str, ...] = ()
    """Which of its keys dissipate energy. They are off where a case needs the exact equations."""
    memory: float = 1.0
    """The memory that it needs per cell, as a multiple of what the potential form needs."""

    @property
    def has_open_boundaries(self) -> bool:
        return "open" in self.boundaries

    def title_for(self, model_table: Mapping[str, Any]) -> str:
        return self.title if isinstance(self.title, str) else self.title(model_table)

    def load(self) -> Any:
        return resolve_name(self.model) if isinstance(self.model, str) else self.model


FORMS: dict[str, Form] = {}


def register(form: Form) -> None:
    if FORMS.setdefault(form.name, form) != form:
        raise ValueError(f"there is a form named '{form.name}' already")


def forms_that(condition: Callable[[Form], object]) -> list[str]:
    return [name for name, form in FORMS.items() if condition(form)]


def keys_of_all_forms() -> dict[str, Any]:
    """The keys of [model] that only some forms have, with their defaults."""
    return {name: default for form in FORMS.values() for name, default in form.keys.items()}
