"""Read a list of wave gauges from a table."""

from pathlib import Path

from pbouss.errors import InputError
from pbouss.reading import reference_systems as systems
from pbouss.reading import units
from pbouss.reading.numerals import is_number
from pbouss.reading.tables import EAST, NORTH, Table, bare_heading
from pbouss.system.log import log

NAMES = ("name", "gauge", "station", "label", "id")
NUMBERS = ("berth", "point", "probe", "site", "location", "number", "no", "nr")


def read_gauges(
    path: Path, gravity: float = 9.81, crs: str | None = None
) -> dict[str, list[float]]:
    """Read the columns x and y, and a column of names. Without names, the gauges are g1, g2, ..."""
    table = Table.read(path, 2, names_matter=True)
    naming = _naming(table)
    columns = table.find({"x": EAST, "y": NORTH}, but=naming)
    points, stated = table.numbers(columns), [table.unit_in_heading(c) for c in columns]
    points *= [units.factor(unit, gravity) for unit in stated]
    how = units.described(stated[0])
    if crs and "lon" in table.heading(columns[0]).lower() and systems.could_be_degrees(points):
        points, how = systems.transformed(points, systems.DEGREES, crs), "in degrees"
    names = table.texts(naming[0]) if naming else [f"g{n + 1}" for n in range(len(points))]
    gauges: dict[str, list[float]] = {}
    for (line, _), name, point in zip(table.rows, names, points.tolist(), strict=True):
        if name in gauges:
            raise InputError(f"line {line}: there is a gauge named '{name}' already")
        gauges[name] = point
    log.info(
        f"{path.name}: {len(gauges)} gauge(s), named "
        f"{'by ' + table.name_of(naming[0]) if naming else 'g1, g2, ...'}; x and y are "
        f"{' and '.join(map(table.name_of, columns))}, {how}"
    )
    return gauges


def _naming(table: Table) -> list[int]:
    """Return a list that holds the column of names, or is empty if there is none.

    The column is recognised by its heading, or else by holding words.
    """
    headings = [bare_heading(cell).strip(".") for cell in table.header or []][: table.width]
    named, numbered = (
        [headings.index(w) for w in words if w in headings] for words in (NAMES, NUMBERS)
    )
    wordy = [column for column, cell in enumerate(table.rows[0][1]) if not is_number(cell)]
    spare = [
        c
        for c in table.headed(NAMES + NUMBERS)
        if table.width > 2 and c not in table.headed(("x", "y", *EAST, *NORTH))
    ]
    candidates = [*numbered, *wordy, *spare]

    def is_distinct(column: int) -> bool:
        names = {cells[column] for _, cells in table.rows if column < len(cells)} - {""}
        return len(names) == len(table.rows)

    return (named or list(filter(is_distinct, candidates)) or candidates)[:1]
