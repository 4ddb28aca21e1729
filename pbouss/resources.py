"""Estimates of the memory and the disk that a run needs, and what there is of each."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from pbouss.case import Case
from pbouss.errors import InputError

START_UP = 200e6  # bytes a rank
BYTES_A_CELL = {1: 1100, 2: 3600, 3: 8000}  # at the peak, by degree


def size_text(count: float) -> str:
    for unit in ("B", "kB", "MB", "GB"):
        if count < 1000:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:.3g} TB"


def memory_needed(cells: float, degree: int, ranks: int) -> float:
    return ranks * START_UP + cells * BYTES_A_CELL[degree]


def disk_needed(case: Case, cells: int, nodes: int, snapshots: int, steps: float) -> float:
    degree = case.mesh.degree
    mesh = 24 * nodes + 8 * cells * {1: 3, 2: 18, 3: 37}[degree]
    checkpoints = 2 * 24 * nodes  # the old and the new
    maps = (32 + 2 * 56) * nodes * bool(case.maps)
    rows = 22 * (len(case.gauges) + 1) * steps
    return (
        mesh * bool(snapshots or case.maps)
        + (32 * nodes + 5000) * snapshots
        + checkpoints
        + maps
        + rows
    )


def host_memory() -> float:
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


def require_memory(what: str, needed: float, available: float) -> None:
    if needed > available:
        raise InputError(
            f"{what} would need about {size_text(needed)} of memory, and there is {size_text(available)}"
        )


def free_disk(folder: Path) -> int:
    return shutil.disk_usage(next(path for path in (folder, *folder.parents) if path.exists())).free
