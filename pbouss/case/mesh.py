"""The keys of the domain and its elements."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pbouss.case.values import Count, InputFile, Interval, Positive, Section, Whole, key


class Rectangle(Section):
    """Its sides are named `left`, `right`, `bottom` and `top`, and numbered 1 to 4."""

    x: Interval = key(..., "The left and right ends.")
    y: Interval = key(..., "The lower and upper ends.")
    cells: tuple[Count, Count] = key(..., "Squares along x and y. Each makes two triangles.")


class MeshSection(Section):
    """The domain and the elements. Give `file` or `rectangle`."""

    file: InputFile | None = key(None, "A mesh, or a gmsh `.geo` file; relative to the case file.")
    size: Positive | None = key(
        None, "For a `.geo` file: the largest cell size, also given to it as the variable `size`."
    )
    rectangle: Rectangle | None = key(None, "A structured mesh.")
    refine: Annotated[Whole, Field(ge=0, le=20)] = key(
        0, "Uniform refinements, made after distribution. Each makes four cells of one."
    )
    degree: Annotated[Whole, Field(ge=1, le=3)] = key(1, "Of the elements: 1, 2 or 3.")
    projection: str | None = key(
        None,
        'For a mesh in longitude and latitude: `"local"`, or a system such as `"EPSG:32632"`. '
        'See [your own files](files.md#longitude-and-latitude). `"none"` says it is in metres.',
    )
    partitioner: Literal["auto", "graph", "geometric"] = key(
        "auto",
        "For DMPlex. `auto` is `graph` below 50,000 cells a rank. `graph` is PT-Scotch, ParMETIS "
        "or Chaco, and falls back to `geometric` where PETSc has none.",
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.file is None) == (self.rectangle is None):
            raise ValueError("give either `file` or `rectangle`")
        if self.rectangle and self.size:
            raise ValueError("`size` applies to a .geo file only; a rectangle has `cells`")
        return self
