"""Getting kernels ready on every rank, with one of them doing the compiling."""

from typing import Any

from pbouss.kernels import assembly, guesses, maps, nodal, sparse, vectors, walls  # noqa: F401
from pbouss.kernels.jit import GENERAL, compile_kernels, is_ready
from pbouss.system.hosts import filling_a_cache
from pbouss.system.libraries import MPI


def load_kernels(comm: MPI.Comm, *kernels: Any) -> tuple[Any, ...]:
    """Collective. Returns them."""
    if comm.allreduce(all(map(is_ready, kernels)), MPI.LAND):
        compile_kernels(*kernels)
    else:
        filling_a_cache(comm, lambda: compile_kernels(*kernels))
    return kernels


def load_general_kernels(comm: MPI.Comm) -> None:
    """Those of assembly, solves and steps, which every model needs."""
    load_kernels(comm, *GENERAL)
