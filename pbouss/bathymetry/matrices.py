"""Find the rows of a bare matrix of numbers, which may be wrapped over several lines."""

from collections.abc import Sequence

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import InputError
from pbouss.reading.rows import Row

_ADVICE = "`columns` gives the number of values in a row"
WIDEST_WRAP = 50  # the most values on a line that may be only part of a row
MOST_LINES = 500  # the most lines to a row that are looked for, where all lines are full


def folded(values: Array, lines: Sequence[Row], columns: int | None) -> Array:
    """Arrange the values of these lines as [row, column].

    Delft3D, SWAN and SWASH allow a row to take several lines. A short line then ends each row,
    unless the lines happen to divide it evenly, or the rows run on with no break.
    """
    lengths = np.array([len(cells) for _, cells in lines])
    if columns:
        if len(values) % columns:
            raise InputError(f"its {len(values):,} values do not fill rows of `columns`, {columns}")
        if (shown := _row_length(lengths)) not in (None, columns, lengths[0]):
            raise InputError(f"its short lines end rows of {shown}, and `columns` is {columns}")
        return values.reshape(-1, columns)
    if not (columns := _row_length(lengths)):
        number, cells = lines[np.argmax(lengths != lengths[0])]
        raise InputError(
            f"line {number} has {len(cells)} values, and line {lines[0][0]} has {lengths[0]}. If "
            f"the rows are wrapped over several lines, {_ADVICE}"
        )
    if columns == 1:
        raise InputError(f"it has one value on each line; {_ADVICE}")
    z = values.reshape(-1, columns)
    if columns == lengths[0] and (count := _lines_that_join_up(z)):
        raise InputError(
            f"its lines of {columns} values look like rows of {count * columns}, each wrapped over "
            f"{count} lines; {_ADVICE}"
        )
    return z


def _row_length(lengths: Array) -> int | None:
    """Return the length of a row, if all lines are alike or if short ones recur evenly."""
    count = 1 + int(np.argmax(lengths != lengths[0]))  # the number of lines in the first row
    if count > 1 and (lengths[count - 1] > lengths[0] or len(lengths) < 2 * count):
        return None
    if len(lengths) % count or (lengths.reshape(-1, count) != lengths[:count]).any():
        return None
    return int(lengths[:count].sum())


def _lines_that_join_up(z: Array) -> int | None:
    """Return the number of lines in a row, if the bed is far smoother when they are joined so."""
    if len(z) < 4 or z.shape[1] > WIDEST_WRAP:
        return None
    z = np.nan_to_num(z)
    along, between = (np.abs(np.diff(z, axis=axis)).mean() for axis in (1, 0))
    for count in range(2, min(MOST_LINES, len(z) // 2) + 1):
        if len(z) % count == 0:
            rows = z.reshape(-1, count, z.shape[1])
            joints = np.abs(rows[:, 1:, 0] - rows[:, :-1, -1]).mean()
            if np.abs(np.diff(rows, axis=0)).mean() < between / 2 and joints <= 3 * along:
                return count
    return None
