"""Explicit SIMD operations, for loops that the compiler cannot vectorise by itself.

A pack is a short vector of numbers, its lanes, in a SIMD register. The operators +, -, * and / act
on all lanes at once, with a plain number standing for a pack of it. `pack[i]` reads one lane.
Nothing checks bounds.
"""

import operator
import sys
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, overload, register_model

_INDEX, _PAIR = ir.IntType(32), ir.IntType(64)


class Pack(types.Type):
    def __init__(self, dtype: Any, lanes: int) -> None:
        self.dtype, self.lanes = dtype, lanes
        super().__init__(name=f"Pack({dtype}, {lanes})")


@register_model(Pack)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Pack) -> None:
        number = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(number, kind.lanes))


def _constant(*arguments: Any) -> bool:
    return all(isinstance(argument, types.IntegerLiteral) for argument in arguments)


def vector_of(builder: Any, values: Any) -> Any:
    vector = ir.Constant(ir.VectorType(values[0].type, len(values)), None)
    for position, value in enumerate(values):
        vector = builder.insert_element(vector, value, _INDEX(position))
    return vector


def data_of(context: Any, builder: Any, kind: Any, array: Any, element: Any = None) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(data, element.as_pointer()) if element else data


def _quad(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Make a pack of four doubles."""
    signature = Pack(types.float64, 4)(*[types.float64] * 4)
    return signature, lambda _, builder, __, values: vector_of(builder, values)


def _load(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """Load array[index * lanes :][:lanes] as a pack."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        data = data_of(context, builder, array, values[0], vector)
        return builder.load(builder.gep(data, values[1:2]), align=4)

    if not _constant(lanes):
        return None
    return Pack(array.dtype, lanes.literal_value)(array, types.intp, lanes), emit


def _store(_: Any, array: Any, index: Any, pack: Any) -> Any:
    """Store a pack in array[index * lanes :][:lanes]."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        data = data_of(context, builder, array, values[0], values[2].type)
        builder.store(values[2], builder.gep(data, values[1:2]), align=4)
        return context.get_dummy_value()

    return (types.void(array, types.intp, pack), emit) if pack.dtype == array.dtype else None


def _prefetch(_: Any, array: Any, position: Any) -> Any:
    """Prefetch this entry of the flattened array. The position may lie beyond the array's end."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        entry = builder.gep(data_of(context, builder, array, values[0]), values[1:])
        address = builder.bitcast(entry, cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INDEX, _INDEX, _INDEX])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, _INDEX(0), _INDEX(3), _INDEX(1)])  # data, to read and keep
        return context.get_dummy_value()

    return types.void(array, types.intp), emit


def _take(_: Any, array: Any, indices: Any, index: Any, count: Any, width: Any) -> Any:
    """Gather into one pack the rows indices[index * count :][:count], of `width` entries each."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        row = ir.VectorType(context.get_value_type(array.dtype), width.literal_value)
        data = data_of(context, builder, array, values[0], row)
        pairs = data_of(context, builder, indices, values[1], _PAIR)
        first, parts = builder.mul(values[2], _PAIR(count.literal_value // 2)), []
        for k in range(count.literal_value // 2):
            # The number of loads limits the speed, so one 64-bit load fetches two indices. It is
            # marked atomic only because LLVM would otherwise split it in two.
            pair = builder.load_atomic(
                builder.gep(pairs, [builder.add(first, _PAIR(k))]), "monotonic", align=8
            )
            places = builder.and_(pair, _PAIR(2**32 - 1)), builder.lshr(pair, _PAIR(32))
            for place in places if sys.byteorder == "little" else places[::-1]:
                parts.append(builder.load(builder.gep(data, [place]), align=4))
        while len(parts) > 1:
            both = constant_indices(range(2 * parts[0].type.count))
            parts = [
                builder.shuffle_vector(*parts[k : k + 2], both) for k in range(0, len(parts), 2)
            ]
        return parts[0]

    if not _constant(count, width) or indices.dtype != types.uint32:
        return None
    pack = Pack(array.dtype, count.literal_value * width.literal_value)
    return pack(array, indices, types.intp, count, width), emit


def constant_indices(indices: Any) -> Any:
    return ir.Constant(ir.VectorType(_INDEX, len(indices)), list(indices))


def _repeat(_: Any, pack: Any, times: Any) -> Any:
    """Repeat each lane `times` times, as `numpy.repeat` does."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        lanes = [k for k in range(pack.lanes) for _ in range(times.literal_value)]
        return builder.shuffle_vector(values[0], values[0], constant_indices(lanes))

    if not _constant(times):
        return None
    return Pack(pack.dtype, pack.lanes * times.literal_value)(pack, times), emit


def _zeros(_: Any, like: Any, lanes: Any) -> Any:
    """Make a pack of zeros with the same number type as the array `like`."""

    def emit(context: Any, _: Any, signature: Any, __: Any) -> Any:
        return ir.Constant(context.get_value_type(signature.return_type), None)

    return (Pack(like.dtype, lanes.literal_value)(like, lanes), emit) if _constant(lanes) else None


def _only_where(_: Any, weights: Any, pack: Any) -> Any:
    """Return the pack with zeros in the lanes whose weights are not positive."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        zero = ir.Constant(values[0].type, None)
        return builder.select(builder.fcmp_ordered(">", values[0], zero), values[1], zero)

    return pack(pack, pack), emit


def _common(*kinds: Any) -> Any:
    """The type of the first pack among these, or a double if there is none."""
    return next((kind for kind in kinds if isinstance(kind, Pack)), types.float64)


def _signature(*kinds: Any) -> Any:
    """For an operation on packs, in which any argument may be a plain number."""
    result = _common(*kinds)
    number = result.dtype if isinstance(result, Pack) else result
    return result(*(kind if isinstance(kind, Pack) else number for kind in kinds))


def _broadcast(builder: Any, signature: Any, values: Any) -> list[Any]:
    result = signature.return_type
    return [
        value if kind == result else vector_of(builder, [value] * result.lanes)
        for kind, value in zip(signature.args, values, strict=True)
    ]


def _choice(comparison: str) -> Any:
    """Lane by lane, the first value where this comparison holds, or else the second.

    That is one instruction, whereas `min` and `max` take several, to treat NaN as Python does.
    """

    def typed(_: Any, first: Any, second: Any) -> Any:
        def emit(_: Any, builder: Any, signature: Any, values: Any) -> Any:
            pair = _broadcast(builder, signature, values)
            return builder.select(builder.fcmp_ordered(comparison, *pair), *pair)

        return _signature(first, second), emit

    return intrinsic(typed)


def _if_above(_: Any, value: Any, threshold: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane, `then if value > threshold else otherwise`."""

    def emit(_: Any, builder: Any, signature: Any, values: Any) -> Any:
        packs = _broadcast(builder, signature, values)
        return builder.select(builder.fcmp_ordered(">", *packs[:2]), *packs[2:])

    return _signature(value, threshold, then, otherwise), emit


def _of_each_lane(name: str) -> Any:
    """One of LLVM's own functions, for a pack of doubles."""

    def typed(_: Any, pack: Any) -> Any:
        def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
            kind = ir.FunctionType(values[0].type, [values[0].type])
            full_name = f"llvm.{name}.v{pack.lanes}f64"
            function = cgutils.get_or_insert_function(builder.module, kind, full_name)
            return builder.call(function, values)

        return pack(pack), emit

    return intrinsic(typed)


def _rough_inverse_cube_root(_: Any, pack: Any) -> Any:
    """Within 4%. A float's bits are nearly its logarithm, so they are divided by -3."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        singles, words = (ir.VectorType(kind, pack.lanes) for kind in (ir.FloatType(), _INDEX))
        bits = builder.bitcast(builder.fptrunc(values[0], singles), words)
        third = builder.udiv(bits, words([3] * pack.lanes))
        root = builder.sub(words([0x54A2FA8C] * pack.lanes), third)
        return builder.fpext(builder.bitcast(root, singles), values[0].type)

    return pack(pack), emit


def _as_singles(_: Any, pack: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.fptrunc(values[0], context.get_value_type(signature.return_type))

    return Pack(types.float32, pack.lanes)(pack), emit


def _element(_: Any, pack: Any, position: Any) -> Any:
    def read(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.extract_element(*values)

    return pack.dtype(pack, types.intp), read


def _add_pair(_: Any, array: Any, position: Any, first: Any, second: Any) -> Any:
    """array[position : position + 2] += first, second"""

    def add(context: Any, builder: Any, _: Any, values: Any) -> Any:
        pair = vector_of(builder, values[2:])
        start = builder.gep(data_of(context, builder, array, values[0]), values[1:2])
        address = builder.bitcast(start, pair.type.as_pointer())
        builder.store(builder.fadd(builder.load(address, align=8), pair), address, align=8)
        return context.get_dummy_value()

    return types.void(array, types.intp, types.float64, types.float64), add


lesser: Any = _choice("<")
greater: Any = _choice(">")
if_above: Any = intrinsic(_if_above)
root: Any = _of_each_lane("sqrt")
magnitude: Any = _of_each_lane("fabs")
rough_inverse_cube_root: Any = intrinsic(_rough_inverse_cube_root)
as_singles: Any = intrinsic(_as_singles)
quad: Any = intrinsic(_quad)
add_pair: Any = intrinsic(_add_pair)
store: Any = intrinsic(_store)
prefetch: Any = intrinsic(_prefetch)
only_where: Any = intrinsic(_only_where)
load: Any = intrinsic(prefer_literal=True)(_load)
take: Any = intrinsic(prefer_literal=True)(_take)
zero_pack: Any = intrinsic(prefer_literal=True)(_zeros)
repeat: Any = intrinsic(prefer_literal=True)(_repeat)


def _define(operation: Callable[..., Any], implementation: Any) -> None:
    @overload(operation, jit_options={"forceinline": True})
    def choose(left: Any, right: Any) -> Any:
        def apply(left: Any, right: Any) -> Any:
            return implementation(left, right)

        return apply if isinstance(_common(left, right), Pack) else None


def _arithmetic(instruction: str) -> Any:
    def typed(_: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            flags = ("contract",) if context.fastmath else ()
            pair = _broadcast(builder, signature, values)
            return getattr(builder, instruction)(*pair, flags=flags)

        return _signature(left, right), emit

    return intrinsic(typed)


_define(operator.getitem, intrinsic(_element))
_define(operator.add, _arithmetic("fadd"))
_define(operator.iadd, _arithmetic("fadd"))
_define(operator.sub, _arithmetic("fsub"))
_define(operator.isub, _arithmetic("fsub"))
_define(operator.mul, _arithmetic("fmul"))
_define(operator.imul, _arithmetic("fmul"))
_define(operator.truediv, _arithmetic("fdiv"))
