"""The forms that `model.form` may name, and what each takes.

A case is judged by these declarations alone, so reading one starts neither MPI nor Numba.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Any


@dataclass(frozen=True)
class Form:
    name: str
    model: type | str
    """A subclass of `Model`, or its "module:Class" to import when a run needs it."""
    unknowns: tuple[str, ...]
    """Those of eta, u, v and phi that it steps in time."""
    boundaries: tuple[str, ...]
    """The boundary types that it has. The first is the default."""
    variable_depth: bool = False
    conserves_energy: bool = False
    """Exactly, before time is discretised, so that `time.relaxation` applies."""
    has_steady_waves: bool = False
    """Periodic and solitary ones of any height, as `initial.wave`."""
    keys: Mapping[str, Any] = field(default_factory=dict)
    """Those of [model] that are its own, with their defaults. The schema must have them."""
    dissipation: tuple[str, ...] = ()
    """Those of its keys that take energy out. They are off where a case needs exact equations."""
    memory: float = 1.0
    """That it takes for a cell, over the potential form's."""

    @property
    def has_open_boundaries(self) -> bool:
        return "open" in self.boundaries

    def load(self) -> Any:
        return resolve_name(self.model) if isinstance(self.model, str) else self.model


FORMS: dict[str, Form] = {}


def register(form: Form) -> None:
    if FORMS.setdefault(form.name, form) != form:
        raise ValueError(f"there is a form named '{form.name}' already")


def forms_that(condition: Callable[[Form], object]) -> list[str]:
    return [name for name, form in FORMS.items() if condition(form)]
