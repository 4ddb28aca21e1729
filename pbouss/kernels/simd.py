"""Four doubles in one vector register, for a loop that the compiler cannot vectorise itself.

`quad(a, b, c, d)` makes one, `q[i]` reads one, and + - * act on all four at once.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic, models, overload, register_model

_DOUBLE, _INDEX = ir.DoubleType(), ir.IntType(32)


class QuadType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Quad")


QUAD = QuadType()


@register_model(QuadType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, ir.VectorType(_DOUBLE, 4))


def _vector(builder: Any, values: Any) -> Any:
    vector = ir.Constant(ir.VectorType(_DOUBLE, len(values)), None)
    for position, value in enumerate(values):
        vector = builder.insert_element(vector, value, _INDEX(position))
    return vector


def _quad(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    return QUAD(*[types.float64] * 4), lambda _, builder, __, values: _vector(builder, values)


def _element(_: Any, vector: Any, position: Any) -> Any:
    def read(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.extract_element(*values)

    return types.float64(QUAD, types.intp), read


def _add_pair(_: Any, array: Any, position: Any, first: Any, second: Any) -> Any:
    """array[position : position + 2] += first, second"""

    def add(context: Any, builder: Any, _: Any, values: Any) -> Any:
        pair = _vector(builder, values[2:])
        start = builder.gep(
            context.make_array(array)(context, builder, values[0]).data, values[1:2]
        )
        address = builder.bitcast(start, pair.type.as_pointer())
        builder.store(builder.fadd(builder.load(address, align=8), pair), address, align=8)
        return context.get_dummy_value()

    return types.void(array, types.intp, types.float64, types.float64), add


quad: Any = intrinsic(_quad)
add_pair: Any = intrinsic(_add_pair)


def _define(operation: Callable[..., Any], implementation: Any) -> None:
    @overload(operation, jit_options={"forceinline": True})
    def choose(left: Any, right: Any) -> Any:
        def apply(left: Any, right: Any) -> Any:
            return implementation(left, right)

        return apply if left == QUAD else None


def _arithmetic(instruction: str) -> Any:
    def typed(_: Any, left: Any, right: Any) -> Any:
        def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
            other = values[1] if right == QUAD else _vector(builder, [values[1]] * 4)
            return getattr(builder, instruction)(values[0], other, flags=("contract",))

        return QUAD(QUAD, QUAD if right == QUAD else types.float64), emit

    return intrinsic(typed)


_define(operator.getitem, intrinsic(_element))
_define(operator.add, _arithmetic("fadd"))
_define(operator.sub, _arithmetic("fsub"))
_define(operator.mul, _arithmetic("fmul"))
