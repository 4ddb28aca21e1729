"""Read a table that has a row for each subfault, and a heading for each column."""

import re
from pathlib import Path

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.reading import units
from pbouss.reading.faults.subfaults import FRACTIONS, Subfaults
from pbouss.reading.tables import Table
from pbouss.system.log import log

SIZES = ("depth", "length", "width")
REQUIRED = {
    "x": ("longitude", "lon", "long", "x", "easting"),
    "y": ("latitude", "lat", "y", "northing"),
    "depth": ("depth",),
    "length": ("length", "len"),
    "width": ("width", "wid"),
    "strike": ("strike",),
    "dip": ("dip",),
    "rake": ("rake",),
    "slip": ("slip",),
}
OPTIONAL = {
    "rupture_time": ("rupture_time", "rupture", "trup", "t_rup"),
    "rise_time": ("rise_time", "rise", "trise", "t_rise"),
    "rigidity": ("rigidity", "mu"),
}


def read(
    path: Path, reference: str | None, unit: str | None, metres: float, in_degrees: bool
) -> Subfaults:
    table = Table.read(path, 3)
    found = _columns(table)
    if not reference:
        raise InputError(
            "the reference point is in doubt: a table does not say which point of a subfault it "
            f"gives. Set `reference` to one of {', '.join(FRACTIONS)}; NOAA's unit sources take "
            '"noaa"'
        )
    column = dict(zip(found, table.numbers(list(found.values())).T, strict=True))
    heading = {name: table.heading(index) for name, index in found.items()}
    if re.search(r"\brad", " ".join(heading.values()).replace("_", " "), re.IGNORECASE):
        raise InputError("its angles must be in degrees")

    stated = {name: _unit(table, found[name], unit) for name in SIZES}
    shared = set(stated.values()) - {None} or {table.unit(found["depth"])}
    if len(shared) > 1 and None in stated.values():
        raise InputError("the units are in doubt: give one in each of depth, length and width")
    used = {name: stated[name] or next(iter(shared)) for name in SIZES}
    used["slip"] = table.unit(found["slip"])
    for name, its_unit in used.items():
        column[name] *= units.LENGTHS[its_unit][0] if its_unit else metres
    in_degrees |= bool(re.search(r"(\b|_)lon", heading["x"], re.IGNORECASE))
    for name in () if in_degrees else ("x", "y"):
        if its_unit := table.unit_in_heading(found[name]):
            column[name] *= units.LENGTHS[its_unit][0] / metres
    count = len(table.rows)

    def seconds(name: str) -> Array:
        its_unit = (name in found and table.unit_of_time(found[name])) or "s"
        return units.TIMES[its_unit][0] * column.get(name, np.zeros(count))

    moment = None
    if "rigidity" in column:
        pascals = column["rigidity"] * (1e9 if "gpa" in heading["rigidity"].lower() else 1)
        moment = float(pascals @ (column["length"] * column["width"] * column["slip"]))
    how = ", ".join(f"{name} {units.described(its_unit)}" for name, its_unit in used.items())
    return Subfaults(
        kind=f"a table of {count} subfault(s), with the reference point {reference}, and {how}",
        names=[f"line {number}" for number, _ in table.rows],
        position=np.column_stack([column["x"], column["y"]]),
        in_degrees=in_degrees,
        fractions=np.tile(FRACTIONS[reference], (count, 1)),
        depth=column["depth"],
        length=column["length"],
        width=column["width"],
        strike=column["strike"],
        dip=column["dip"],
        rake=column["rake"],
        slip=column["slip"],
        rupture_time=seconds("rupture_time"),
        rise_time=seconds("rise_time"),
        moment=moment,
        states_units=all(stated.values()),
    )


def _unit(table: Table, column: int, given: str | None) -> str | None:
    """A unit in the heading comes before the case's key, but the key settles a doubtful one."""
    try:
        return table.unit_in_heading(column) or given
    except units.DoubtfulUnit:
        return table.unit(column, given)


def _columns(table: Table) -> dict[str, int]:
    """Columns are found by heading alone, since programs differ in their order."""
    found: dict[str, int] = {}
    for name, words in (REQUIRED | OPTIONAL).items():
        best = next(filter(None, (table.headed([word]) for word in words)), [])
        if len(best) > 1:
            raise InputError(f"{' and '.join(map(table.name_of, best))} could each be the {name}")
        if best and best[0] not in found.values():
            found[name] = best[0]
    if missing := [REQUIRED[name][0] for name in REQUIRED if name not in found]:
        raise InputError(
            "it is not a .param, .fsp or dtopo file; and as a table of subfaults, it has no "
            f"column headed {', '.join(missing)}"
        )
    headings = len(table.header or [])
    if headings < table.width or (headings > table.width and table.is_spaced):
        raise InputError(
            f"line {table.rows[0][0]} has {table.width} cells under {headings} headings; separate "
            "the cells by commas, or by semicolons if they have decimal commas"
        )
    for column in table.headed(["time", "t", "t0", "delay", "duration"]):
        if column not in found.values():
            log.warning(
                f"earthquake.file: the column {table.name_of(column)} is not used; times are "
                "headed rupture_time and rise_time"
            )
    return found
