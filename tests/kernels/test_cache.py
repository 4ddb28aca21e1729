"""The cache of compiled kernels."""

import shutil
from pathlib import Path

from support import cli, write_case

import pbouss


def test_kernels_are_compiled_by_one_rank_even_where_the_install_is_read_only(here):
    root = Path(pbouss.__file__).parents[1]
    for source, target in {"pbouss": ".", "partition": "partition"}.items():
        ignore = shutil.ignore_patterns("__pycache__")
        shutil.copytree(root / source, here / "pbouss" / target, ignore=ignore, dirs_exist_ok=True)
    # Files where the cache folders should be: these stop root too, as permissions do not.
    for blocked in ("pbouss/kernels/__pycache__", "cache"):
        Path(blocked).touch()
    env = {"XDG_CACHE_HOME": str(here / "cache"), "TMPDIR": str(here), "NUMBA_DEBUG_CACHE": "1"}
    log = cli("run", write_case("a.toml"), ranks=2, env=env).stdout
    saved = log.count("data saved to")
    assert saved == log.count("data loaded from") == len(list(here.glob("pbouss-*/*/*.nbc"))) > 0
