"""pbouss run"""

from pathlib import Path

import click

from pbouss import environment
from pbouss.cli import options
from pbouss.log import log


@click.command()
@click.argument("case")
@click.option("-o", "--output", type=options.PATH, help="For the results.  [default: results/NAME]")
@options.settings
@click.option("--overwrite", is_flag=True, help="Replace the results that the folder holds.")
@click.argument("petsc_options", nargs=-1, metavar="[-- PETSC OPTIONS]")
def run(
    case: str,
    output: Path | None,
    settings: tuple[str, ...],
    overwrite: bool,
    petsc_options: tuple[str, ...],
) -> int:
    """Run CASE, a TOML file or a built-in name. Start it with mpiexec for more ranks.

    Exit status: 0 done, 2 bad input, 3 the solution or a solve failed.
    """
    if petsc_options and not petsc_options[0].startswith("-"):
        raise click.UsageError(f"unexpected argument '{petsc_options[0]}'")
    environment.petsc_arguments[:] = petsc_options
    with options.all_ranks():
        from pbouss import runner

        loaded = options.case_with(case, settings)
        output = output or runner.default_folder(loaded)
        summary = runner.run(loaded, output, overwrite=overwrite)
    for name, gauge in summary["gauges"].items():
        log.info(f"{name}: largest η {gauge['max']:.6g} at t = {gauge['time_of_max']:.5g}")
    seconds = sum(summary["timings"][phase] for phase in ("setup", "stepping", "output"))
    log.info(f"{summary['status']} after {summary['steps']} steps in {seconds:.1f} s: {output}")
    return 0
