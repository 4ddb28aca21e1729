import csv

import pytest
from support import DATA, cli, write_case

from pbouss import load_case
from pbouss.studies.convergence import converge
from pbouss.studies.manufactured import STUDIES


def assert_optimal(study, largest_error):
    for (field, norm), errors in study.errors.items():
        order = study.degree + 1 if norm == "L2" else study.degree
        assert study.rates(field, norm)[-1] == pytest.approx(order, abs=0.15), (field, norm)
        assert norm == "H1" or errors[-1] < largest_error


@pytest.mark.parametrize("name", STUDIES)
def test_built_in_studies_have_the_orders_of_the_theory(name):
    study = converge(name, load_case(STUDIES[name]), 2)
    assert_optimal(study, {1: 1e-2, 2: 3e-4, 3: 1e-5}[study.degree])


def test_neumann_sides_lose_an_order_to_the_lumped_laplacian_alone():
    lumped = load_case(STUDIES["neumann"], {"model.laplacian": "lumped"})
    assert converge("", lumped, 3).rates("eta", "L2")[-1] == pytest.approx(1, abs=0.15)
    assert_optimal(converge("", load_case(lumped, {"model.theta2": "2/3"}), 2), 1e-3)


def test_a_periodic_gmsh_mesh_in_dimensional_variables():
    settings = {
        "mesh": {"file": DATA / "skewed.geo", "size": 0.12, "degree": 2},
        "model": {"depth": 0.7, "gravity": 9.81},
        "boundary": {"seam": "periodic"},
        "exact": {"eta": "sin(pi*x - t) * cos(pi*y) / 9", "u": "cos(pi*x + t) * y * (1 - y)"},
        "time": {"end": 0.06, "step": 0.01},
    }
    assert_optimal(converge("", load_case(STUDIES["periodic"], settings), 2), 1e-4)


@pytest.mark.long
def test_verify_writes_its_tables_and_fails_on_a_wrong_rate(here):
    done = cli(
        "verify", write_case("mine.toml", STUDIES["slip"]), "--levels", 2, "-o", "v", ranks=2
    )
    assert done.stdout.count("theory gives 2 in L2") == 1
    with (here / "v/convergence.csv").open() as file:
        rates = [row for row in csv.DictReader(file) if row["rate"]]
    assert [round(float(row["rate"])) for row in rates] == [2, 2, 2, 1, 1, 1]
    assert (here / "v/convergence.png").stat().st_size > 10_000
    wrong_walls = "--set", "boundary.default=reflective"
    assert "not 2" in cli("verify", "mine.toml", "--levels", 2, *wrong_walls, status=1).stderr
