"""Parameter sweeps: a case is run once for each row of a table, and the results listed by berth."""

import json
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pbouss import formats
from pbouss.analysis import line_figures
from pbouss.case import Case
from pbouss.case.identity import file_digests, flattened
from pbouss.case.save import plain
from pbouss.errors import InputError, SolutionError, StoppedEarly
from pbouss.output.table import write_rows
from pbouss.runner.loop import run_until_stopped
from pbouss.system.collective import on_root
from pbouss.system.libraries import MPI
from pbouss.system.log import log

NO_EFFECT = {"output", "checkpoint", "solver"}  # These tables of a case do not change its results.
CHOSEN_BY_THE_RUN = ("time.step", "time.method", "model.layers", "model.partial_walls")
OF_LINES = {
    "section": (
        "mean_discharge",
        "sampling_error",
        "relative_discharge",
        "waves",
        "largest_volume",
    ),
    "profile": ("runup_2_percent", "highest_runup", "reached_top", "setup", "waves"),
}


def run_all(
    settings: Sequence[Mapping[str, Any]], cases: Sequence[Case], folder: Path, overwrite: bool
) -> list[int]:
    """Run each row, resuming from its checkpoint. Return the numbers of the rows that failed.

    This call is collective.
    """
    failed = []
    if not overwrite:
        on_root(MPI.COMM_WORLD, lambda: _require_same(settings, cases, folder))
    for row, case in enumerate(cases, start=1):
        log.info(f"row {row} of {len(cases)}")
        try:
            _, reason = run_until_stopped(case, folder / str(row), overwrite, not overwrite)
        except (InputError, SolutionError) as error:
            log.warning(f"row {row} failed: {error}")
            failed.append(row)
            continue
        if reason:
            raise StoppedEarly(f"stopped by {reason} in row {row}")
    return failed


def gather(
    settings: Sequence[Mapping[str, Any]],
    labels: Sequence[Mapping[str, str]],
    cases: Sequence[Case],
    folder: Path,
    failed: Sequence[int] = (),
) -> tuple[list[dict[str, Any]], list[int]]:
    """Write the table of results by berth and line. Return it, and the unfinished rows' numbers.

    The folder of a row that failed may still hold the results of an earlier case. Those are left
    out.
    """
    table, unfinished = [], []
    _require_same(settings, cases, folder)
    for row, values in enumerate(settings, start=1):
        path = folder / str(row) / formats.SUMMARY
        summary = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
        if summary.get("status") != "done" or row in failed:
            unfinished.append(row)
            continue
        if difference := _difference(cases[row - 1], path.parent, summary.get("inputs", {})):
            log.warning(f"row {row} is left out, since it was run with {difference}")
            unfinished.append(row)
            continue
        for name, figures in _figures_by_place(summary):
            table.append({"berth": name, **labels[row - 1], "row": row, **values, **figures})
        for warning in line_figures.warnings(summary):
            log.warning(f"row {row}: {warning}")
    if len(unfinished) == len(settings) and not folder.is_dir():
        raise InputError(f"there is no folder {folder}")
    order = list({(line_kind(row), row["berth"]): None for row in table})
    table.sort(key=lambda row: order.index((line_kind(row), row["berth"])))
    write_rows(folder / formats.BERTHS, table)
    return table, unfinished


def line_kind(row: Mapping[str, Any]) -> str | None:
    """Return "section" or "profile" for such a row of the table, and None for a berth's."""
    return row["kind"] if row.get("kind") in OF_LINES else None


def _figures_by_place(summary: Mapping[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    gauges, berths = summary["gauges"], summary.get("berths", {})
    for name in gauges | berths:
        peak = {"max_eta": gauges[name]["max"]} if name in gauges else {}
        yield name, berths.get(name, {}) | peak
    for kind, keys in OF_LINES.items():
        for name, line in line_figures.analysed(summary, f"{kind}s").items():
            if kind == "section" and not line["is_on_land"]:  # nothing overtops in the sea
                line = line | dict.fromkeys(("relative_discharge", "waves", "largest_volume"))
            yield name, {"kind": kind} | {key: line[key] for key in keys}


def _difference(case: Case, folder: Path, digests: Mapping[str, str]) -> str | None:
    """Describe the first key in which the case differs from the one that was run in this folder."""
    as_run = tomllib.loads((folder / formats.CASE).read_text("utf-8"))
    before = _comparable(as_run, digests)
    now = _comparable(plain(case), file_digests(case))
    for name in now | before:
        is_chosen = name in CHOSEN_BY_THE_RUN and name not in now
        if before.get(name) != now.get(name) and not is_chosen:
            return f"{name} = {before.get(name)!r}, and that is now {now.get(name)!r}"
    return None


def _comparable(tables: Mapping[str, Any], digests: Mapping[str, str]) -> dict[str, Any]:
    """Flatten a case to dotted keys, in a form that does not change when its files are moved.

    A file is represented by the hash of its content. A mesh with no hash is represented by its
    name.
    """

    def by_content(value: Any) -> Any:
        if isinstance(value, list):
            return [by_content(item) for item in value]
        if isinstance(value, dict):
            return {name: by_content(item) for name, item in value.items()}
        return digests.get(value, value) if isinstance(value, str) else value

    keys = dict(flattened({name: tables[name] for name in tables.keys() - NO_EFFECT}))
    if "mesh.file" in keys and keys["mesh.file"] not in digests:
        keys["mesh.file"] = Path(keys["mesh.file"]).name
    return by_content(dict(sorted(keys.items())))


def _require_same(
    settings: Sequence[Mapping[str, Any]], cases: Sequence[Case], folder: Path
) -> None:
    """Refuse to go on if a swept value has been edited in the table since its row was run."""
    for row, (keys, case) in enumerate(zip(settings, cases, strict=True), start=1):
        as_run = folder / str(row) / formats.CASE
        ran = dict(flattened(tomllib.loads(as_run.read_text("utf-8")))) if as_run.exists() else None
        for name, value in flattened(plain(case)):
            is_swept = any(f"{name}.".lower().startswith(f"{key}.".lower()) for key in keys)
            if ran and is_swept and ran.get(name) != value:
                raise InputError(
                    f"{as_run.parent} was run with {name} = {ran.get(name)!r}, and its row now has "
                    f"{value!r}; remove that folder, or use --overwrite"
                )
