"""pbouss cases, pbouss init"""

from pathlib import Path

import click

from pbouss import cases as built_in
from pbouss.cli.options import PATH
from pbouss.errors import InputError, suggest
from pbouss.system.files import copy_out


@click.command()
def cases() -> None:
    """List the built-in cases."""
    for name in built_in.names():
        click.echo(f"{name:16} {built_in.description(name)}")


@click.command()
@click.argument("name")
@click.argument("folder", type=PATH, default=".")
def init(name: str, folder: Path) -> None:
    """Copy the built-in case NAME into FOLDER (by default this one), to start from."""
    if name not in built_in.names():
        raise InputError(f"there is no built-in case '{name}'; {suggest(name, built_in.names())}")
    for path in copy_out(built_in.files(name), folder):
        click.echo(path)
