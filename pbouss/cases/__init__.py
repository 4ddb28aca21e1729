"""The built-in cases: one TOML file each, whose first line describes it."""

import re
from pathlib import Path

FOLDER = Path(__file__).parent


def names() -> list[str]:
    return sorted(file.stem for file in FOLDER.glob("*.toml"))


def path(name: str) -> Path:
    return FOLDER / f"{name}.toml"


def description(name: str) -> str:
    return path(name).read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")


def files(name: str) -> list[Path]:
    """The case's file, then each that it or one of those names in quotes."""
    found = [path(name)]
    for file in found:
        quoted = re.findall(
            r'"([\w-]+\.(?:geo|xyz|csv|asc|prj|geojson))"', file.read_text(encoding="utf-8")
        )
        found += [FOLDER / other for other in quoted if (FOLDER / other).exists()]
    return list(dict.fromkeys(found))
