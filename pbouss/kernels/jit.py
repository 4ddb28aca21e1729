"""Compiling the kernels once, into a cache that every rank then loads."""

import math
import os
import tempfile
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import numba
from numba.core import cgutils, types
from numba.extending import intrinsic

MODULES = ("assembly", "conjugate_gradients", "nodal", "potential", "velocity", "vectors")
DEGREES = (1, 2, 3)

# Sums may be reordered, but NaN and infinity keep their meaning: a run must notice them.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"contract", "reassoc", "nsz", "arcp"},
    "error_model": "numpy",
    "_nrt": False,  # no reference counts, which would keep loops from being vectorised
}
_registered: list[tuple[Any, str, int | None]] = []

helper = numba.njit(forceinline=True, **_OPTIONS)


def kernel(
    signature: str, degree: int | None = None, variant: int | None = None
) -> Callable[[Callable[..., Any]], Any]:
    """Register a function for `compile_kernels`; with a degree, only runs of that degree use it."""

    def register(function: Callable[..., Any]) -> Any:
        if degree or variant:
            function.__qualname__ += f"_{degree or variant}"  # a cache file of its own
        try:
            compiled = numba.njit(cache=True, **_OPTIONS)(function)
        except RuntimeError:  # neither the package nor the home folder can be written
            numba.config.CACHE_DIR = _temporary_cache()  # type: ignore[attr-defined]
            compiled = numba.njit(cache=True, **_OPTIONS)(function)
        _registered.append((compiled, signature, degree))
        return compiled

    return register


def _temporary_cache() -> str:
    folder = Path(tempfile.gettempdir(), f"pbouss-kernels-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    # Cached code gets run, so it must be the user's own.
    return str(folder) if folder.lstat().st_uid == os.getuid() else tempfile.mkdtemp()


def compile_kernels(degree: int) -> None:
    """Compile, or load from the cache, all that a run of this degree calls."""
    for name in MODULES:
        import_module(f"pbouss.kernels.{name}")
    for compiled, signature, only_for in _registered:
        if only_for in (None, degree) and not compiled.signatures:
            compiled.compile(signature)
            compiled.disable_compile()


def _stack_array(_: Any, fields: Any, nodes: Any, lanes: Any) -> Any:
    """Scratch space of constant shape. The compiler knows that it overlaps no argument."""
    literals = (fields, nodes, lanes)
    if not all(isinstance(size, types.IntegerLiteral) for size in literals):
        return None
    shape = [size.literal_value for size in literals]
    array_type = types.float64[:, :, ::1]

    def allocate(context: Any, builder: Any, *_: Any) -> Any:
        double = context.get_data_type(types.float64)
        array = context.make_array(array_type)(context, builder)
        context.populate_array(
            array,
            data=cgutils.alloca_once(builder, double, size=math.prod(shape)),
            shape=[cgutils.intp_t(size) for size in shape],
            strides=[cgutils.intp_t(8 * math.prod(shape[axis + 1 :])) for axis in range(3)],
            itemsize=8,
            meminfo=None,
        )
        return array._getvalue()

    return array_type(*literals), allocate


stack_array: Any = intrinsic(prefer_literal=True)(_stack_array)
