"""The keys of wave makers (relaxation zones) and absorbers (sponge layers)."""

import math
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    StrictStr,
    ValidationInfo,
    model_validator,
)

from pbouss.case.values import (
    Count,
    InputFile,
    NotNegative,
    Number,
    Point,
    Positive,
    Section,
    Spikes,
    Whole,
    ascending,
    context_of,
    key,
    number,
)
from pbouss.reading.compass import Compass
from pbouss.reading.numerals import compass_bearing
from pbouss.reading.spectra import conventions, read_spectrum
from pbouss.reading.spectra.spectrum import Spectrum
from pbouss.reading.units import Length, Time

_NEEDS = {
    "regular": {"amplitude", "period"},
    "jonswap": {"height", "period"},
    "tma": {"height", "period"},
    "white-noise": {"height", "periods"},
    "series": {"file"},
    "spectrum": {"file"},
}
_OF_SPECTRUM = (
    "time",
    "location",
    "direction_convention",
    "spread_convention",
    "period_convention",
)
_MAY_HAVE = {"spectrum": {"height", *_OF_SPECTRUM}}
_OF_RECORD = ("column", "units", "time_units", "level", "no_data", "spikes", "largest_gap")


def _level(value: Any, info: ValidationInfo) -> float | str:
    is_mean = isinstance(value, str) and value.strip().lower() == "mean"
    return "mean" if is_mean else number(value, context_of(info).parameters)


def _moment(value: Any) -> Any:
    """Parse a date and time, or "highest". Return text, which a checkpoint can store."""
    if isinstance(value, str) and value.strip().lower() == "highest":
        return "highest"
    try:
        moment = datetime.fromisoformat(str(value).strip())
    except ValueError:
        raise ValueError(
            f'expected a time such as "2020-06-08 03:50", or "highest", not {value!r}'
        ) from None
    if moment.tzinfo:
        moment = moment.astimezone(UTC).replace(tzinfo=None)
    return moment.isoformat(" ")


def _bearing(value: Any, info: ValidationInfo) -> Any:
    is_word = isinstance(value, str) and value not in context_of(info).parameters
    bearing = compass_bearing(value) if is_word else None
    return value if bearing is None else bearing


class Absorber(Section):
    """A sponge layer along the boundary NAME, in which waves are damped.

    A number in place of the table is taken as `width`.
    """

    width: Positive = key(..., "The width of the sponge layer. Two wavelengths is ample.")
    also: list[str | int] = key([], "Other boundaries that the sponge layer also runs along.")
    period: Positive | None = key(
        None, "The period of the waves to absorb. The default is the wave maker's period."
    )

    @classmethod
    def expand(cls, data: Any, info: ValidationInfo) -> Any:
        return {"width": data} if isinstance(data, str | int | float) else data


class Sea(Section):
    """An additional wave train from the same wave maker, such as a swell under a wind sea."""

    type: Literal["regular", "jonswap", "tma", "series", "spectrum", "white-noise"] = key(
        ...,
        "`jonswap` and `tma` are irregular seas with those spectra, and `spectrum` is an "
        "irregular sea whose spectrum is read from a [file](spectra.md). `white-noise` has "
        "the same energy at every frequency, and is used to find resonances. `series` is a "
        "measured record of the surface elevation.",
    )
    amplitude: Positive | None = key(
        None, "The amplitude of `regular` waves, which is half their height."
    )
    height: Positive | None = key(
        None,
        "The significant wave height of an irregular sea: 4 standard deviations of η. If it is "
        "given with a `spectrum`, the spectrum is rescaled to it.",
    )
    period: Positive | None = key(
        None, "The period of `regular` waves, or the peak period of an irregular sea."
    )
    periods: Annotated[tuple[Positive, Positive], AfterValidator(ascending)] | None = key(
        None, "The shortest and the longest period of `white-noise`."
    )
    direction: Number | None = key(
        None,
        "The direction of travel, in degrees anticlockwise from the x axis. By default the waves "
        "travel straight in from the boundary, or in the direction that a `spectrum` file "
        "gives.",
    )
    coming_from: Annotated[Number, BeforeValidator(_bearing)] | None = key(
        None,
        "An alternative to `direction`: the bearing that the waves come from, in degrees "
        "clockwise from [true north](reference-systems.md#bearings), or a compass point such as "
        '`"SSW"`.',
    )
    gamma: Annotated[Number, Field(ge=1)] = key(
        3.3, "The peak enhancement factor γ of a `jonswap` or `tma` spectrum."
    )
    spreading: Annotated[Number, Field(ge=0, le=60)] = key(
        0,
        "The directional spreading of an irregular sea: the standard deviation of its "
        "directions, in degrees.",
    )
    seed: Annotated[Whole, Field(ge=0, lt=2**32)] = key(
        0,
        "The random seed. The same seed gives the same sea only in the same `model.form`, "
        "because each form has its own range of periods. If no seed is given and the sea would "
        "repeat that of another wave maker, the next seed that avoids this is used.",
    )
    components: Annotated[Count, Field(le=100_000)] = key(
        256, "The number of sine waves that make up an irregular sea."
    )
    file: InputFile | None = key(
        None,
        "The file of a `spectrum`. For a `series`, it is a table of t and η, whose first row is "
        "taken as t = 0.",
    )
    time: Annotated[str, BeforeValidator(_moment)] | None = key(
        None,
        'Which `spectrum` to use, if the file has several times: a time such as `"2020-06-08 '
        '03:50"`, or `"highest"`. The default is the first in the file.',
    )
    location: Count | Point | None = key(
        None,
        "Which `spectrum` to use, if the file has several locations: its number, counted from 1, "
        "or a point near it. The point is in the file's coordinates, or in the mesh's if that has "
        "a reference system.",
    )
    direction_convention: conventions.Direction | None = key(
        None,
        "What a `spectrum`'s directions mean, [if its file does not say](spectra.md#conventions).",
    )
    spread_convention: conventions.Spread | None = key(
        None, "Whether the spreads in a TPAR file or a table are degrees, or powers of a cosine."
    )
    period_convention: conventions.Period | None = key(
        None, "Whether the periods in a TPAR file are peak periods, or mean periods Tm01."
    )
    delay: NotNegative = key(
        0, "A time of calm before a `series` begins, which lets its first waves travel to `at`."
    )
    column: StrictStr | Count | None = key(
        None, "The column of a `series` that holds η: its heading, or its number, counted from 1."
    )
    units: Length | None = key(
        None, "The unit of η in a `series`. It overrides any unit in the column's heading."
    )
    time_units: Time | None = key(
        None, "The unit of time in a `series`. It overrides any unit in the column's heading."
    )
    level: Annotated[float | str, PlainValidator(_level)] | None = key(
        None,
        'The still-water level of a `series`, in the record\'s own units, or `"mean"`. It is '
        "subtracted from the record.",
    )
    no_data: list[Number] | None = key(
        None, "Values that mark missing data in a `series`. Those rows are left out."
    )
    spikes: Spikes | None = key(
        None, "What to do with isolated spikes in a `series`. The default is `refuse`."
    )
    largest_gap: Positive | None = key(
        None,
        "The longest gap in a `series` that may be bridged. The default is about a quarter of a "
        "wave period.",
    )

    @model_validator(mode="after")
    def _keys_of_type(self) -> Self:
        if self.type == "regular" and self.height:
            raise ValueError("the type regular takes no `height`; give half of it as `amplitude`")
        for name in ("amplitude", "height", "period", "periods", "file", *_OF_SPECTRUM):
            needed = name in _NEEDS[self.type]
            given = getattr(self, name) is not None
            optional = name in _MAY_HAVE.get(self.type, ())
            if needed != given and not optional:
                raise ValueError(
                    f"the type {self.type} {'needs' if needed else 'takes no'} `{name}`"
                )
        if self.spreading and self.type in ("regular", "series"):
            raise ValueError("only a sea has `spreading`")
        if self.delay and self.type != "series":
            raise ValueError("only a series has `delay`; `ramp` starts other waves gently")
        if self.type != "series":
            for name in _OF_RECORD:
                if getattr(self, name) is not None:
                    raise ValueError(f"only a series has `{name}`")
        if None not in (self.direction, self.coming_from):
            raise ValueError("give either `direction` or `coming_from`")
        return self

    def spectrum(self, plane: str | None) -> tuple[Spectrum, str]:
        """Read the file's spectrum, and say how. `plane` is the mesh's reference system."""
        assert self.file
        given = conventions.Conventions(
            self.direction_convention,
            self.spread_convention,
            self.period_convention,
            is_turned=self.is_aimed,
        )
        return read_spectrum(self.file, self.time, self.location, given, plane)

    @property
    def is_random(self) -> bool:
        return self.type not in ("regular", "series")

    @property
    def is_aimed(self) -> bool:
        return self.direction is not None or self.coming_from is not None

    def heading(self, compass: Compass) -> float | None:
        """Return the direction of travel in radians anticlockwise from x, if one is given."""
        bearing = self.coming_from
        degrees = self.direction if bearing is None else compass.direction(bearing)
        return None if degrees is None else math.radians(degrees)


class WaveMaker(Sea):
    """A wave maker sends waves in at the boundary NAME, and absorbs the waves that come back."""

    width: Positive | None = key(
        None,
        "The width of the relaxation zone. Two wavelengths is ample. By default there is no "
        "zone, and the waves enter through an open boundary.",
    )
    also: list[str | int] = key([], "Other boundaries that the wave maker also runs along.")
    at: Point | None = key(
        None,
        "The point that phases refer to, or where the waves were measured. By default, phases "
        "refer to the inner edge of the relaxation zone, and heights hold at the depth of its "
        "outer edge.",
    )
    ramp: NotNegative | None = key(
        None,
        "The time over which the waves grow to their full height. The default is two periods, or "
        "0 for a `series`.",
    )
    coast: str | int | None = key(
        None,
        "The boundary name of a straight shore on which the relaxation zone ends. The waves that "
        "this shore reflects are generated too.",
    )
    plus: dict[str, Sea] | None = key(
        None, "Additional wave trains, under names that you choose: see below."
    )

    @property
    def spectra(self) -> list[Path]:
        return [sea.file for sea in self.seas.values() if sea.file and sea.type == "spectrum"]

    @property
    def seas(self) -> dict[str, Sea]:
        """All of this maker's wave trains, keyed by what follows its name in their dotted keys."""
        return {"": self} | {f".plus.{name}": sea for name, sea in (self.plus or {}).items()}


def random_seas(makers: Mapping[str, WaveMaker]) -> Iterator[tuple[str, Sea, tuple[Any, ...]]]:
    """Yield (dotted key, sea, kind) for each irregular sea.

    `kind` holds everything, other than the seed, that sets the sea's frequencies and phases.
    """
    for name, maker in makers.items():
        for order, (suffix, sea) in enumerate(maker.seas.items()):
            if sea.is_random:
                kind = order, sea.period, sea.periods, sea.file, sea.components
                yield f"wavemaker.{name}{suffix}", sea, kind


def give_independent_seeds(makers: Mapping[str, WaveMaker]) -> None:
    """Give each sea that has no seed one that makes it differ from the others.

    Two seas with the same frequencies and phases would form a standing wave, as a wave and its
    reflection do.
    """
    seas = [(sea, kind) for _, sea, kind in random_seas(makers)]
    taken = {(kind, sea.seed) for sea, kind in seas if "seed" in sea.model_fields_set}
    for sea, kind in seas:
        if "seed" not in sea.model_fields_set:
            seed = next(seed for seed in count() if (kind, seed) not in taken)
            vars(sea)["seed"] = seed
            taken.add((kind, seed))
