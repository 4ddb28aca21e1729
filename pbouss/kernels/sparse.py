"""A sparse matrix off its diagonal, laid out so that a vector instruction serves several rows.

Fetching the vector's entries is the cost, and there are two layouts:

- Slices, for degree 1. A slot has one entry from each of 8 rows, and a column for each.
- Blocks, for higher degrees. A slot is a dense 4 × 4 block, and has only its first column. Half of
  it is zeros, but one load fetches all that it needs of the vector.

Vectors are flat, with `width` components for each row. A piece is 8 rows.
"""

from typing import Any

from pbouss.kernels.jit import for_constants, helper, kernel, specialised
from pbouss.kernels.simd import fold, join, load, repeat, store, take, zero_pack
from pbouss.kernels.types import Both, Indices, Indices32, Singles, Unsigned, Vector

PIECE, BLOCK = 8, 4
Doubles = tuple[Indices, Unsigned, Vector]
"""The first slot of each slice, or of each row of blocks; the columns; and the values."""
Scaled = tuple[Indices, Unsigned, Singles]
Pattern = tuple[Indices32, Indices32]
"""The starts and columns of CSR form."""


@kernel
def place_in_slices(pattern: Pattern, slots: Indices, columns: Unsigned, places: Indices32) -> None:
    """Where each entry goes. Spare slots point at the slice's first row."""
    starts, wanted = pattern
    for piece in range(len(slots) - 1):
        for place in range(PIECE * slots[piece], PIECE * slots[piece + 1]):
            columns[place] = PIECE * piece
    for row in range(len(starts) - 1):
        place = PIECE * slots[row // PIECE] + row % PIECE
        for entry in range(starts[row], starts[row + 1]):
            if wanted[entry] != row:
                columns[place], places[entry] = wanted[entry], place
                place += PIECE


@kernel
def place_in_blocks(
    pattern: Pattern,
    size: int,
    slot_of: Indices,
    slots: Indices,
    columns: Unsigned,
    places: Indices32,
) -> None:
    """The same, and sets `slots`. `slot_of` has -1 for each column of blocks."""
    (starts, wanted), count = pattern, 0
    for group in range(len(slots) - 1):
        for row in range(BLOCK * group, min(BLOCK * (group + 1), len(starts) - 1)):
            for entry in range(starts[row], starts[row + 1]):
                block = wanted[entry] // BLOCK
                first = min(BLOCK * block, size - BLOCK)  # so that no load passes the vector's end
                if slot_of[block] < slots[group]:
                    slot_of[block], columns[count] = count, first
                    count += 1
                places[entry] = (
                    BLOCK * (BLOCK * slot_of[block] + row % BLOCK) + wanted[entry] - first
                )
        slots[group + 1] = count


@kernel
def fill(
    pattern: Pattern, values: Vector, places: Indices32, scales: Vector, out: tuple[Vector, Singles]
) -> None:
    """The values as they are, and times the scales of their rows and columns."""
    starts, columns = pattern
    for row in range(len(starts) - 1):
        for entry in range(starts[row], starts[row + 1]):
            if columns[entry] != row:
                out[0][places[entry]] = values[entry]
                out[1][places[entry]] = values[entry] * scales[row] * scales[columns[entry]]


def times(matrix: Doubles, piece: int, x: Vector, width: int, in_blocks: int) -> Any:
    """For kernels: one piece of the product with x, in either precision."""


@for_constants(times)
def _times(matrix: Any, piece: Any, x: Any, width: Any, in_blocks: Any) -> Any:
    each, area = width.literal_value, BLOCK**2
    lanes, block_lanes = PIECE * each, area * each

    def by_slices(matrix: Any, piece: Any, x: Any, width: Any, in_blocks: Any) -> Any:
        slots, columns, values = matrix
        total = zero_pack(x, lanes)
        for slot in range(slots[piece], slots[piece + 1]):
            total += repeat(load(values, slot, PIECE), each) * take(
                x, columns, slot, PIECE, each, 1
            )
        return total

    @helper
    def row_of_blocks(matrix: Doubles, group: int, x: Vector) -> Any:
        slots, columns, values = matrix
        total = zero_pack(x, block_lanes)
        for slot in range(slots[group], slots[group + 1]):
            once = take(x, columns, slot, 1, each, BLOCK)
            twice = join(once, once)
            total += repeat(load(values, slot, area), each) * join(twice, twice)
        return total

    def by_blocks(matrix: Any, piece: Any, x: Any, width: Any, in_blocks: Any) -> Any:
        terms = join(row_of_blocks(matrix, 2 * piece, x), row_of_blocks(matrix, 2 * piece + 1, x))
        return fold(fold(terms, each), each)

    return by_blocks if in_blocks.literal_value else by_slices


@specialised
def product(width: int, in_blocks: int) -> Any:
    lanes = PIECE * width

    def multiply(matrix: Doubles, diagonal: Vector, fields: int, xs: Both, outs: Both) -> None:
        """out = A x, for each field."""
        whole = len(diagonal) // PIECE
        for piece in range(whole):
            entries = repeat(load(diagonal, piece, PIECE), width)
            store(
                outs[0],
                piece,
                times(matrix, piece, xs[0], width, in_blocks) + entries * load(xs[0], piece, lanes),
            )
            if fields == 2:
                store(
                    outs[1],
                    piece,
                    times(matrix, piece, xs[1], width, in_blocks)
                    + entries * load(xs[1], piece, lanes),
                )
        for field in range(fields if len(diagonal) % PIECE else 0):
            x, rest = xs[field], times(matrix, whole, xs[field], width, in_blocks)
            for j in range(lanes * whole, width * len(diagonal)):
                outs[field][j] = rest[j % lanes] + diagonal[j // width] * x[j]

    return multiply
