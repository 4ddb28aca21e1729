"""Refuse a survey in which a second column could be the depth, whatever it is called."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from pbouss.arrays import Array
from pbouss.bathymetry.stated import is_auxiliary, sign_by_name
from pbouss.errors import InputError
from pbouss.reading import units
from pbouss.reading.headings import tokens
from pbouss.reading.tables import Table

SAMPLE = 2000  # the number of rows that are compared
LIKE_SIZE = 4  # the ratio of sizes within which a column may be a depth; a metre is 3.3 feet
_OF_THE_BED = {"z", "bed", "seabed", "bottom", "bathy", "bathymetry", "sounding", "soundings"}


def require_one_depth(table: Table, chosen: Sequence[int], positive: str | None) -> None:
    """`chosen` are the columns x, y and z. `positive` tells a depth from an elevation."""
    table, z = replace(table, rows=table.rows[:: 1 + len(table.rows) // SAMPLE]), chosen[2]
    # With no headings, a column before x numbers or labels the rows.
    others = range(0 if table.header else chosen[0], table.width)
    rivals = [c for c in others if c not in chosen and _is_rival(table, c, z, positive)]
    if rivals:
        names = " and ".join(map(table.name_of, sorted([z, *rivals])))
        raise InputError(
            f"{names} could each be z; set `column` to the heading or the number of the one to use"
        )


def _is_rival(table: Table, column: int, z: int, positive: str | None) -> bool:
    heading = table.heading(column)
    sign = sign_by_name(heading)
    is_settled = positive and sign and sign != positive == sign_by_name(table.heading(z))
    if is_settled or is_auxiliary(heading):
        return False
    try:
        both = table.numbers([z, column], may_lack=[z, column])
    except InputError:  # it holds words
        return False
    ours, theirs = both[np.isfinite(both).all(axis=1)].T
    if not len(ours):
        return False
    if _are_alike(np.abs(ours) * _size(table, z), np.abs(theirs) * _size(table, column)):
        return False
    if sign or tokens(heading) & _OF_THE_BED:
        return True
    steps = np.diff(theirs)
    is_count = len(steps) > 1 and steps[0] >= 1 and (steps == steps[0]).all()
    size, other = np.abs(ours).mean(), np.abs(theirs).mean()
    return not is_count and size / LIKE_SIZE < other < size * LIKE_SIZE


def _size(table: Table, column: int) -> float:
    with suppress(InputError):
        return units.LENGTHS[table.unit_in_heading(column) or "m"][0]
    return 1.0


def _are_alike(ours: Array, theirs: Array) -> bool:
    return bool(np.allclose(ours, theirs, 0, 0.01 * max(ours.max(), theirs.max())))
