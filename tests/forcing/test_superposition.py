"""Tables of waves against plain sums."""

import numpy as np
import pytest

from pbouss.fem.compiled import load_general_kernels
from pbouss.forcing.superposition import AHEAD, Outlook, wave_tables
from pbouss.system.libraries import MPI

EVEN = 1e4 + np.arange(40) / 3
UNEVEN = np.cumsum(np.random.default_rng(0).random(40))
BROKEN = np.concatenate([np.arange(13) / 2, 6.2 + np.arange(20) / 2, [3, 3.5]])


@pytest.mark.parametrize("times", [EVEN, UNEVEN, BROKEN])
@pytest.mark.parametrize(("outputs", "rows"), [(1, 1), (2, 8), (3, 11)])
def test_sums_are_those_of_the_time_asked_for(times, outputs, rows):
    load_general_kernels(MPI.COMM_SELF)
    random, places = np.random.default_rng(1), np.arange(0, 2 * rows, 2)
    waves = np.exp(6j * random.random((2 * rows, 37))) * random.random((outputs, 1, 37))
    frequencies, outlook, passes = random.random(37), Outlook(), 0
    (table,) = wave_tables(places, lambda chosen: waves[:, chosen], outputs, 37)
    for time in times:
        if outlook.move_to(time):
            table.prepare(np.exp(-1j * np.outer(outlook.times, frequencies)))
            passes += 1
        out = np.ones((outputs, 2 * rows))
        table.add_to(out, outlook.moment)
        expected = (waves[:, places] @ np.exp(-1j * frequencies * time)).real
        assert out[:, places] - 1 == pytest.approx(expected, abs=1e-6)
        assert (out[:, 1::2] == 1).all()
    assert times is not EVEN or passes <= 3 + len(times) // AHEAD
