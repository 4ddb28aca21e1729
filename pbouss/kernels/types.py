"""The types of kernels' arguments. Related arguments are grouped in a NamedTuple of them."""

from typing import Annotated, Any, get_args, get_origin

from numba import types

from pbouss.arrays import Array

Vector = Annotated[Array, types.float64[::1]]
Strided = Annotated[Array, types.float64[:]]
Matrix = Annotated[Array, types.float64[:, ::1]]
Array3 = Annotated[Array, types.float64[:, :, ::1]]
Corners = Annotated[Array, types.float64[:, :, :]]
Array4 = Annotated[Array, types.float64[:, :, :, ::1]]
Singles = Annotated[Array, types.float32[::1]]
SingleMatrix = Annotated[Array, types.float32[:, ::1]]
Signs = Annotated[Array, types.int8[::1]]
Bytes = Annotated[Array, types.uint8[::1]]
Indices = Annotated[Array, types.int64[::1]]
Indices32 = Annotated[Array, types.int32[::1]]
CellDofs = Annotated[Array, types.int32[:, ::1]]
# Numba does not test an unsigned index for being negative, which saves time.
Unsigned = Annotated[Array, types.uint32[::1]]
Unsigned3 = Annotated[Array, types.uint32[:, :, ::1]]
Both = tuple[Vector, Vector]
"""The vectors of two fields. If there is only one field, its vector is passed twice."""


def numba_type(annotation: Any) -> Any:
    if get_origin(annotation) is Annotated:
        return get_args(annotation)[1]
    if get_origin(annotation) is tuple:
        return types.BaseTuple.from_types([numba_type(part) for part in get_args(annotation)])
    if hasattr(annotation, "_fields"):
        members = [numba_type(part) for part in annotation.__annotations__.values()]
        return types.BaseTuple.from_types(members, annotation)
    return {float: types.float64, int: types.int64}[annotation]
