"""pbouss sweep"""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import click

from pbouss import formats
from pbouss.analysis.berth_table import aligned
from pbouss.cli import options
from pbouss.errors import InputError, SolutionError, StoppedEarly, blame
from pbouss.system.log import log


@click.command()
@click.argument("case")
@click.argument("table", type=options.PATH)
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    help="The folder for the results.  [default: results/NAME-sweep]",
)
@options.settings
@click.option("--overwrite", is_flag=True, help="Start every row again.")
@click.option(
    "--gather",
    "only_gather",
    is_flag=True,
    help="Only gather existing results, such as those of a job array.",
)
def sweep(
    case: str,
    table: Path,
    output: Path | None,
    settings: tuple[str, ...],
    overwrite: bool,
    only_gather: bool,
) -> None:
    """Run CASE once for each row of TABLE, and gather the figures of its berths and lines.

    TABLE's header holds dotted keys, and the results of row N go to the folder N. Running the
    command again resumes where it stopped. Start it with mpiexec for more ranks. --set is applied
    before the row's settings.
    """
    with options.all_ranks() as comm:
        from pbouss.case.sweep import labels_by_row
        from pbouss.studies.sweep import gather, line_kind, run_all
        from pbouss.system.collective import on_root

        folder = output or Path("results", f"{Path(case).stem}-sweep")
        rows, cases = on_root(comm, lambda: _rows_and_cases(case, table, settings))
        failed = []
        if not only_gather:
            try:
                failed = run_all(rows, cases, folder, overwrite)
            except StoppedEarly as stop:
                raise StoppedEarly(
                    f"{stop}. To go on:\n    {options.same_command(comm.size)}"
                ) from None
        figures, unfinished = on_root(
            comm, lambda: gather(rows, labels_by_row(table), cases, folder, failed)
        )
        for kind, rows_of_kind in groupby(figures, line_kind):
            named = [{kind or "berth": row.pop("berth")} | row for row in rows_of_kind]
            log.info(aligned(named))
        log.info(str(folder / formats.BERTHS))
        if unfinished:
            raise SolutionError(
                f"these rows are not done: {', '.join(map(str, unfinished))}. If the case has "
                "changed since they were run, --overwrite runs them again"
            )


def _rows_and_cases(case: str, table: Path, settings: Sequence[str]) -> tuple[list[Any], list[Any]]:
    from pbouss.case.load import load_case, parse_setting
    from pbouss.case.sweep import settings_by_row

    rows, cases = settings_by_row(table), []
    if not rows:
        raise InputError(f"{table}: it has no rows below its header")
    common = dict(map(parse_setting, settings))
    if repeated := {key.lower() for key in common} & {key.lower() for key in rows[0]}:
        key = min(repeated)
        raise InputError(f"--set {key}: {table} has a column for that; give it in one place")
    for number, row in enumerate(rows, start=1):
        with blame(f"row {number}"):
            cases.append(load_case(case, common | row))
    return rows, cases
