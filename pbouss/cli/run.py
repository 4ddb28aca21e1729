"""pbouss run"""

import os
import time
from pathlib import Path
from typing import Any

import click

from pbouss.analysis import line_figures
from pbouss.analysis.berth_table import aligned, berth_table, flood_rows
from pbouss.analysis.water_balance import volumes
from pbouss.cli import options
from pbouss.errors import InputError, StoppedEarly, blame
from pbouss.system import environment
from pbouss.system.log import log
from pbouss.system.signals import catching_signals
from pbouss.system.wall_time import seconds_in


@click.command()
@click.argument("case")
@click.option(
    "-o", "--output", type=options.PATH, help="The folder for the results.  [default: results/NAME]"
)
@options.settings
@click.option(
    "--set-from",
    type=(options.PATH, int),
    metavar="TABLE ROW",
    help="Take settings from a row of a CSV file whose header holds dotted keys.",
)
@click.option("--resume", is_flag=True, help="Continue from the folder's checkpoint, if any.")
@click.option("--overwrite", is_flag=True, help="Replace the results that the folder holds.")
@click.option(
    "--wall-time",
    metavar="TIME",
    help="Write a checkpoint and stop within this wall-clock time, such as 90s, 15m or 1:30:00.",
)
@click.argument("petsc_options", nargs=-1, metavar="[-- PETSC OPTIONS]")
def run(
    case: str,
    output: Path | None,
    settings: tuple[str, ...],
    set_from: tuple[Path, int] | None,
    resume: bool,
    overwrite: bool,
    wall_time: str | None,
    petsc_options: tuple[str, ...],
) -> int:
    """Run CASE, a TOML file or a built-in name. Start it with mpiexec for more ranks.

    Exit status: 0 done, 2 bad input, 3 the solution or a solve failed, 75 stopped early with a
    checkpoint (on SIGUSR1, SIGTERM or Ctrl-C, or ahead of the wall time), 1 anything else.
    """
    if petsc_options and not petsc_options[0].startswith("-"):
        raise click.UsageError(f"unexpected argument '{petsc_options[0]}'")
    ours = {name for option in click.get_current_context().command.params for name in option.opts}
    for word in petsc_options:
        if word.partition("=")[0] in ours and word.startswith("-"):
            raise click.UsageError(f"{word} is an option of pbouss, and must come before --")
    began = time.monotonic()
    environment.petsc_arguments[:] = petsc_options
    with blame("--wall-time"):
        deadline = None if wall_time is None else time.monotonic() + seconds_in(wall_time)
    with catching_signals(), options.all_ranks():
        from pbouss.runner import loop

        loaded = options.shared_case(case, settings, set_from)
        output = output or loop.default_folder(loaded)
        left = deadline and deadline - time.monotonic()
        summary, _ = loop.run_until_stopped(loaded, output, overwrite, resume, left)

    if summary["status"] == "stopped":
        stop = f"stopped by {summary['reason']} at t = {summary['time']:.6g}."
        if os.environ.get("PBOUSS_RESUMABLE"):  # the job's script says what happens next
            log.info(stop)
            _require_progress(summary, time.monotonic() - began)
        else:
            log.info(f"{stop} To go on:\n    {options.same_command(summary['ranks'], '--resume')}")
        return StoppedEarly.status
    for name, gauge in summary["gauges"].items():
        if gauge["max"] is None:
            log.info(f"{name}: never wet")
        else:
            log.info(f"{name}: largest η {gauge['max']:.6g} at t = {gauge['time_of_max']:.5g}")
    if loaded.form.has_dry_land and (rows := flood_rows(summary)):
        log.info(aligned(rows))
    if summary.get("berths") and (loaded.wavemaker or not loaded.form.has_dry_land):
        log.info(berth_table(summary))
        for warning in summary["berth_warnings"]:
            log.warning(warning)
    if loaded.form.has_dry_land:
        log.info(_runup_line(summary))
    if "flood" in summary:
        log.info(_flood_line(summary))
    for line in line_figures.described(summary):
        log.info(line)
    for warning in line_figures.warnings(summary):
        log.warning(warning)
    if "water_balance" in summary:
        log.info(_balance_line(summary["water_balance"]))
    timings = summary["timings"]
    if summary["steps"]:
        log.info(
            f"stepping took {timings['stepping']:.1f} s, and solves {timings.get('solves', 0):.1f} "
            f"s, at {summary['iterations_per_solve']:.1f} iterations each"
        )
    seconds = sum(timings[phase] for phase in ("setup", "stepping", "output"))
    log.info(f"done after {summary['steps']} steps in {seconds:.1f} s: {output}")
    return 0


def _place(summary: dict[str, Any], point: list[float]) -> str:
    from pbouss.reading.reference_systems import place_as_written

    return place_as_written(point, summary["projection"])


def _runup_line(summary: dict[str, Any]) -> str:
    if "runup" not in summary:
        return "run-up: not measured; add a [maps] table to the case, or give --set maps.start=0"
    if covered := summary["runup"].get("covered"):
        return (
            f"run-up: over {covered['height']:.4g}, since the water passed the crest or the end of "
            f"the ground at {_place(summary, covered['point'])}"
        )
    if summary["runup"]["max"] is None:
        return "run-up: none, since the water has no edge within the mesh, or only a lifted one"
    return f"run-up: {summary['runup']['max']:.4g} at {_place(summary, summary['runup']['point'])}"


def _flood_line(summary: dict[str, Any]) -> str:
    flood = summary["flood"]
    text = f"flooded land: an area of {flood['area']:.4g}"
    if flood["initial_area"]:
        text += f" ({flood['initial_area']:.4g} at t = 0)"
    if deepest := flood["max_depth"]:
        text += f", up to {deepest['value']:.3g} deep at {_place(summary, deepest['point'])}"
    return f"{text}, under a volume of up to {flood['volume']:.4g}" if flood["area"] else text


def _balance_line(balance: dict[str, float]) -> str:
    parts = ", ".join(f"{volume:.6g} {name}" for name, volume in volumes(balance).items())
    return f"water: {parts}; the relative error is {abs(balance['error']):.1g}"


def _require_progress(summary: dict[str, Any], seconds: float) -> None:
    """Fail if a resumed job took only one step, so that it is not requeued for ever.

    A job always takes at least one step. If it had time for no more, requeuing it would only repeat
    the set-up. The first job is exempt, since it may have had to generate a mesh and compile
    kernels.
    """
    earlier = summary["steps_of_earlier_jobs"]
    if earlier and summary["steps"] <= earlier + 1:
        raise InputError(
            f"this job was stopped after {seconds:.0f} s and a single step, so it is not requeued. "
            "Give it a longer --wall-time or time limit; SLURM's warning comes up to 150 s before "
            "that limit. The checkpoint is kept"
        )
