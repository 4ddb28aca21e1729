"""The forms that `model.depth` takes."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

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
    """Measured depths. Give `file` or `mesh`. A string is a `file`."""

    file: InputFile | None = key(None, "Points or a grid: see [depths](files.md#depths).")
    mesh: bool = key(False, "Take the z values of the mesh file.")
    positive: Literal["down", "up"] | None = key(
        None,
        "`down` for depths, `up` for heights of the bed. Left out, as a `file` says, or `down`.",
    )
    units: Length | None = key(None, "Of the values, in place of any that the file states.")
    level: Number = key(0, "The still water's height above the data's datum, in the case's units.")
    variable: str | None = key(None, "In a NetCDF file that has several.")
    column: StrictStr | Count | None = key(
        None, "Of a table's depths, or a GeoTIFF's band: a heading, or a number from 1."
    )
    no_data: list[Number] | None = key(
        None, "Values that mark a gap. Left out, usual flags such as -9999 are looked for."
    )
    spikes: Spikes | None = key(None, "What to do with lone spikes. Left out, `refuse`.")
    crs: str | None = key(
        None, 'The reference system, such as `"EPSG:4326"`, in place of any that the file states.'
    )
    origin: Point | None = key(
        None, "For a bare matrix of numbers: the centre of its south-west cell."
    )
    spacing: Positive | tuple[Positive, Positive] | None = key(
        None, "For a bare matrix: between its columns and rows, as one number or two."
    )
    first_row: Literal["south", "north"] | None = key(
        None, "For a bare matrix. Left out, `south`, as in FUNWAVE."
    )
    largest_gap: Positive | None = key(
        None, "For points: how far from one the water may be, even outside their outline."
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.mesh == (self.file is not None):
            raise ValueError("give either `file` or `mesh = true`")
        if self.mesh and not self.positive:
            raise ValueError('a mesh\'s z values need `positive`: "down" or "up"')
        if (self.origin is None) != (self.spacing is None) or self.first_row and not self.origin:
            raise ValueError("a bare matrix needs both `origin` and `spacing`")
        return self


def _depth(value: Any, info: ValidationInfo) -> float | Function | DepthData:
    names_file = isinstance(value, str) and re.search(r"\.[a-zA-Z]{2}\w*$", value)
    if names_file or hasattr(value, "__fspath__"):
        value = {"file": value}
    if isinstance(value, Mapping):
        return DepthData.model_validate(value, context=info.context)
    function = field_of("xy")(value, info)
    if not isinstance(function, Formula) or function.constant is None:
        return function
    if function.constant <= 0:
        raise ValueError(f"must be greater than 0, not {function.constant:g}")
    return function.constant


Depth = Annotated[float | Function | DepthData, PlainValidator(_depth)]
