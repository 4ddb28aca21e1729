"""python -m pbouss.jobs.benchmarks"""

import platform
import re
from pathlib import Path

import click

from pbouss.jobs.benchmarks import (
    choices,
    coastal_growth,
    coastal_sites,
    coastal_tanks,
    growth,
    harbours,
    revision,
    seas,
    speed,
)
from pbouss.jobs.benchmarks.cost_model import cost_model
from pbouss.jobs.benchmarks.earthquake import earthquake
from pbouss.system import launching
from pbouss.system.files import write_text

PARTS = {
    "revision": revision.revision,
    "harbour": harbours.harbour,
    "shoal": harbours.shoal,
    "waits": harbours.waits,
    "hosts": harbours.hosts,
    "paper": speed.paper,
    "petsc": speed.petsc,
    "peers": speed.peers,
    "whole": speed.whole_runs,
    "solvers": choices.solvers,
    "degrees": choices.degrees,
    "tolerance": seas.tolerance,
    "records": seas.records,
    "efficiency": growth.efficiency,
    "set-up": growth.set_up,
    "earthquake": earthquake,
    "size": growth.size,
    "model": cost_model,
    "monai": coastal_tanks.monai,
    "berkhoff": coastal_tanks.berkhoff,
    "land": coastal_growth.land,
    "okushiri": coastal_sites.okushiri,
    "kahului": coastal_sites.kahului,
    "coast-size": coastal_growth.size,
}


def hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text() if cpuinfo.exists() else "")
    return f"{model[1] if model else platform.machine()}, {launching.physical_cores()} cores"


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option("-o", "--output", type=click.Path(path_type=Path), default="results/benchmark")
def main(parts: tuple[str, ...], output: Path) -> None:
    """Run the named parts, or all, and write PART.md for each. Leave the machine otherwise idle."""
    output.mkdir(parents=True, exist_ok=True)
    for part in parts or PARTS:
        text = "\n\n".join([f"# {part}: {hardware()}", *PARTS[part](output)]) + "\n"
        write_text(output / f"{part}.md", text)
        click.echo(text)


main()
