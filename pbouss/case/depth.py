"""The forms that `model.depth` takes."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import PlainValidator, ValidationInfo, model_validator

from pbouss.arrays import Function
from pbouss.case.formula import Formula
from pbouss.case.values import InputFile, Number, Positive, Section, field_of, key


class DepthData(Section):
    """Measured depths. Give `file` or `mesh`. A bare file name stands for `positive = "down"`."""

    file: InputFile | None = key(None, "x y z points, or an ESRI ASCII, NetCDF or GeoTIFF grid.")
    mesh: bool = key(False, "Take the z values of the mesh file.")
    positive: Literal["down", "up"] = key(..., "`down` for depths, `up` for heights of the bed.")
    level: Number = key(0, "The still water's height above the data's datum.")
    variable: str | None = key(None, "In a NetCDF file that has several.")
    largest_gap: Positive | None = key(
        None, "For points: how far from one the water may be, even outside their outline."
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.mesh == (self.file is not None):
            raise ValueError("give either `file` or `mesh = true`")
        return self


def _depth(value: Any, info: ValidationInfo) -> float | Function | DepthData:
    names_file = isinstance(value, str) and re.search(r"\.[a-zA-Z]{2}\w*$", value)
    if names_file or hasattr(value, "__fspath__"):
        value = {"file": value, "positive": "down"}
    if isinstance(value, Mapping):
        return DepthData.model_validate(value, context=info.context)
    function = field_of("xy")(value, info)
    if not isinstance(function, Formula) or function.constant is None:
        return function
    if function.constant <= 0:
        raise ValueError(f"must be greater than 0, not {function.constant:g}")
    return function.constant


Depth = Annotated[float | Function | DepthData, PlainValidator(_depth)]
