"""Read spectra from plain tables: frequency spectra, or directional ones as a list or a matrix."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.reading import units
from pbouss.reading.numerals import is_number, to_numbers
from pbouss.reading.rows import Row, read_rows
from pbouss.reading.spectra import headings, measures
from pbouss.reading.spectra.conventions import Conventions, to_nautical
from pbouss.reading.spectra.headings import kind_of
from pbouss.reading.spectra.spectrum import Contents, Entry, Spectrum, directional
from pbouss.reading.spectra.spreading import cosine_power, spread_about, spread_out
from pbouss.reading.text import read_text


def _values(rows: list[Row], width: int, columns: Sequence[int] = ()) -> Array:
    """Return the numbers in these columns, or in all columns if none are given."""
    columns = columns or range(width)
    for number, cells in rows:
        if len(cells) != width:
            raise InputError(f"line {number} has {len(cells)} cells, and not {width}")
    numbers = to_numbers([(line, cells[column]) for line, cells in rows for column in columns])
    return np.reshape(numbers, (-1, len(columns)))


def contents(path: Path, conventions: Conventions) -> Contents:
    rows, comments, _ = read_rows(path, names_matter=False)
    first = next((i for i, (_, cells) in enumerate(rows) if sum(map(is_number, cells)) > 1), None)
    if first is None:
        raise InputError("it is not a spectrum in a known format, and no line has two numbers")
    line, top = rows[first]
    above = [cells for number, cells in sorted([*rows[:first], *comments]) if number < line]
    named, labels = _named_columns(above, len(top))
    is_matrix = not named and len(top) > 4
    if is_matrix:
        columns, labels = _matrix(rows[first:])
    else:
        columns = _listed(rows[first:], named, above)
    heading_lines = line if is_matrix else line - 1  # a matrix's corner cell may hold units
    text = read_text(path, names_matter=False)
    title = headings.respelt("\n".join(text.split("\n")[:heading_lines]))
    kind = f"a table of {_convert(columns, labels, title, conventions)}"
    if "direction" in columns:
        if word := headings.foreign_direction(labels.get("direction", ""), title):
            conventions.require("direction", because=f"its heading has '{word}'")
        kind += f", with {conventions.direction or 'nautical'} directions"
    spectrum = replace(
        _spectrum(columns, conventions), is_cartesian=conventions.direction == "cartesian"
    )
    leaves_open = [name for name in ("direction", "spread") if name in columns]
    return Contents.of(kind, [Entry(None, lambda: spectrum)], leaves_open=leaves_open)


def _named_columns(above: list[list[str]], width: int) -> tuple[dict[str, int], dict[str, str]]:
    """Return the column and the heading of each quantity, or nothing if there is no header.

    The header is the last line that names both a density and a frequency, period or omega. A line
    of units under it is added to the headings, in brackets.
    """
    above = [cells if len(cells) == width else headings.rejoined(cells) for cells in above]
    for index, cells in reversed(list(enumerate(above))):
        kinds = list(map(kind_of, cells))
        is_header = "density" in kinds and {"frequency", "period", "omega"} & set(kinds)
        if len(cells) != width or not is_header:
            continue
        if index and len(above[index - 1]) == width and all(map(headings.is_unit, cells)):
            continue  # "Hz, m2 s" would pass for a header
        for kind in filter(None, kinds):
            if kinds.count(kind) > 1:
                raise InputError(f"two of its columns could be the {kind}: {cells}")
        for below in above[index + 1 : index + 2]:
            if len(below) == width and any(map(headings.is_unit, below)):
                below = [unit if unit.startswith(("[", "(")) else f"[{unit}]" for unit in below]
                cells = [f"{name} {unit}" for name, unit in zip(cells, below, strict=True)]
        named = {kind: column for column, kind in enumerate(kinds) if kind}
        return named, {kind: cells[column] for kind, column in named.items()}
    return {}, {}


def _listed(rows: list[Row], named: dict[str, int], above: list[list[str]]) -> dict[str, Array]:
    width = len(rows[0][1])
    # Two columns need no headings. But under an unknown heading, they could hold anything.
    has_heading = any(len(cells) == width or any(map(kind_of, cells)) for cells in above[-1:])
    if not named and (width != 2 or has_heading):
        raise InputError(
            f"cannot tell what its {width} columns hold; give them the headings frequency and "
            "density, and direction and spread if there are more"
        )
    named = named or {"frequency": 0, "density": 1}
    return dict(zip(named, _values(rows, width, list(named.values())).T, strict=True))


def _matrix(rows: list[Row]) -> tuple[dict[str, Array], dict[str, str]]:
    """Return the columns of the same spectrum as a list, and the headings in the corner cell."""
    (line, top), *body = rows
    values = _values(body, len(body[0][1]) if body else len(top))
    has_corner = len(top) == values.shape[1]
    directions = top[1:] if has_corner else top
    bearings = _values([(line, directions)], values.shape[1] - 1)[0]
    steps = (np.diff(bearings) + 180) % 360 - 180
    if not (steps.min() > 0 or steps.max() < 0) or np.ptp(steps) > np.abs(steps).min():
        raise InputError(
            f"line {line} is not a matrix's directions, in even steps; if these are columns, head "
            "them frequency and density"
        )
    # A slash within brackets is part of a unit.
    corner = re.split(r"[\\/](?![^\[(]*[\])])", top[0]) if has_corner else [""]
    along = kind if (kind := kind_of(corner[0])) and kind in ("period", "omega") else "frequency"
    columns = {
        along: values[:, 0].repeat(len(bearings)),
        "direction": np.tile(bearings, len(values)),
        "density": values[:, 1:].ravel(),
    }
    return columns, {
        kind: text for text in corner if (kind := kind_of(text)) in (along, "direction")
    }


def _convert(
    columns: dict[str, Array], labels: dict[str, str], title: str, conventions: Conventions
) -> str:
    """Convert the columns in place to Hz or s, degrees, and m²/Hz (per degree, if directional).

    Units come from the columns' headings, or else from the title. Return that of the density.
    """
    stated = {kind: headings.unit_of(label, kind) for kind, label in labels.items()}
    unit = stated.get("density") or headings.density_unit(title)
    rest = title.replace(unit, "") if unit else title
    if not unit and (length := re.search(r"\b(cm|mm|ft|feet|j)\b", title)):
        raise InputError(f"its heading has '{length[0]}'; give the density's unit, such as cm2/Hz")
    along = next(kind for kind in ("frequency", "omega", "period") if kind in columns)
    by_omega = False
    if along == "period":
        columns[along] = columns[along] * measures.factor(stated.get(along) or "s", "s", "period")
    else:
        is_angular = along == "omega" or re.search(r"rad ?/ ?s", rest)
        axis = stated.get(along) or ("rad/s" if is_angular else "Hz")
        if along == "omega" and not measures.is_angular(axis) and "hz" not in axis:
            axis = f"rad * ({axis})"  # 1/s
        by_omega = measures.is_angular(axis)
        columns["frequency"] = columns.pop(along) * measures.to_hertz(axis)
        along = "frequency"

    in_radians = re.search(r"[\[(]rad(ians?)?[\])]|\bin rad(ians)?\b(?! ?/)", rest)
    angle = stated.get("direction") or ("rad" if in_radians else "deg")
    if "direction" in columns:
        columns["direction"] = columns["direction"] * measures.to_degrees(angle)
    if "spread" in columns and conventions.spread != "power":
        if re.search("power|cos|exponent", labels["spread"].casefold()):
            conventions.require("spread", because=f"its heading has '{labels['spread']}'")
        columns["spread"] = columns["spread"] * measures.to_degrees(stated["spread"] or angle)

    is_directional = len(set(columns[along])) < len(columns[along]) and "direction" in columns
    unit = unit or ("m² s" if by_omega else "m²/Hz")
    per = None
    if is_directional and re.search(r"(per[ _-]|/ ?)rad|rad(ian)?[*^({]*[-⁻]", rest):
        per = "rad"
    elif is_directional and measures.to_degrees(angle) == 1:
        per = "deg"
    columns["density"] = _unflagged(columns["density"]) * measures.to_density(
        unit, is_directional, by_omega, per
    )
    return f"{unit} per {per}" if per and not units.parse(unit).angle else unit


def _unflagged(density: Array) -> Array:
    if (density < 0).any() or np.isin(density, (999, 9999)).any():
        raise InputError("a density is negative, or is a flag such as 999; fill the gap")
    return density


def _spectrum(columns: dict[str, Array], conventions: Conventions) -> Spectrum:
    along = columns["frequency" if "frequency" in columns else "period"]
    density, bearings = columns["density"], columns.get("direction")
    kept = (along > 0) | (density > 0)  # the first row from an FFT is often 0, 0
    if not (along[kept] > 0).all():
        raise InputError("a frequency is not positive")
    along = along[kept] if "frequency" in columns else 1 / along[kept]
    frequencies, first, row = np.unique(along, return_index=True, return_inverse=True)
    if len(frequencies) < 2 or (bearings is None and len(frequencies) < len(along)):
        raise InputError("a spectrum needs two or more frequencies, each given once")
    density = density[kept]
    if bearings is None:
        return Spectrum(frequencies, density[first])
    bearings = bearings[kept]
    if np.abs(bearings).max() > 360.01 or (
        len(set(bearings)) > 4 and np.ptp(bearings) < 6.3 and len(frequencies) < len(along)
    ):
        raise InputError("its directions are not in degrees; give their unit in their heading")
    bearings = to_nautical(bearings, conventions.direction)
    if len(frequencies) == len(along):  # each frequency has its mean direction
        spreads = columns["spread"][kept] if "spread" in columns else 0 * bearings
        spreads = np.where((spreads < 0) | np.isin(spreads, (999, 9999)), np.nan, spreads)
        is_power = "spread" in columns and conventions.spread == "power"
        shares = (cosine_power if is_power else spread_about)(bearings, spreads)
        return spread_out(frequencies, density[first], shares[first])
    distinct, column = np.unique(bearings, return_inverse=True)
    has_repeats = len(set(zip(row, column, strict=True))) != len(row)
    if has_repeats or len(row) != len(frequencies) * len(distinct):
        raise InputError("it must give each direction once at each frequency")
    grid = np.zeros((len(frequencies), len(distinct)))
    grid[row, column] = density
    return directional(frequencies, distinct, grid)
