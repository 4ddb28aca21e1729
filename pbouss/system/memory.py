"""How much memory there is, and refusing work that needs more."""

import os
from contextlib import suppress
from pathlib import Path

from pbouss.errors import InputError


def size_text(count: float) -> str:
    for unit in ("B", "kB", "MB", "GB"):
        if count < 1000:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:.3g} TB"


def on_this_host() -> float:
    """Physical memory, or the limit of this process's control group, as under SLURM."""
    limits = [float(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))]
    with suppress(OSError):
        group = Path(
            "/sys/fs/cgroup" + Path("/proc/self/cgroup").read_text().split("::")[-1].strip()
        )
        for folder in (group, *group.parents):
            with suppress(OSError, ValueError):
                limits.append(float((folder / "memory.max").read_text()))
    return min(limits)


def require(what: str, needed: float, available: float) -> None:
    if needed > available:
        raise InputError(
            f"{what} would need about {size_text(needed)} of memory, "
            f"and there is {size_text(available)}"
        )
