"""Convert a file's values to depths, given their sign convention, unit and vertical datum."""

from dataclasses import dataclass

from pbouss.arrays import Array
from pbouss.bathymetry.stated import Stated
from pbouss.case.depth import DepthData
from pbouss.errors import InputError
from pbouss.reading import units
from pbouss.reading.reference_systems import horizontal_unit, title, vertical_axis
from pbouss.system.log import log

OTHER_WAY = {"up": "down", "down": "up"}
WORDS = {"up": "heights", "down": "depths"}


def _vertical_axis(data: DepthData, stated: Stated) -> tuple[str | None, str | None]:
    """Return the unit and the direction of the vertical axis of the case's `crs`, or the file's."""
    given = vertical_axis(data.crs)
    return given if any(given) else vertical_axis(stated.crs)


def unit_of_values(data: DepthData, stated: Stated, gravity: float) -> str | None:
    """Return the unit of a file's values, or None if they are in the case's own."""
    if data.units:
        return data.units
    of_axis = _vertical_axis(data, stated)[0]
    if stated.unit and of_axis and _differ(stated.unit, of_axis):
        raise InputError(
            f"its values are said to be in {stated.unit}, and its reference system has heights in "
            f"{of_axis}; `units` says which is right"
        )
    if unit := stated.unit or of_axis:
        return unit
    # Maps in feet hold depths in feet about as often as in metres.
    own = units.length_of_case(gravity)
    of_map = stated.plane_unit or horizontal_unit(data.crs or stated.crs)
    if own and of_map in ("m", "ft", "us-ft") and _differ(own, of_map):
        raise InputError(
            f"its x and y are in {of_map}, the case is in {own}, and its values state no unit; "
            f'give `units`: "{of_map}" or "{own}"'
        )
    return None


def _differ(one: str, other: str) -> bool:
    """The two kinds of foot do not differ enough to matter in a depth."""
    return abs(units.LENGTHS[one][0] / units.LENGTHS[other][0] - 1) > 1e-4


@dataclass(frozen=True)
class Meaning:
    positive: str
    unit: str | None
    factor: float
    level: float
    is_guessed: bool
    """Whether nothing says which way is positive."""

    @classmethod
    def of(
        cls, data: DepthData, stated: Stated, gravity: float, is_mostly_positive: bool
    ) -> "Meaning":
        """Combine what the case and the file say about the values.

        `is_mostly_positive` is whether most values are positive where there must be water.
        """
        if stated.positive and data.positive not in (None, stated.positive):
            raise InputError(f'it says positive = "{stated.positive}", and the case does not')
        said = data.positive or stated.positive or stated.hint or _vertical_axis(data, stated)[1]
        positive = said or "down"
        if not (data.positive or stated.positive) and positive == "up" and is_mostly_positive:
            positive = "down"
            log.warning(
                "a depth file seems to say that it holds heights, but those would be land, so they "
                "are taken as depths; give `positive` to say which they are"
            )
        unit = unit_of_values(data, stated, gravity)
        return cls(positive, unit, units.factor(unit, gravity), data.level, not said)

    def depths(self, z: Array) -> Array:
        return self.level + self.factor * (z if self.positive == "down" else -z)

    def advice(self) -> str:
        """Suggest the opposite sign convention, for a message about a mostly dry domain."""
        other = OTHER_WAY[self.positive]
        return f'If the values are {WORDS[other]}, they need positive = "{other}"'

    def report(
        self, data: DepthData, stated: Stated, crs: str | None, low: float, high: float
    ) -> None:
        level = f", under a level of {self.level:g} in the case's units" if self.level else ""
        log.info(
            f"{data.file.name if data.file else 'model.depth'}: {stated.kind}; "
            f"{WORDS[self.positive]} {units.described(self.unit)}{level}; "
            f"{title(crs) if crs else 'no reference system'}. As read, the depth is {low:.4g} to "
            f"{high:.4g}"
        )
