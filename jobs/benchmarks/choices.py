"""pbouss against itself: its solvers, degrees and forms."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pbouss.jobs.scaling import summary_of
from pbouss.system.launching import output_of, pbouss_command
from pbouss.system.markdown import markdown

LONG_STEPS = {"time.method": "rk4", "time.step": 0.2, "time.end": 4, "output.every": 0}
REGIMES: dict[str, dict[str, object]] = {
    "h = 0.2 D, Heun, Δt = 0.01": {"mesh.size": 0.2, "time.end": 1, "output.every": 0},
    "h = 0.2 D, RK4, Δt = 0.2": {"mesh.size": 0.2, **LONG_STEPS},
    "h = 0.01 D, RK4, Δt = 0.2": {"mesh.size": 0.2, **LONG_STEPS}
    | {"model.depth": 20, "model.gravity": 20, "initial": '{eta = "exp(-(y + 10)^2 / 20)"}'},
}


def _mesh_once(folder: Path, size: float) -> dict[str, object]:
    path = folder / f"cylinder-{size}.h5"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        output_of(
            pbouss_command(
                "partition", "cylinder-paper", f"--set=mesh.size={size}", "--parts=2", "-o", path
            )
        )
    return {"mesh.file": path.absolute(), "mesh.size": ""}


def _cost(summary: dict[str, Any]) -> str:
    milliseconds = 1e3 * summary["timings"]["stepping"] / summary["steps"]
    return f"{milliseconds:.0f} ({summary['iterations_per_solve']:.0f})"


def solvers(folder: Path) -> Iterator[str]:
    mesh, rows = _mesh_once(folder, 0.2), []
    for method in ("cg", "chebyshev", "cholesky", "multigrid"):
        runs = (
            summary_of(
                "cylinder-paper", 2, folder / "run", regime | mesh | {"solver.method": method}
            )
            for regime in REGIMES.values()
        )
        rows.append([f"`{method}`", *map(_cost, runs)])
    yield markdown(["ms a step (iterations a solve)", *REGIMES], rows)


def degrees(folder: Path) -> Iterator[str]:
    rows = []
    forms: list[dict[str, object]] = [{}, {"model.form": "potential"}]
    for degree in (1, 2, 3):
        settings = LONG_STEPS | _mesh_once(folder, round(0.2 * degree, 1)) | {"mesh.degree": degree}
        runs = [summary_of("cylinder-paper", 2, folder / "run", settings | form) for form in forms]
        shares = (f"{run['timings']['elements'] / run['timings']['stepping']:.0%}" for run in runs)
        rows.append([degree, f"{runs[0]['nodes']:,}", *map(_cost, runs), ", ".join(shares)])
    yield markdown(
        ["Degree", "Nodes", "Velocity form", "Potential form", "Element loops' share"], rows
    )
