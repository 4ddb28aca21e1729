"""Built-in cases, through the command line."""

import pytest
from support import FLUME, REGULAR, cli, solve, summary, write_case

from pbouss import cases, load_case
from pbouss.case.save import plain


@pytest.mark.parametrize("name", cases.names())
def test_a_built_in_case_can_be_copied_out(here, name):
    assert cases.description(name) in cli("cases").stdout
    cli("init", name, "my cases")
    copy = plain(load_case(f"my cases/{name}.toml"))
    assert str(copy).replace(str(here / "my cases"), str(cases.FOLDER)) == str(
        plain(load_case(name))
    )


def test_a_copied_case_runs_and_is_not_overwritten(here):
    cli("init", "cylinder-paper")
    cli("run", "cylinder-paper.toml", "--set", "mesh.size=2", "--set", "time.end=0.1")
    assert summary("results/cylinder-paper")["steps"] == 10
    (here / "cylinder.geo").write_text("// mine")
    assert "exists already" in cli("init", "cylinder", status=2).stderr
    assert (here / "cylinder.geo").read_text() == "// mine"


def test_check_reports_without_running_and_a_run_warns(here):
    report = cli("check", write_case("a.toml", FLUME), ranks=2).stdout
    for expected in (
        "12.0 cells",
        "kD reaches 0.52",
        "depth reaches 0.0001",
        "480 steps",
        "memory",
        "disk",
    ):
        assert expected in report
    assert "WARNING" not in report
    assert [path.name for path in here.iterdir()] == ["a.toml"]
    beyond = {"wavemaker.left": REGULAR | {"period": 4.5, "amplitude": 0.5}, "mesh.degree": 1}
    warnings = solve("out", FLUME, beyond | {"time.end": 0, "maps": None}).summary["range_warnings"]
    assert [text.split()[0] for text in warnings] == ["a", "kD", "amplitude"]
    assert all('model.form = "variational"' in text for text in warnings[1:])
