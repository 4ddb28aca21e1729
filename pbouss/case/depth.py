"""The values that `model.depth` accepts: a number, a formula, or measured bathymetry."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import PlainValidator, StrictStr, ValidationInfo, model_validator

from pbouss.arrays import Function
from pbouss.case.formula import Formula
from pbouss.case.values import (
    Count,
    InputFile,
    Number,
    Point,
    Positive,
    Section,
    Spikes,
    field_of,
    key,
)
from pbouss.reading.units import Length


class DepthData(Section):
    """Measured bathymetry.

    Give `file` or `mesh`. A string in place of the table is taken as `file`.
    """

    quantity: ClassVar[str] = "model.depth"
    """Its key in the case."""

    file: InputFile | None = key(
        None, "A file of scattered points or of a grid: see [depths](depths.md)."
    )
    mesh: bool = key(False, "Whether to take the depths from the z values of the mesh file.")
    positive: Literal["down", "up"] | None = key(
        None,
        "Use `down` if the values are depths, and `up` if they are bed elevations. The default "
        "is what the `file` states, or else `down`.",
    )
    units: Length | None = key(
        None, "The unit of the values. It overrides any unit that the file states."
    )
    level: Number = key(
        0, "The height of the still-water level above the datum of the data, in the case's units."
    )
    variable: str | None = key(None, "The variable to read, if a NetCDF file has several.")
    column: StrictStr | Count | None = key(
        None,
        "The column of a table, or the band of a raster, that holds the depths: its heading, or "
        "its number, counted from 1.",
    )
    no_data: list[Number] | None = key(
        None,
        "Values that mark missing data. By default, common flags such as -9999 are looked for.",
    )
    spikes: Spikes | None = key(None, "What to do with isolated spikes. The default is `refuse`.")
    crs: str | None = key(
        None,
        'The coordinate reference system, such as `"EPSG:4326"`. It overrides any that the file '
        "states.",
    )
    origin: Point | None = key(
        None,
        "The centre of the south-west cell, if the file is a bare matrix of numbers with no "
        "coordinates.",
    )
    spacing: Positive | tuple[Positive, Positive] | None = key(
        None,
        "The distance between the columns and between the rows of a bare matrix, as one number "
        "or two.",
    )
    columns: Count | None = key(
        None,
        "The number of values in each row of a bare matrix, if the rows are wrapped over several "
        "lines and no short line shows where each ends.",
    )
    first_row: Literal["south", "north"] | None = key(
        None,
        "Which edge the first row of a bare matrix lies on. The default is `south`, as in FUNWAVE.",
    )
    largest_gap: Positive | None = key(
        None,
        "For scattered points, the furthest that any water may be from the nearest point, even "
        "outside the outline of the points.",
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.mesh == (self.file is not None):
            raise ValueError("give either `file` or `mesh = true`")
        if self.mesh and not self.positive:
            raise ValueError('a mesh\'s z values need `positive`: "down" or "up"')
        if (self.origin is None) != (self.spacing is None) or (
            (self.first_row or self.columns) and not self.origin
        ):
            raise ValueError("a bare matrix needs both `origin` and `spacing`")
        return self


class RoughnessData(DepthData):
    """A file of Manning's n, which is given as depths are, but has no sign, unit or datum."""

    quantity: ClassVar[str] = "model.manning"


class SurfaceData(DepthData):
    """A file of the initial surface, which is given as depths are, but has no sign or datum."""

    quantity: ClassVar[str] = "initial.eta"


def depth_files(depth: object) -> tuple[DepthData, ...]:
    """Return the tables that `model.depth` holds: none, one, or several."""
    if isinstance(depth, DepthData):
        return (depth,)
    return depth if isinstance(depth, tuple) else ()


def _names_file(value: Any) -> bool:
    has_suffix = isinstance(value, str) and re.search(r"\.[a-zA-Z]{2}\w*$", value)
    return bool(has_suffix) or hasattr(value, "__fspath__")


def _field(kind: type[DepthData], value: Any, info: ValidationInfo) -> float | Function | DepthData:
    if _names_file(value):
        value = {"file": value}
    if isinstance(value, Mapping):
        return kind.model_validate(value, context=info.context)
    function = field_of("xy")(value, info)
    if not isinstance(function, Formula) or function.constant is None:
        return function
    return function.constant


def _depth(
    value: Any, info: ValidationInfo
) -> float | Function | DepthData | tuple[DepthData, ...]:
    if not isinstance(value, list | tuple):
        return _field(DepthData, value, info)
    entries = [_field(DepthData, entry, info) for entry in value]
    files = tuple(data for data in entries if isinstance(data, DepthData) and data.file)
    if not files or len(files) < len(entries):
        raise ValueError('a list must hold files only, as in [{ file = "sea.nc" }, "town.tif"]')
    return files if len(files) > 1 else files[0]


Depth = Annotated[float | Function | DepthData | tuple[DepthData, ...], PlainValidator(_depth)]


def _roughness(value: Any, info: ValidationInfo) -> float | Function | DepthData:
    if isinstance(value, Mapping):
        for name in ("mesh", "positive", "units", "level"):
            if value.get(name):
                raise ValueError(f"`{name}` describes depths, and has no meaning for Manning's n")
    return _field(RoughnessData, value, info)


Roughness = Annotated[float | Function | DepthData, PlainValidator(_roughness)]


def _surface(value: Any, info: ValidationInfo) -> Function | SurfaceData:
    if _names_file(value):
        value = {"file": value}
    if not isinstance(value, Mapping):
        return field_of("xy")(value, info)
    for name, given in value.items():
        if given and str(name).strip().lower() in ("mesh", "positive", "level"):
            raise ValueError(f"`{name}` describes depths, and has no meaning for a surface")
    return SurfaceData.model_validate(value, context=info.context)


InitialSurface = Annotated[Function | SurfaceData, PlainValidator(_surface)]
