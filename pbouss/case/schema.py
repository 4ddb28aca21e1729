"""The schema of a case file. Its tables are defined in the modules beside this one."""

from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    PrivateAttr,
    ValidationInfo,
    field_validator,
    model_validator,
)

from pbouss.case.boundary import Boundary
from pbouss.case.earthquake import Earthquake
from pbouss.case.fields import Exact, Initial, Source
from pbouss.case.forcing import Absorber, WaveMaker, give_independent_seeds
from pbouss.case.gauge_list import read_gauges
from pbouss.case.lines import SECTIONS, Line, Profile
from pbouss.case.mesh import MeshSection
from pbouss.case.model import ModelSection
from pbouss.case.numerics import Solver, Time
from pbouss.case.recording import Area, Berths, Checkpoint, Maps, Output
from pbouss.case.values import (
    Number,
    Point,
    Section,
    input_file,
    key,
)
from pbouss.errors import InputError
from pbouss.registry import FORMS, Form


def _gauge_name(name: str) -> str:
    if not name.strip() or not name.isprintable() or name == "t":
        raise ValueError("the name must be printable text, and not `t`")
    return name


class Case(Section):
    """A validated case, from `load_case`. Its attributes are the tables of the case file."""

    mesh: MeshSection
    model: ModelSection = key({}, "")
    parameters: dict[str, Number] = key(
        {}, "Named numbers for use in formulas. Each may use the ones before it."
    )
    boundary: dict[str, Boundary] = key({}, "")
    initial: Initial = key({}, "")
    earthquake: Earthquake | None = key(None, "")
    wavemaker: dict[str, WaveMaker] = key({}, "")
    absorber: dict[str, Absorber] = key({}, "")
    source: Source = key({}, "")
    exact: Exact | None = key(None, "")
    time: Time
    solver: Solver = key({}, "")
    output: Output = key({}, "")
    maps: Maps | None = key(None, "")
    areas: dict[Annotated[str, AfterValidator(_gauge_name)], Area] = key({}, "")
    berths: Berths = key({}, "")
    sections: dict[Annotated[str, AfterValidator(_gauge_name)], Line] = key({}, SECTIONS)
    profiles: dict[Annotated[str, AfterValidator(_gauge_name)], Profile] = key({}, "")
    checkpoint: Checkpoint = key({}, "")
    gauges: dict[Annotated[str, AfterValidator(_gauge_name)], Point] = key(
        {},
        "Each `name = [x, y]` is a wave gauge: a point where η is recorded after every step. "
        '`file = "list.csv"` adds the gauges from a table with the columns name, x and y.',
    )

    _origin: str = PrivateAttr("case")
    _files: list[Path] = PrivateAttr([])
    _given: dict[str, Any] = PrivateAttr({})  # the raw input, to apply more settings to
    _folder: Path = PrivateAttr(Path())

    @field_validator("gauges", mode="before")
    @classmethod
    def _with_listed_gauges(cls, table: Any, info: ValidationInfo) -> Any:
        table = {"file": table} if isinstance(table, str | Path) else table
        if not isinstance(table, dict) or not isinstance(table.get("file"), str | Path):
            return table
        path = input_file(table["file"], info)
        model, mesh = info.data.get("model"), info.data.get("mesh")
        try:
            listed = read_gauges(path, model.gravity if model else 9.81, mesh and mesh.plane)
        except InputError as error:
            raise ValueError(f"{path}: {error}") from None
        if repeated := listed.keys() & (table.keys() - {"file"}):
            raise ValueError(f"'{min(repeated)}' is both here and in {path}")
        return listed | {name: point for name, point in table.items() if name != "file"}

    @model_validator(mode="after")
    def _default_boundary(self) -> Self:
        for name in [name for name in self.boundary if name.lower() == "default"]:
            self.boundary["default"] = self.boundary.pop(name)
        self.boundary.setdefault("default", Boundary.model_validate(self.form.boundaries[0]))
        return self

    @model_validator(mode="after")
    def _defaults_of_form(self) -> Self:
        is_conservative = self.time.relaxation or (self.exact and self.exact.derive_sources)
        for name, default in self.form.keys.items():
            if default is not None and getattr(self.model, name, None) is None:
                is_off = is_conservative and name in self.form.dissipation
                vars(self.model)[name] = type(default)(0) if is_off else default
        return self

    @model_validator(mode="after")
    def _default_seeds(self) -> Self:
        give_independent_seeds(self.wavemaker)
        return self

    @property
    def form(self) -> Form:
        return FORMS[self.model.form]

    @property
    def has_sources(self) -> bool:
        return bool(self.source.given() or (self.exact and self.exact.derive_sources))

    @property
    def files(self) -> list[Path]:
        """The input files that the case names."""
        return self._files

    @property
    def origin(self) -> str:
        """The file or built-in name that the case came from."""
        return self._origin
