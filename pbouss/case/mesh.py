"""The keys of [mesh], which describe the domain and the finite elements."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from pbouss.case.values import (
    Count,
    InputFile,
    Interval,
    IntervalOfX,
    Number,
    Point,
    Positive,
    Section,
    Whole,
    key,
)
from pbouss.reading.units import Length


class Rectangle(Section):
    """A structured mesh of a rectangle.

    Its sides are named `left`, `right`, `bottom` and `top`, and numbered 1 to 4.
    """

    x: IntervalOfX = key(..., "The left and right ends.")
    y: Interval = key(..., "The lower and upper ends.")
    cells: tuple[Count, Count] = key(
        ..., "The number of squares along x and along y. Each square is split into two triangles."
    )


class Box(Section):
    """The box to mesh.

    Where the mesh reaches its sides, they are named `west`, `east`, `south` and `north`.
    """

    x: IntervalOfX = key(..., "The west and east ends.")
    y: Interval = key(..., "The south and north ends.")


class Features(Section):
    """Shapes read from a GIS file, a DXF drawing or a table of points.

    A string in place of the table is taken as `file`.
    """

    file: InputFile = key(..., "See [outlines and structures](charts.md#outlines-and-structures).")
    crs: str | None = key(
        None, "The coordinate reference system. It overrides any that the file states."
    )
    layers: list[str] | None = key(None, "The layers to read from a GIS file or a DXF drawing.")
    units: Length | None = key(
        None, "The unit of a drawing's coordinates. It overrides any that the drawing states."
    )

    @classmethod
    def expand(cls, data: Any, info: ValidationInfo) -> Any:
        return {"file": data} if isinstance(data, str | Path) else data


class Region(Section):
    """A part of a chart that has smaller cells."""

    outline: Features = key(..., "The polygons or closed lines that enclose the region.")
    size: Positive = key(
        ..., "The largest cell size in the region. It may be less than `mesh.chart.smallest`."
    )
    down_to: Positive | None = key(
        None,
        "The depth down to which `size` holds. In deeper water the size grows as the square root "
        "of the depth, so that those cells do not shorten the time step.",
    )


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


class Chart(Section):
    """A mesh that is [generated from `model.depth`](charts.md). Give `box`, `outline` or both."""

    box: Box | None = key(None, "The water inside this box is meshed.")
    outline: Features | None = key(
        None, "The water inside these polygons or closed lines is meshed."
    )
    structures: Annotated[list[Features], BeforeValidator(_listed)] = key(
        [],
        "One or more files of shapes, which add land and breakwaters, or give names to stretches "
        "of shore.",
    )
    sea: Point | None = key(
        None,
        "A point in the water to mesh. It says which side of an [open coastline]"
        "(charts.md#open-coastlines) is sea, and which loop of a drawing is not its frame.",
    )
    widths: dict[str, Positive] = key(
        {}, "The width of each line that is a breakwater, by the line's name."
    )
    crests: dict[str, Number] = key(
        {},
        "The height of each structure that is a [raised crest](charts.md#crests) and not a wall, "
        "by the structure's name. Heights are above the datum of `model.depth`. This needs a form "
        "with wetting and drying.",
    )
    shore: Number = key(
        1.0,
        "The depth at which the mesh ends. In a form with wetting and drying it may be negative, "
        "and land up to that height above still water is then meshed too.",
    )
    period: Positive | None = key(
        None,
        "The period of the waves that the mesh must resolve. The default is the wave maker's "
        "period.",
    )
    cells: Annotated[Number, Field(ge=1)] | None = key(
        None,
        "The number of cells per wavelength. The default is 22, 6 or 4, for elements of degree "
        "1, 2 or 3.",
    )
    land_size: Positive | None = key(
        None,
        "The cell size on land, in a form with wetting and drying. It also holds in the shallows, "
        "where the wavelength would ask for smaller cells. The default is half the size of the "
        "cells at the sea's median depth.",
    )
    smallest: Positive | None = key(
        None,
        "The smallest cell size allowed, outside the regions of `refine`. The default is about "
        "half the size of the cells in the shallows, or about `land_size` if there is one.",
    )

    refine: Annotated[list[Region], BeforeValidator(_listed)] | None = key(
        None,
        'Regions with smaller cells, such as `[{ outline = "town.geojson", size = 5 }]`.',
    )

    @model_validator(mode="after")
    def _has_limits(self) -> Self:
        if not self.box and not self.outline:
            raise ValueError("give a `box` or an `outline`")
        if self.land_size and self.smallest and self.land_size < self.smallest:
            raise ValueError("`land_size` must not be less than `smallest`")
        return self


class MeshSection(Section):
    """The domain and the elements. Give `file`, `rectangle` or `chart`."""

    file: InputFile | None = key(
        None, "A mesh file, or a gmsh `.geo` file. The path is relative to the case file."
    )
    size: Positive | None = key(
        None,
        "The largest cell size, for a chart or a `.geo` file. A `.geo` file receives it as the "
        "variable `size`.",
    )
    rectangle: Rectangle | None = key(None, "A structured mesh of a rectangle.")
    chart: Chart | None = key(None, "A mesh generated from a depth grid.")
    refine: Annotated[Whole, Field(ge=0, le=20)] = key(
        0,
        "The number of uniform refinements, which are made after the mesh is distributed to the "
        "ranks. Each splits every cell into four.",
    )
    degree: Annotated[Whole, Field(ge=1, le=3)] = key(
        1, "The polynomial degree of the elements: 1, 2 or 3."
    )
    projection: str | None = key(
        None,
        'The map projection for a mesh in longitude and latitude: `"local"`, a system such as '
        '`"EPSG:32632"`, or [`"sphere"`](sources.md#oceans) for an ocean in the `coastal` form. '
        'See [your own files](meshes.md#longitude-and-latitude). `"none"` states '
        "that the mesh is already in metres.",
    )
    crs: str | None = key(
        None,
        "The [coordinate reference system](reference-systems.md) of a mesh in map "
        'coordinates, such as `"EPSG:32632"`. The default is that of the depth file. `"none"` '
        "ignores every reference system that the files state.",
    )
    partitioner: Literal["auto", "graph", "geometric"] = key(
        "auto",
        "How DMPlex partitions the mesh. `graph` uses PT-Scotch, ParMETIS or Chaco, and falls "
        "back to `geometric` if PETSc has none of them. `auto` builds a rectangle in parallel, "
        "in blocks; for other meshes it uses `graph` below 50,000 cells per rank.",
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(source is not None for source in (self.file, self.rectangle, self.chart)) != 1:
            raise ValueError("give either `file` or `rectangle` or `chart`")
        if self.crs and self.projected_to:
            raise ValueError("give `projection` if the mesh is in degrees, and `crs` if it is not")
        if self.chart and self.size and (self.chart.land_size or 0) > self.size:
            raise ValueError("`chart.land_size` must not exceed `size`, which is the largest size")
        if self.rectangle and self.size:
            raise ValueError("`size` applies to a .geo file only; a rectangle has `cells`")
        return self

    @property
    def projected_to(self) -> str | None:
        """The `projection` to apply. "none" only silences the warning about degrees."""
        return None if (self.projection or "").lower() == "none" else self.projection

    @property
    def is_generated(self) -> bool:
        return bool(self.chart or (self.file and self.file.suffix.lower() == ".geo"))

    @property
    def ignores_systems(self) -> bool:
        return (self.crs or "").lower() == "none"

    @property
    def plane(self) -> str | None:
        """The reference system that `crs` names, or None if it is left out or is "none"."""
        return None if self.ignores_systems else self.crs
