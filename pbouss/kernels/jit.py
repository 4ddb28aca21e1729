"""Compiling kernels, into a cache that every rank then loads.

A kernel's annotations are its Numba signature: see `types`.
"""

import ast
import hashlib
import inspect
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import caching
from numba.core.runtime import rtsys

from pbouss.kernels.types import numba_type

# Sums may be reordered, but NaN and infinity keep their meaning: a run must notice them.
OPTIONS: dict[str, Any] = {
    "fastmath": {"contract", "reassoc", "nsz", "arcp"},
    "error_model": "numpy",
    "_nrt": False,  # no reference counts, which would keep loops from being vectorised
}
# Those of Numba's environment variables that change the code that it makes.
_SETTINGS = ("OPT", "BOUNDSCHECK", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT")

helper = numba.njit(forceinline=True, **OPTIONS)
"""For a function that kernels call."""
exact_helper = numba.njit(forceinline=True, **OPTIONS | {"fastmath": False})
"""For what each rank works out for itself, and must get to the last bit on any processor."""
inlined_helper = numba.njit(inline="always", **OPTIONS)
"""For one that needs its caller's constants, or its frame for a `stack_array` that it returns."""

GENERAL: list[Any] = []
"""The kernels that are not made for one degree or model, of the modules imported so far."""


def kernel(function: Callable[..., Any]) -> Any:
    """For a loop that every run may need."""
    GENERAL.append(_dispatcher(function, fingerprint(function.__module__)))
    return GENERAL[-1]


def specialised(make: Callable[..., Callable[..., Any]]) -> Callable[..., Any]:
    """For a function that returns a kernel, with its own arguments compiled in as constants."""
    version = fingerprint(make.__module__)

    @cache
    def variant(*constants: int) -> Any:
        return _dispatcher(make(*constants), "_".join(map(str, (*constants, version))))

    return variant


def compile_kernels(*kernels: Any) -> None:
    """Compile them, or load them from the cache. Other types of argument are then refused."""
    for dispatcher in kernels:
        if not dispatcher.signatures:
            dispatcher.compile(_signature(dispatcher))
            dispatcher.disable_compile()


def is_ready(dispatcher: Any) -> bool:
    """Whether it is loaded, or in the cache."""
    return bool(dispatcher.signatures) or dispatcher._cache.has(
        _signature(dispatcher), dispatcher.targetctx.codegen()
    )


def bound(dispatcher: Any, *arguments: Any) -> Callable[..., Any]:
    """A loaded kernel with its first arguments. Their types are tested now, not at each call."""
    (compiled,) = dispatcher.overloads.values()
    for argument, wanted in zip(arguments, compiled.signature.args, strict=False):
        if numba.typeof(argument) != wanted:
            raise TypeError(f"{dispatcher.__name__} takes {wanted}, not {numba.typeof(argument)}")
    return partial(compiled.entry_point, *arguments)


def _signature(dispatcher: Any) -> tuple[Any, ...]:
    parameters = inspect.signature(dispatcher.py_func).parameters.values()
    return tuple(numba_type(parameter.annotation) for parameter in parameters)


@cache
def fingerprint(module: str) -> str:
    """Of a module's source, all of the package's that it imports, and the compiler's options.

    Numba's own cache looks at the kernel's file alone, and would miss a change to a helper.
    """
    sources, pending = {}, [module]
    while pending:
        name = pending.pop()
        is_ours = name.partition(".")[0] in ("pbouss", module.partition(".")[0])
        if is_ours and name in sys.modules and name not in sources:
            sources[name], imported = _source_and_imports(name)
            pending += imported
    settings = [str(getattr(numba.config, name, None)) for name in _SETTINGS]
    facts = sorted(sources.items()), settings, llvmlite.__version__
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:12]


@cache
def _source_and_imports(module: str) -> tuple[str, list[str]]:
    source, imported = inspect.getsource(sys.modules[module]), []
    for node in ast.parse(source).body:
        if isinstance(node, ast.Import):
            imported += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            imported += [str(node.module), *(f"{node.module}.{a.name}" for a in node.names)]
    return source, imported


def _dispatcher(function: Callable[..., Any], version: str) -> Any:
    function.__qualname__ += f"_{version}"  # which names its files in the cache
    dispatcher = numba.njit(**OPTIONS)(function)
    try:
        dispatcher._cache = _Cache(function)
    except RuntimeError:  # neither the package nor the home folder can be written
        numba.config.CACHE_DIR = _temporary_cache()
        dispatcher._cache = _Cache(function)
    return dispatcher


def _without_probe(locator: type) -> type:
    """Numba tries a folder with a temporary file, for each kernel on each rank."""

    def ensure_cache_path(self: Any) -> None:
        if not os.access(f"{self.get_cache_path()}/.", os.W_OK):  # the dot rules out a file
            locator.ensure_cache_path(self)  # type: ignore[attr-defined]

    return type(locator.__name__, (locator,), {"ensure_cache_path": ensure_cache_path})


class _Files(caching.CompileResultCacheImpl):
    _locator_classes = list(map(_without_probe, caching.CompileResultCacheImpl._locator_classes))


class _Cache(caching.FunctionCache):
    _impl_class = _Files

    def load_overload(self, signature: tuple[Any, ...], context: Any) -> Any:
        """Numba's own first readies the whole compiler, which takes longer than all the loading."""
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)

    def has(self, signature: tuple[Any, ...], codegen: Any) -> bool:
        return self._index_key(signature, codegen) in self._cache_file._load_index()


def _temporary_cache() -> str:
    folder = Path(tempfile.gettempdir(), f"pbouss-kernels-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    # Cached code gets run, so it must be the user's own.
    return str(folder) if folder.lstat().st_uid == os.getuid() else tempfile.mkdtemp()
