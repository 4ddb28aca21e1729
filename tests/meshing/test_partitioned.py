import re

import numpy as np
import pytest
from support import BASIN, SHAPES, assert_same_results, cli, sets, solve, summary, write_case

from pbouss import InputError
from pbouss.partition.geometric import bisect


def test_bisection_balances_any_number_of_parts():
    parts = bisect(np.random.default_rng(0).random((1000, 2)), 7)
    assert sorted(np.concatenate(parts)) == list(range(1000))
    assert {len(part) for part in parts} == {142, 143}


def test_the_report_has_the_cut_of_a_strip(here):
    strip = sets(
        {
            "mesh.rectangle": "{x = [0, 40], y = [0, 1], cells = [40, 3]}",
            "mesh.partitioner": "geometric",
        }
    )
    text = cli("partition", write_case("a.toml"), *strip, "--parts", 4, ranks=2).stdout
    assert "240 triangles in 4 part(s) of 60 to 60" in text
    assert "edge cut: 9\n" in text.replace("\r", "")
    assert (here / "a-parts.h5.png").exists()
    assert "exists already" in cli("partition", "a.toml", status=2).stderr
    same = f"../{here.name}/a-parts.h5"
    assert (
        "source itself"
        in cli("partition", "a-parts.h5", "-o", same, "--overwrite", status=2).stderr
    )
    with pytest.raises(InputError, match="a stored mesh is fixed"):
        solve("out", BASIN, {"mesh": {"file": "a-parts.h5", "projection": "local"}})


@pytest.mark.long
def test_a_stored_mesh_keeps_names_and_curves_on_any_rank_count(here):
    mesh = {"file": str(SHAPES / "annulus.geo"), "size": 0.6, "degree": 2}
    case = BASIN | {"mesh": mesh, "boundary": {"inner": "dirichlet"}, "gauges": {"a": [2, 0]}}
    case["solver"] = {"rtol": 1e-11}
    direct = solve("direct", case, {"mesh.refine": 2})
    assert direct.summary["area"] == pytest.approx(3 * np.pi, rel=1e-4)
    cli("partition", write_case("a.toml", case), "--refine", 1, "-o", "stored.h5", ranks=2)
    stored = sets({"mesh.file": "stored.h5", "mesh.size": "", "mesh.refine": 1})
    for ranks in (1, 2, 3):
        log = cli("run", "a.toml", *stored, "-o", ranks, ranks=ranks).stdout
        assert re.search(r"partitioner: \w+, stored as 2 part", log)
        assert_same_results(str(ranks), direct, 1e-9)
        assert summary(str(ranks))["boundary_edges"] == direct.summary["boundary_edges"]


@pytest.mark.long
def test_sixteen_ranks_give_the_same_answer(here):
    cli("run", write_case("a.toml"), "-o", "many", "--set", "solver.rtol=1e-11", ranks=16)
    assert_same_results("many", solve("one", BASIN, {"solver.rtol": 1e-11}), 1e-9)
