"""Starting parallel runs from a serial program."""

import os
import shlex
import subprocess
import sys
from collections.abc import Mapping, Sequence

from pbouss import environment
from pbouss.errors import PboussError


def launcher() -> list[str]:
    """The command that starts ranks, before its `-n N`."""
    return shlex.split(os.environ.get("PBOUSS_LAUNCHER", "mpiexec"))


def on_ranks(ranks: int, *command: object) -> list[str]:
    return [*launcher(), "-n", str(ranks), *map(str, command)]


def variables() -> dict[str, str]:
    """For a child. Those that MPI has set in this process are left out, as they must be."""
    return environment.launcher_permissions() | dict(os.environ)


def output_of(command: Sequence[object]) -> str:
    words = list(map(str, command))
    try:
        done = subprocess.run(words, capture_output=True, text=True, env=variables())
    except OSError as error:
        raise PboussError(f"cannot start {words[0]}: {error.strerror}") from None
    if done.returncode:
        failure = PboussError(f"{shlex.join(words)} failed:\n{done.stderr or done.stdout}".strip())
        failure.status = done.returncode
        raise failure
    return done.stdout


def run_command(case: object, folder: object, settings: Mapping[str, object]) -> list[str]:
    """`pbouss run`. A setting's text must read as TOML, or else as a string."""
    sets = [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]
    return [sys.executable, "-m", "pbouss", "run", str(case), "-o", str(folder), *sets]
