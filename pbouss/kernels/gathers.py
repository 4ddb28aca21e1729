"""Work on a list of nodes, edges or cells a batch at a time, with one of them in each lane.

A *batch* is a tuple of BATCH indices. Matrices here have rows of four doubles, and are transposed
on the way in and out, so that each column becomes a pack. Nothing checks bounds.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from pbouss.kernels.jit import helper
from pbouss.kernels.simd import Pack, constant_indices, data_of, vector_of
from pbouss.kernels.types import Unsigned

BATCH = 8
_BATCH, _PACK = types.UniTuple(types.uint32, BATCH), Pack(types.float64, BATCH)
_ROW = ir.VectorType(ir.DoubleType(), 4)


@helper
def batches(indices: Unsigned) -> int:
    return (len(indices) + BATCH - 1) // BATCH


def _places(context: Any, builder: Any, kind: Any, array: Any, batch: Any, unit: Any = None) -> Any:
    data = data_of(context, builder, kind, array, unit)
    indices = cgutils.unpack_tuple(builder, batch)
    return [builder.gep(data, [builder.zext(index, cgutils.intp_t)]) for index in indices]


def _batch_of(_: Any, indices: Any, number: Any) -> Any:
    """indices[BATCH * number :][:BATCH]. A short batch repeats its last index."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        array, whole = context.make_array(indices)(context, builder, values[0]), cgutils.intp_t
        first, last = builder.mul(values[1], whole(BATCH)), builder.sub(array.nitems, whole(1))
        found = []
        for lane in range(BATCH):
            place = builder.add(first, whole(lane))
            place = builder.select(builder.icmp_signed("<", place, last), place, last)
            found.append(builder.load(builder.gep(array.data, [place])))
        return context.make_tuple(builder, _BATCH, found)

    return _BATCH(indices, types.intp), emit


def _run_of(_: Any, first: Any) -> Any:
    """The batch of consecutive indices that begins at `first`."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        indices = [builder.add(values[0], values[0].type(lane)) for lane in range(BATCH)]
        return context.make_tuple(builder, _BATCH, indices)

    return _BATCH(types.uint32), emit


def _gather(_: Any, array: Any, batch: Any) -> Any:
    """array[batch]: a pack if the array holds doubles, and a batch if it holds indices."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        found = list(map(builder.load, _places(context, builder, array, *values)))
        if signature.return_type == _PACK:
            return vector_of(builder, found)
        return context.make_tuple(builder, _BATCH, found)

    return {types.float64: _PACK, types.uint32: _BATCH}[array.dtype](array, batch), emit


def _scatter(_: Any, array: Any, batch: Any, pack: Any) -> Any:
    """array[batch] = pack"""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        for lane, place in enumerate(_places(context, builder, array, *values[:2])):
            builder.store(builder.extract_element(values[2], cgutils.int32_t(lane)), place)
        return context.get_dummy_value()

    return types.void(array, batch, _PACK), emit


def _scatter_add(_: Any, array: Any, batch: Any, pack: Any) -> Any:
    """array[batch] += pack, with every lane counted even if indices repeat."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        for lane, place in enumerate(_places(context, builder, array, *values[:2])):
            term = builder.extract_element(values[2], cgutils.int32_t(lane))
            builder.store(builder.fadd(builder.load(place), term), place)
        return context.get_dummy_value()

    return types.void(array, batch, _PACK), emit


def _shuffled(builder: Any, pair: Any, lanes: Any) -> Any:
    return builder.shuffle_vector(*pair, constant_indices(lanes))


def _transposed(builder: Any, rows: list[Any]) -> list[Any]:
    a, b, c, d = rows
    halves = [
        _shuffled(builder, pair, lanes)
        for lanes in ((0, 1, 4, 5), (2, 3, 6, 7))
        for pair in ((a, c), (b, d))
    ]
    return [
        _shuffled(builder, pair, lanes)
        for pair in (halves[:2], halves[2:])
        for lanes in ((0, 4, 2, 6), (1, 5, 3, 7))
    ]


def _gather_rows(_: Any, matrix: Any, batch: Any) -> Any:
    """The four columns of matrix[batch]."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = [
            builder.load(at, align=8)
            for at in _places(context, builder, matrix, values[0], values[1], _ROW)
        ]
        halves = zip(_transposed(builder, rows[:4]), _transposed(builder, rows[4:]), strict=True)
        columns = [_shuffled(builder, pair, range(BATCH)) for pair in halves]
        return context.make_tuple(builder, signature.return_type, columns)

    return types.UniTuple(_PACK, 4)(matrix, batch), emit


def _scatter_rows(_: Any, matrix: Any, batch: Any, columns: Any) -> Any:
    """Set the four columns of matrix[batch]."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        packs, rows = cgutils.unpack_tuple(builder, values[2]), []
        for lanes in (range(4), range(4, BATCH)):
            rows += _transposed(
                builder, [_shuffled(builder, (pack, pack), lanes) for pack in packs]
            )
        places = _places(context, builder, matrix, values[0], values[1], _ROW)
        for row, place in zip(rows, places, strict=True):
            builder.store(row, place, align=8)
        return context.get_dummy_value()

    return types.void(matrix, batch, types.UniTuple(_PACK, 4)), emit


batch_of: Any = intrinsic(_batch_of)
run_of: Any = intrinsic(_run_of)
gather: Any = intrinsic(_gather)
gather_rows: Any = intrinsic(_gather_rows)
scatter: Any = intrinsic(_scatter)
scatter_add: Any = intrinsic(_scatter_add)
scatter_rows: Any = intrinsic(_scatter_rows)
