"""Getting kernels ready on every rank, with one of them doing the compiling."""

from typing import Any

from pbouss.kernels import assembly, conjugate_gradients, nodal, vectors, walls  # noqa: F401
from pbouss.kernels.jit import GENERAL, compile_kernels
from pbouss.system.hosts import filling_a_cache
from pbouss.system.libraries import MPI


def load_kernels(comm: MPI.Comm, *kernels: Any) -> tuple[Any, ...]:
    """Collective. Returns them."""
    filling_a_cache(comm, lambda: compile_kernels(*kernels))
    return kernels


def load_general_kernels(comm: MPI.Comm) -> None:
    """Those of assembly, solves and steps, which every model needs."""
    cg = conjugate_gradients
    passes = cg.product, cg.new_direction, cg.new_residual, cg.first_residual
    load_kernels(comm, *GENERAL, *(make(width) for make in passes for width in (1, 2)))
