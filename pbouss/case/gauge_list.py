"""Gauges from a table."""

from pathlib import Path

from pbouss.errors import InputError
from pbouss.reading.numerals import is_number
from pbouss.reading.tables import EAST, NORTH, Table, bare_heading

NAMES = ("name", "gauge", "station", "label", "id")


def read_gauges(path: Path) -> dict[str, list[float]]:
    """Columns x and y, and one of names; with none, the gauges are g1, g2, ..."""
    table = Table.read(path, 2, names_matter=True)
    first = table.rows[0][1]
    headings = [bare_heading(cell) for cell in table.header or []]
    labelled = [headings.index(word) for word in NAMES if word in headings]
    wordy = [column for column, cell in enumerate(first) if not is_number(cell)]
    naming = (labelled or wordy)[:1]
    points = table.numbers(table.find({"x": EAST, "y": NORTH}, but=naming)).tolist()
    names = table.texts(naming[0]) if naming else [f"g{n + 1}" for n in range(len(points))]
    gauges: dict[str, list[float]] = {}
    for (line, _), name, point in zip(table.rows, names, points, strict=True):
        if name in gauges:
            raise InputError(f"line {line}: there is a gauge named '{name}' already")
        gauges[name] = point
    return gauges
