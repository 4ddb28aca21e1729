"""Versions of pbouss that a benchmark can run: the present code, or any git revision."""

import json
import os
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pbouss import formats
from pbouss.case.load import CaseSource, load_case
from pbouss.case.save import as_toml
from pbouss.errors import InputError, PboussError
from pbouss.system.files import write_text
from pbouss.system.launching import on_ranks, output_of, run_command

Settings = Mapping[str, object]


@dataclass(frozen=True)
class Version:
    """A version runs in its own folder, with these environment variables set."""

    folder: Path
    variables: Sequence[str] = ()

    @property
    def results(self) -> Path:
        return self.folder / "run"

    def command(self, case: object, settings: Settings) -> list[str]:
        # Python would import the package in the working directory first, so leave the checkout.
        prefix = ["env", f"--chdir={self.folder}", *self.variables]
        return [*prefix, *run_command(case, self.results, settings), "--overwrite"]

    def run(self, case: object, settings: Settings, ranks: int = 2) -> dict[str, Any]:
        output_of(on_ranks(ranks, *self.command(case, settings)))
        return self.summary()

    def summary(self) -> dict[str, Any]:
        return json.loads((self.results / formats.SUMMARY).read_bytes())


def present(folder: Path) -> Version:
    """The pbouss that this program was imported from."""
    home = folder.absolute() / "present"
    home.mkdir(exist_ok=True)
    return Version(home)


def commit_of(revision: str) -> str:
    """The short hash of a revision in the git repository of the working directory."""
    try:
        return output_of(["git", "rev-parse", "--short", "--verify", f"{revision}^0"]).strip()
    except PboussError:
        raise InputError(f"REVISION: git knows no commit {revision!r} here") from None


def checked_out(commit: str, folder: Path) -> Version:
    """A copy of that commit, laid out as it would be installed. Later calls use it again."""
    home = folder.absolute() / commit
    if not home.exists():
        tree = subprocess.run(["git", "archive", commit], capture_output=True, check=True).stdout
        draft = home.with_suffix(".draft")
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir()
        subprocess.run(["tar", "-x", "-C", draft], input=tree, check=True)
        for package in ("partition", "postproc", "jobs"):
            shutil.move(draft / package, draft / "pbouss")
        draft.rename(home)
    return Version(home, [f"PYTHONPATH={home}"])


def stepping(summary: dict[str, Any]) -> float:
    return summary["timings"]["stepping"]


def whole_run(summary: dict[str, Any]) -> float:
    return sum(summary["timings"][phase] for phase in ("setup", "stepping", "output"))


def lab(name: str) -> Path:
    """The environment variable LAB names the folder of the tanks' and harbours' data."""
    return Path(os.environ.get("LAB", "../shared/lab"), name).absolute()


def case_file(path: Path, case: CaseSource, settings: Settings) -> Path:
    """Save the case with these settings, for another process to run."""
    write_text(path, as_toml(load_case(case, settings), {}))
    return path.absolute()
