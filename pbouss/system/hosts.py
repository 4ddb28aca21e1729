"""What the ranks on one host share: its memory, its processors and its disk."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pbouss.system import memory
from pbouss.system.libraries import MPI


@contextmanager
def _same_host(comm: MPI.Comm) -> Iterator[MPI.Comm]:
    host = comm.Split_type(MPI.COMM_TYPE_SHARED)
    yield host
    host.Free()


def require_memory(comm: MPI.Comm, what: str, needed: float) -> None:
    """Against the memory of all of the job's hosts."""
    with _same_host(comm) as host:
        available = comm.allreduce(memory.on_this_host() if host.rank == 0 else 0.0)
    memory.require(what, needed, available)


def oversubscribed(comm: MPI.Comm) -> bool:
    """Whether any host has more ranks than the processors that they may use."""
    mine = (
        os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1)
    )
    with _same_host(comm) as host:
        crowded = host.size > len(set().union(*host.allgather(mine)))
    return comm.allreduce(crowded, op=MPI.LOR)


def filling_a_cache(comm: MPI.Comm, action: Callable[[], object]) -> None:
    """Act on rank 0; then on one rank a host, in case the cache is not shared; then on all."""
    with _same_host(comm) as host:
        for my_turn in (comm.rank == 0, host.rank == 0):
            if my_turn:
                action()
            comm.Barrier()
    action()
