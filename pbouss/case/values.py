"""The kinds of value that case keys take."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import Annotated, Any, Literal, cast, get_args, get_origin

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationInfo,
    model_validator,
)
from pydantic.fields import FieldInfo

from pbouss.arrays import Array, Function
from pbouss.case.formula import Formula
from pbouss.errors import InputError, place, suggest


@dataclass
class Context:
    """What validators need besides the value: the case's folder, parameters and input files."""

    folder: Path = field(default_factory=Path.cwd)
    parameters: dict[str, float] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)  # the input files found so far


def context_of(info: ValidationInfo) -> Context:
    return info.context or Context()


def formula(text: str, variables: str, parameters: Mapping[str, float]) -> Formula:
    try:
        return Formula(text, tuple(variables), parameters)
    except InputError as error:
        raise ValueError(str(error)) from None


def number(value: Any, parameters: Mapping[str, float]) -> float:
    if isinstance(value, str):
        return float(formula(value, "", parameters)())
    if (
        isinstance(value, bool)
        or not isinstance(value, Real)
        or not -1e300 < cast(float, value) < 1e300
    ):
        raise ValueError(f"expected a finite number or a formula, not {value!r}")
    return float(value)


def _number(value: Any, info: ValidationInfo) -> float:
    return number(value, context_of(info).parameters)


def field_of(variables: str) -> Callable[[Any, ValidationInfo], Function]:
    def validate(value: Any, info: ValidationInfo) -> Function:
        if isinstance(value, Formula):  # from an earlier case, whose parameters may have changed
            value = value.text
        if callable(value):
            return value
        text = value if isinstance(value, str) else repr(_number(value, info))
        return formula(text, variables, context_of(info).parameters)

    return validate


def input_file(value: Any, info: ValidationInfo) -> Path:
    if not isinstance(value, str | Path) or "\0" in str(value):
        raise ValueError(f"expected a file name, not {value!r}")
    spellings = [str(value), str(value).replace("\\", "/")]
    paths = [(context_of(info).folder / Path(name).expanduser()).absolute() for name in spellings]
    # An ESRI binary grid is a folder, which its header stands for.
    for path in (*paths, *(path / "hdr.adf" for path in paths)):
        if is_file(path):
            context_of(info).files.append(path)
            return path
    here = Path(spellings[1]).absolute()
    hint = ""
    if is_file(here):
        hint = f"; a relative path starts from the case's folder, so for the one here write {here}"
    raise ValueError(f"there is no file {paths[0]}{hint}")


def is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # such as a name too long
        return False


def ascending(pair: tuple[float, float]) -> tuple[float, float]:
    if not pair[0] < pair[1]:
        raise ValueError("the first number must be less than the second")
    return pair


def eastwards(pair: tuple[float, float]) -> tuple[float, float]:
    """Like `ascending`, with a hint for longitudes that wrap round."""
    west, east = pair
    if west - east > 180 and west <= 360 and east >= -180 and west < east + 360:
        meridian, ends = (180, (west, east + 360)) if east < 0 else (0, (west - 360, east))
        raise ValueError(
            "the first number must be less than the second; for longitudes across "
            f"{meridian}°, write [{ends[0]:.10g}, {ends[1]:.10g}]"
        )
    return ascending(pair)


Number = Annotated[float, BeforeValidator(_number)]
Positive = Annotated[Number, Field(gt=0)]
NotNegative = Annotated[Number, Field(ge=0)]
Whole = Annotated[int, BeforeValidator(_number)]
Count = Annotated[Whole, Field(ge=1)]
Point = tuple[Number, Number]
Interval = Annotated[Point, AfterValidator(ascending)]
IntervalOfX = Annotated[Point, AfterValidator(eastwards)]
Spikes = Literal["refuse", "drop", "keep"]
InputFile = Annotated[Path, PlainValidator(input_file)]
FieldOfXY = Annotated[Function, PlainValidator(field_of("xy"))]
FunctionOfT = Annotated[Function, PlainValidator(field_of("t"))]
FieldOfXYT = Annotated[Function, PlainValidator(field_of("xyt"))]


def key(default: Any, text: str) -> Any:
    """Declare a key, with its default (... if it is required) and its text in docs/case.md."""
    return Field(default, description=text, validate_default=default is not None)


@dataclass(frozen=True, eq=False)
class OneOf:
    """Restricts a string to a collection of names that, unlike a Literal, can grow at run time."""

    names: Collection[str]


def choices(key: FieldInfo) -> list[str]:
    registered = (mark.names for mark in key.metadata if isinstance(mark, OneOf))
    return list(next(registered, _literals(key.annotation)))


def _literals(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return [choice for choice in get_args(annotation) if isinstance(choice, str)]
    return [choice for part in get_args(annotation) for choice in _literals(part)]


class Section(BaseModel):
    """A table of the case. Keys and choices may be in any letter case; unknown ones are refused."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    @classmethod
    def expand(cls, data: Any, info: ValidationInfo) -> Any:
        """Expand a shorthand, such as a bare string, into the table that it stands for."""
        return data

    @classmethod
    def further_keys(cls) -> Mapping[str, Any]:
        """Return the keys that the table accepts besides its fields, with their defaults."""
        return {}

    @model_validator(mode="before")
    @classmethod
    def _tidy(cls, data: Any, info: ValidationInfo) -> Any:
        data = cls.expand(data, info)
        if not isinstance(data, Mapping):
            raise ValueError(f"expected a table with the keys {', '.join(cls.model_fields)}")
        tidy = {}
        for written, value in data.items():
            name = str(written).strip().lower()
            if name in tidy:
                raise ValueError(f"'{name}' is given twice")
            if name not in cls.model_fields:
                tidy[name] = cls._further_value(str(written), value, info)
                continue
            allowed = choices(cls.model_fields[name])
            if allowed and isinstance(value, str):
                value = value.strip().lower()
                if value not in allowed:
                    raise ValueError(f"unknown {name} '{value}'; {suggest(value, allowed)}")
            tidy[name] = value
        return tidy

    @classmethod
    def _further_value(cls, written: str, value: Any, info: ValidationInfo) -> float | bool:
        name, defaults = written.strip().lower(), cls.further_keys()
        if name not in defaults:
            known = {**cls.model_fields, **defaults}
            raise ValueError(f"unknown key '{written}'; {suggest(name, known)}")
        if not isinstance(defaults[name], bool):
            return _number(value, info)
        if not isinstance(value, bool):
            raise ValueError(f"'{written}' must be true or false, not {value!r}")
        return value


def checked_field(name: str, function: Function) -> Function:
    """Wrap a user's function so that it returns finite floats in the shape of x, or raises."""

    def checked(x: Array, y: Array, *t: float) -> Array:
        try:
            values = np.broadcast_to(np.asarray(function(x, y, *t), float), x.shape)
        except (TypeError, ValueError) as error:
            raise InputError(f"{name}: cannot be evaluated on arrays: {error}") from error
        if not np.isfinite(values).all():
            bad = ~np.isfinite(values)
            where, when = place((x[bad][0], y[bad][0])), f" at t = {t[0]:.6g}" if t else ""
            raise InputError(f"{name}: the value at {where} is not finite{when}")
        return values

    return checked
