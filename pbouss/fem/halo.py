"""Refreshing ghost values from their owners."""

import numpy as np

from pbouss.arrays import Array
from pbouss.system.libraries import MPI, PETSc

_UNITS = {1: MPI.DOUBLE, 2: MPI.DOUBLE.Create_contiguous(2).Commit()}


class Halo:
    def __init__(self, comm: MPI.Comm, owned: int, owners: Array, positions: Array) -> None:
        """Ghost i is a copy of unknown `positions[i]` on rank `owners[i]`."""
        self.owned = owned
        self.neighbours = len(np.unique(owners))
        self.alone = comm.size == 1
        self.forest = PETSc.SF().create(comm)
        remote = np.column_stack([owners, positions]).astype(PETSc.IntType)
        self.forest.setGraph(owned, np.arange(len(owners), dtype=PETSc.IntType), remote.ravel())

    def refresh(self, values: Array, width: int = 1) -> None:
        """`values` is flat, with `width` components for each unknown."""
        if not self.alone:
            ours, ghosts = values[: width * self.owned], values[width * self.owned :]
            self.forest.bcastBegin(_UNITS[width], ours, ghosts, MPI.REPLACE)
            self.forest.bcastEnd(_UNITS[width], ours, ghosts, MPI.REPLACE)

    def add_to_owners(self, values: Array) -> None:
        """The reverse: each ghost's value is added to the unknown that it copies."""
        if not self.alone:
            ours, ghosts = values[: self.owned], values[self.owned :]
            self.forest.reduceBegin(MPI.DOUBLE, ghosts, ours, MPI.SUM)
            self.forest.reduceEnd(MPI.DOUBLE, ghosts, ours, MPI.SUM)
