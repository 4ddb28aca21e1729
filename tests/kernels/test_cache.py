"""The cache of compiled kernels."""

import re
import shutil
from pathlib import Path

import pytest
from support import cli, python, sets, summary, write_case

import pbouss


@pytest.fixture
def copy(here):
    """Of the package, in the folder that `python -m pbouss` looks in first."""
    root = Path(pbouss.__file__).parents[1]
    shutil.copytree(root / "pbouss", "pbouss")
    shutil.copytree(root / "partition", "pbouss/partition")
    return here / "pbouss"


@pytest.mark.long
def test_a_change_to_a_helper_reaches_the_kernels_that_use_it(copy):
    def run():
        log = cli("run", write_case("a.toml"), "--overwrite", env={"NUMBA_DEBUG_CACHE": "1"}).stdout
        return summary("results/a")["energy"]["initial"], log.count("data saved to")

    before, _ = run()
    assert run() == (before, 0)
    helpers = copy / "models/bona_smith/kernels.py"
    helpers.write_text(helpers.read_text().replace("return 0.5 * (", "return 10 * 0.5 * ("))
    after, compiled = run()
    assert after == pytest.approx(10 * before, rel=1e-12)
    assert compiled == 2  # the velocity form's two loops, and none of the solver's


def test_the_key_follows_helpers_of_helpers_and_the_compilers_options(copy):
    def key(**env):
        code = "from pbouss.kernels import jit, cells; print(jit.fingerprint(cells.__name__))"
        return python("-c", code, env=env).stdout

    keys = [key(), key(NUMBA_OPT="1")]
    for name, old, new in (("scratch", "= 64", "= 32"), ("jit", ', "arcp"', "")):
        path = copy / f"kernels/{name}.py"
        path.write_text(path.read_text().replace(old, new))
        keys.append(key())
    assert len(set(keys)) == 4


@pytest.mark.long
def test_kernels_are_compiled_by_one_rank_even_where_the_install_is_read_only(here, copy):
    folders = [copy / name / "__pycache__" for name in ("kernels", "models/velocity")]
    # Files where the cache folders should be: these stop root too, as permissions do not.
    for blocked in (*folders, here / "cache"):
        shutil.rmtree(blocked, ignore_errors=True)
        blocked.touch()
    env = {"XDG_CACHE_HOME": str(here / "cache"), "TMPDIR": str(here), "NUMBA_DEBUG_CACHE": "1"}
    log = cli("run", write_case("a.toml"), ranks=2, env=env).stdout
    saved = log.count("data saved to")
    assert saved == log.count("data loaded from") == len(list(here.glob("pbouss-*/*/*.nbc"))) > 0


@pytest.mark.long
def test_a_run_compiles_only_the_kernels_that_it_needs(here):
    settings = {"model.form": "variational", "model.breaking": False, "time.end": 0}
    log = cli("run", write_case("a.toml"), *sets(settings), env={"NUMBA_DEBUG_CACHE": "1"}).stdout
    used = set(re.findall(r"data (?:saved to|loaded from) .*/(\w+)\.(\S+)\.nbc", log))
    assert not re.search(r"/models/(velocity|potential)/|/breaking\.", log)
    variants = {re.search(r"_(\d_\d)_", name)[1] for _, name in used if name.startswith("vertical")}
    assert variants == {"1_2"}  # the degree, and the modes


def test_a_warm_cache_gets_no_new_file(tmp_path):
    code = """
import os, sys
made = []

def note(event, arguments):
    if event == "open" and arguments[2] & (os.O_CREAT | os.O_RDWR | os.O_WRONLY):
        made.append(str(arguments[0]))

sys.addaudithook(note)
from pbouss.fem.compiled import MPI, load_general_kernels
load_general_kernels(MPI.COMM_SELF)
print([path for path in made if "kernels" in path])
"""
    python("-c", code)
    assert python("-c", code).stdout == "[]\n"


ALIKE = """
import numpy as np
from pbouss.fem.compiled import load_kernels
from pbouss.kernels import conjugate_gradients as cg, guesses
from pbouss.solvers.guess import MPI, ProjectedGuess

random, iterate = np.random.default_rng(0), cg.cg_iteration(1)
load_kernels(MPI.COMM_SELF, guesses.find_weights, guesses.make_room, iterate)
history = ProjectedGuess(MPI.COMM_SELF, 1, 1, 1, 1e-7)
fit, no_rows, none = history.fits[0], np.zeros(0, int), np.zeros(0, np.float32)
matrix, border = (np.zeros(1, int), np.zeros(0, np.uint32), none), (no_rows, none)
for turn in range(40):
    history.sketches[0, 0] = random.random(129)
    print(guesses.find_weights(fit), fit.weights.tolist(), guesses.make_room(fit, 12 * (turn > 30)))
    terms = random.random((4, cg.SUMS))
    now = cg.Iterates(*[none] * 5, np.zeros(0, np.uint8))
    print(iterate(matrix, now, terms, np.zeros(cg.SUMS), border, border, 2, np.inf))
"""


def test_what_every_rank_decides_for_itself_is_the_same_on_unlike_processors(here):
    """A last bit that differed could end a solve on one host alone, or change its guesses."""
    oldest = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(here)}
    ours, theirs = (python("-c", ALIKE, env=env) for env in ({}, oldest))
    assert ours.stdout.count("\n") == 80, ours.stderr
    assert ours.stdout == theirs.stdout
