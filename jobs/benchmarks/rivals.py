"""This code and its first release, run in turn on the same cases."""

import json
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pbouss import formats
from pbouss.system.launching import on_ranks, output_of, run_command

RELEASE = "ddadd98"
Settings = Mapping[str, object]


@dataclass(frozen=True)
class Version:
    folder: Path
    variables: Sequence[str] = ()

    @property
    def results(self) -> Path:
        return self.folder / "run"

    def starting(self) -> list[str]:
        """What goes before a command. It leaves the checkout, whose package would come first."""
        return ["env", f"--chdir={self.folder}", *self.variables]

    def command(self, case: object, settings: Settings) -> list[str]:
        return [*self.starting(), *run_command(case, self.results, settings), "--overwrite"]

    def run(self, case: object, settings: Settings, ranks: int = 2) -> dict[str, Any]:
        output_of(on_ranks(ranks, *self.command(case, settings)))
        return self.summary()

    def summary(self) -> dict[str, Any]:
        return json.loads((self.results / formats.SUMMARY).read_bytes())


def versions(folder: Path) -> tuple[Version, Version]:
    """The release, from the git repository of the working directory; and this code."""
    old, new = folder.absolute() / "release", folder.absolute() / "current"
    new.mkdir(exist_ok=True)
    if not old.exists():
        tree = subprocess.run(["git", "archive", RELEASE], capture_output=True, check=True).stdout
        old.mkdir()
        subprocess.run(["tar", "-x", "-C", old], input=tree, check=True)
        for package in ("partition", "postproc", "jobs"):
            shutil.move(old / package, old / "pbouss")
    return Version(old, [f"PYTHONPATH={old}"]), Version(new)


def stepping(summary: dict[str, Any]) -> float:
    return summary["timings"]["stepping"]
