"""Arguments that several commands share."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from pbouss.case import Case

PATH = click.Path(path_type=Path)

settings = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEY=VALUE",
    help="Replace a dotted key of the case, such as time.end=10. An empty value removes the key.",
)


def case_with(source: str, settings: Sequence[str]) -> "Case":
    from pbouss.case.load import load_case, parse_setting

    return load_case(source, dict(map(parse_setting, settings)))
