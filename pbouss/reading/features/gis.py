"""Read GeoJSON, shapefiles, GeoPackages, KML and GML, through GDAL."""

import re
import warnings
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

import shapely

from pbouss.errors import InputError, optional
from pbouss.reading import reference_systems as systems
from pbouss.reading.features.feature import Feature, Layer, Request, lines_and_polygons, text_of
from pbouss.system.log import log

Row = tuple[Any, dict[str, Any]]
"""A shape, and its cells by their fields."""


def tables(source: Path | bytes, **options: str) -> Iterator[tuple[str, str | None, list[Row]]]:
    """Yield the name, reference system and rows of each layer. `options` are GDAL's."""
    pyogrio = optional("pyogrio", "reading it")
    try:
        # GDAL warns of open rings, of dropped z values, and of other drivers' options.
        with warnings.catch_warnings(action="ignore"):
            read = []
            for index in count():  # `list_layers` would open the file without the options
                try:
                    name = pyogrio.read_info(source, index, **options)["layer_name"]
                except pyogrio.errors.DataLayerError:
                    break
                read.append((name, *pyogrio.raw.read(source, index, force_2d=True, **options)))
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise InputError(
            f"GDAL cannot read it: {re.sub(r'/vsimem/[^ :]*', '', str(error))}"
        ) from None
    for name, facts, _, shapes, columns in read:
        if shapes is not None:
            fields = list(zip(facts["fields"], columns, strict=True))
            rows = [
                (shape, {field: column[row] for field, column in fields})
                for row, shape in enumerate(shapely.from_wkb(shapes, on_invalid="fix"))
            ]
            yield name, facts["crs"], rows


def read(source: Path | bytes, request: Request, **options: str) -> list[Layer]:
    layers, points = [], []
    for layer, crs, rows in tables(source, **options):
        features = []
        request.found.add(layer)
        for number, (shape, cells) in enumerate(rows, start=1):
            # Merged layers, and those converted from CAD, keep their old names in a field.
            former = [text_of(cell) for field, cell in cells.items() if field.lower() == "layer"]
            if not request.takes(layer, *filter(None, former)):
                continue
            given = request.attributes(cells, f"feature {number}")
            is_meant = any(given[key] is not None for key in given.keys() - {"like_crest"})
            if shape is None and is_meant:
                raise InputError(f"feature {number} has no shape that can be read")
            parts = lines_and_polygons(shape)
            features += [Feature(part, **given) for part in parts]
            if is_meant and not parts:
                points.append(f"'{given['name']}'" if given["name"] else f"feature {number}")
        layers.append(Layer(features, systems.on_the_globe(crs), isinstance(source, Path)))
    if points:
        log.warning(
            f"{request.title}: {len(points)} feature(s), such as {points[0]}, are only points, "
            "and are passed over"
        )
    return layers
