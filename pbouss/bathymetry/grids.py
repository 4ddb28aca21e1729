"""Regular grids of depths, interpolated bilinearly. The format is told by content."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from pbouss.arrays import Array
from pbouss.case.depth import DepthData
from pbouss.errors import InputError, optional, suggest
from pbouss.reading.numerals import to_numbers
from pbouss.reading.tables import EAST, NORTH
from pbouss.reading.text import opening_text, read_bytes, read_text


@dataclass
class Grid:
    """Values at the centres of cells, which reach half a spacing further."""

    x: Array
    y: Array
    z: Array  # [y, x], NaN for no data

    def __post_init__(self) -> None:
        columns, rows = np.argsort(self.x), np.argsort(self.y)
        self.x, self.y, self.z = self.x[columns], self.y[rows], self.z[rows][:, columns]
        if min(self.z.shape) < 2 or not all((np.diff(axis) > 0).all() for axis in (self.x, self.y)):
            raise InputError("a grid needs at least two distinct rows and two distinct columns")

    def bounds(self) -> Array:
        ends = [(1.5 * a[0] - 0.5 * a[1], 1.5 * a[-1] - 0.5 * a[-2]) for a in (self.x, self.y)]
        return np.transpose(ends)

    def at(self, points: Array) -> tuple[Array, Array]:
        """The values, NaN in a gap, and which points lie outside the data."""
        low, high = self.bounds()
        slack = 1e-9 * (high - low)
        outside = ((points < low - slack) | (points > high + slack)).any(axis=1)
        within = np.clip(points, (self.x[0], self.y[0]), (self.x[-1], self.y[-1]))[:, ::-1]
        known = np.isfinite(self.z)
        total, weight = (
            RegularGridInterpolator((self.y, self.x), values)(within)
            for values in (np.where(known, self.z, 0.0), known * 1.0)
        )
        # Beside land, use the cells that do have data, if the point is mostly among them.
        return np.where(weight >= 0.5 - 1e-9, total / np.maximum(weight, 0.1), np.nan), outside


def read_grid(path: Path, data: DepthData) -> Grid | None:
    """None if the file is no grid."""
    start = read_bytes(path, 4)
    try:
        if start.startswith((b"CDF", b"\x89HDF")):
            return _netcdf(path, data)
        if start in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
            return _geotiff(path)
    except OSError as error:
        raise InputError(f"is damaged: {error}") from None
    return (
        _esri(path) if re.match(r"\s*n(cols|rows)\s", opening_text(path), re.IGNORECASE) else None
    )


def _esri(path: Path) -> Grid:
    lines = [
        (n, line.split()) for n, line in enumerate(read_text(path, False).split("\n"), start=1)
    ]
    is_header = re.compile(r"(?!nan$)[a-z]\w+", re.IGNORECASE).fullmatch
    header = {w[0].lower(): (n, w[1]) for n, w in lines[:20] if len(w) == 2 and is_header(w[0])}
    body = [(n, word) for n, words in lines if words and not is_header(words[0]) for word in words]
    cells = [*header.values(), *body]
    known = np.array([word.lower() != "nan" for _, word in cells])
    numbers = np.full(len(cells), np.nan)
    numbers[known] = to_numbers([cell for cell, keep in zip(cells, known, strict=True) if keep])
    facts, z = dict(zip(header, numbers, strict=False)), numbers[len(header) :]

    def axis(name: str, count: str) -> Array:
        size = facts[f"d{name}"] if f"d{name}" in facts else facts["cellsize"]
        centre = f"{name}llcenter"
        first = facts[centre] if centre in facts else facts[f"{name}llcorner"] + size / 2
        return first + size * np.arange(int(facts[count]))

    try:
        if not 0 < len(z) == max(facts["ncols"] // 1, 0) * (facts["nrows"] // 1):
            raise InputError(
                f"{len(z)} values do not fill {facts['nrows']:g} rows of {facts['ncols']:g}"
            )
        x, y = axis("x", "ncols"), axis("y", "nrows")[::-1]
    except KeyError as missing:
        raise InputError(f"the ESRI grid's header lacks {missing}") from None
    z[np.isclose(z, facts.get("nodata_value", -9999), rtol=1e-5, atol=0)] = np.nan
    return Grid(x, y, z.reshape(len(y), len(x)))


def _netcdf(path: Path, data: DepthData) -> Grid:
    with optional("netCDF4", "reading it").Dataset(path) as file:
        grids = [name for name, variable in file.variables.items() if variable.ndim == 2]
        name = data.variable or (grids[0] if len(grids) == 1 else "")
        if name not in grids:
            raise InputError(
                f"model.depth.variable must name a 2D variable; {suggest(name, grids)}"
            )
        variable = file[name]
        if getattr(variable, "positive", data.positive).lower() != data.positive:
            raise InputError(
                f"'{name}' says positive = \"{variable.positive}\", and the case does not"
            )
        if lost := [
            dimension for dimension in variable.dimensions if dimension not in file.variables
        ]:
            raise InputError(f"the dimension '{lost[0]}' has no coordinates")
        first, second = (np.asarray(file[dimension][:], float) for dimension in variable.dimensions)
        z = np.ma.filled(variable[:].astype(float), np.nan)
        rows, columns = (dimension.lower() for dimension in variable.dimensions)
        if rows in ("x", *EAST) or columns in ("y", *NORTH):
            return Grid(first, second, z.T)
        return Grid(second, first, z)


def _geotiff(path: Path) -> Grid:
    with optional("rasterio", "reading it").open(path) as file:
        place = file.transform
        if place.is_identity or place.b or place.d:
            raise InputError("the GeoTIFF must be georeferenced, and not rotated")
        z = np.ma.filled(file.read(1, masked=True).astype(float), np.nan)
        x = place.c + place.a * (np.arange(file.width) + 0.5)
        y = place.f + place.e * (np.arange(file.height) + 0.5)
        return Grid(x, y, z * file.scales[0] + file.offsets[0])
