"""A sparse matrix off its diagonal, laid out so that a vector instruction serves several rows.

A piece is 8 rows, and a slice is the matrix's part for them. A slot has one entry from each of its
rows. Vectors are flat, with `width` components for each row. Fetching their entries is the cost.
"""

from typing import Any

from pbouss.kernels.jit import inlined_helper, kernel, specialised
from pbouss.kernels.simd import load, prefetch, repeat, store, take, zero_pack
from pbouss.kernels.types import Both, Indices, Indices32, Singles, Unsigned, Vector

PIECE = 8
AHEAD = 24  # slots between asking for values and using them
Doubles = tuple[Indices, Unsigned, Vector]
"""The first slot of each slice, the columns, and the values."""
Scaled = tuple[Indices, Unsigned, Singles]
Pattern = tuple[Indices32, Indices32]
"""The starts and columns of CSR form."""


@kernel
def fill(
    pattern: Pattern, values: Vector, scales: Vector, matrix: Doubles, singles: Singles
) -> None:
    """Set the columns, the values, and those times the scales of their rows and columns."""
    (starts, wanted), (slots, columns, doubles) = pattern, matrix
    for piece in range(len(slots) - 1):
        for place in range(PIECE * slots[piece], PIECE * slots[piece + 1]):
            columns[place] = PIECE * piece  # for the spare places
    for row in range(len(starts) - 1):
        place = PIECE * slots[row // PIECE] + row % PIECE
        for entry in range(starts[row], starts[row + 1]):
            column = wanted[entry]
            if column != row:
                columns[place], doubles[place] = column, values[entry]
                singles[place] = values[entry] * scales[row] * scales[column]
                place += PIECE


@inlined_helper
def times(matrix: Doubles, piece: int, x: Vector, total: Any, width: int) -> Any:
    """`total` plus one piece of the product with x, in either precision."""
    slots, columns, values = matrix
    for slot in range(slots[piece], slots[piece + 1]):
        prefetch(values, PIECE * (slot + AHEAD))
        total += repeat(load(values, slot, PIECE), width) * take(x, columns, slot, PIECE, width)
    return total


@specialised
def product(width: int) -> Any:
    lanes = PIECE * width

    def multiply(matrix: Doubles, diagonal: Vector, fields: int, xs: Both, outs: Both) -> None:
        """out = A x, for each field."""
        whole = len(diagonal) // PIECE
        for piece in range(whole):
            entries = repeat(load(diagonal, piece, PIECE), width)
            for field in range(fields):
                x = xs[field]
                own = entries * load(x, piece, lanes)
                store(outs[field], piece, times(matrix, piece, x, own, width))
        for field in range(fields if len(diagonal) % PIECE else 0):
            x = xs[field]
            rest = times(matrix, whole, x, zero_pack(x, lanes), width)
            for j in range(lanes * whole, width * len(diagonal)):
                outs[field][j] = rest[j % lanes] + diagonal[j // width] * x[j]

    return multiply
