"""Matrix-vector products in sliced ELLPACK format, in which a SIMD instruction serves 8 rows.

The format is SELL-C-σ with C = 8 (Kreutzer et al. 2014, doi:10.1137/130930352). Only off-diagonal
entries are stored. A *piece* is 8 consecutive rows, and a *slice* is the part of the matrix in
those rows, padded with zeros to its longest row. A *slot* holds one entry from each row of a slice.

Vectors are flat, with `width` components for each row. Gathering their entries is the main cost.
"""

from typing import Any

import numpy as np

from pbouss.kernels.jit import inlined_helper, kernel, specialised
from pbouss.kernels.simd import as_singles, load, prefetch, repeat, store, take, zero_pack
from pbouss.kernels.types import Both, Bytes, Indices, Indices32, Singles, Unsigned, Vector

PIECE = 8
AHEAD = 24  # the prefetch distance, in slots
Doubles = tuple[Indices, Unsigned, Vector]
"""The first slot of each slice, the columns, and the values."""
Scaled = tuple[Indices, Unsigned, Singles]
Pattern = tuple[Indices32, Indices32]
"""The row starts and the column indices of a matrix in CSR format."""


@kernel
def fill(
    pattern: Pattern, values: Vector, scales: Vector, matrix: Doubles, singles: Singles
) -> None:
    """Convert a CSR matrix. `singles` gets each value times the scales of its row and column."""
    (starts, wanted), (slots, columns, doubles) = pattern, matrix
    for piece in range(len(slots) - 1):
        for place in range(PIECE * slots[piece], PIECE * slots[piece + 1]):
            columns[place] = PIECE * piece  # padding needs a valid column
    for row in range(len(starts) - 1):
        place = PIECE * slots[row // PIECE] + row % PIECE
        for entry in range(starts[row], starts[row + 1]):
            column = wanted[entry]
            if column != row:
                columns[place], doubles[place] = column, values[entry]
                singles[place] = values[entry] * scales[row] * scales[column]
                place += PIECE


@kernel
def inverse_roots(diagonal: Vector, out: Vector) -> None:
    for row in range(len(diagonal)):
        out[row] = 1 / np.sqrt(np.abs(diagonal[row]))


@specialised
def refill() -> Any:
    def copy(
        is_coupled: Bytes,
        places: Unsigned,
        values: Vector,
        scales: Vector,
        matrix: Doubles,
        singles: Singles,
    ) -> None:
        """As `fill`, for a matrix that is laid out already. Its entries are values[places]."""
        slots, columns, doubles = matrix
        for piece in range(len(slots) - 1):
            if not is_coupled[piece]:
                continue
            of_rows = load(scales, piece, PIECE)
            for slot in range(slots[piece], slots[piece + 1]):
                entries = take(values, places, slot, PIECE, 1)
                of_columns = take(scales, columns, slot, PIECE, 1)
                store(doubles, slot, entries)
                store(singles, slot, as_singles(entries * of_rows * of_columns))

    return copy


@inlined_helper
def times(matrix: Doubles, piece: int, x: Vector, total: Any, width: int) -> Any:
    """Return `total` plus one slice's off-diagonal product with x, in either precision."""
    slots, columns, values = matrix
    for slot in range(slots[piece], slots[piece + 1]):
        prefetch(values, PIECE * (slot + AHEAD))
        total += repeat(load(values, slot, PIECE), width) * take(x, columns, slot, PIECE, width)
    return total


@specialised
def product(width: int) -> Any:
    lanes = PIECE * width

    def multiply(
        matrix: Doubles, is_coupled: Bytes, diagonal: Vector, fields: int, xs: Both, outs: Both
    ) -> None:
        """out = A x, for each field."""
        whole = len(diagonal) // PIECE
        for piece in range(whole):
            entries = repeat(load(diagonal, piece, PIECE), width)
            for field in range(fields):
                x = xs[field]
                own = entries * load(x, piece, lanes)
                if width > 1 or is_coupled[piece]:
                    own = times(matrix, piece, x, own, width)
                store(outs[field], piece, own)
        for field in range(fields if len(diagonal) % PIECE else 0):
            x = xs[field]
            rest = times(matrix, whole, x, zero_pack(x, lanes), width)
            for j in range(lanes * whole, width * len(diagonal)):
                outs[field][j] = rest[j % lanes] + diagonal[j // width] * x[j]

    return multiply
