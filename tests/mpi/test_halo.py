"""Ghosts and sums in one wait, by both of its routes."""

import numpy as np
import pytest

from pbouss.fem import halo
from pbouss.system.libraries import MPI

pytestmark = pytest.mark.mpi(min_size=2)


@pytest.mark.parametrize("few", [1, 100])
def test_a_summing_channel_brings_ghosts_and_sums(monkeypatch, few):
    monkeypatch.setattr(halo, "FEW", few)
    comm = MPI.COMM_WORLD
    owners = np.full(2 * comm.rank, comm.rank - 1)  # a chain, so that some pairs share nothing
    positions = np.arange(len(owners))[::-1]
    chain = halo.Halo(comm, 50, owners, positions)
    channel = chain.summing_channel(8, 2)
    for turn in (1, 2):
        channel.outgoing[:] = turn * (100 * comm.rank + chain.shared)
        channel.own[:] = turn, comm.rank
        channel.trade()
        assert channel.sums() == [turn * comm.size, sum(range(comm.size))]
        assert channel.incoming.tolist() == (turn * (100 * owners + positions)).tolist()
