"""Export a run's maps for a GIS: as GeoTIFFs, as UGRID NetCDF, and as a GeoPackage of vectors."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from pbouss.analysis.flooded_land import areas
from pbouss.arrays import Array
from pbouss.errors import InputError, blame, optional
from pbouss.postproc import flood, maps, plan, ugrid, vectors, wet
from pbouss.postproc.results import Results, Source, opened
from pbouss.reading import reference_systems as systems
from pbouss.reading import units
from pbouss.system import memory
from pbouss.system.files import drafting, writing
from pbouss.system.log import log
from pbouss.system.version import __version__

FORMATS = ("geotiff", "ugrid", "geopackage")
OF_THE_GROUND = ("depth", "bed_rise")  # these maps have values on dry land too
MOST_PIXELS = 4000  # along the longer side, unless the pixel size is given


def export_maps(
    run: Source,
    folder: str | os.PathLike[str],
    formats: Sequence[str] = ("geotiff", "ugrid"),
    pixel: float | None = None,
    crs: str | None = None,
    with_layers: bool = False,
    window: plan.Window | None = None,
) -> list[Path]:
    """Write a run's maps into `folder`, and return the paths of the files.

    `formats` may also hold "geopackage", for a flood's outline and other vectors.
    `crs` gives the run's coordinate reference system, if its case did not. Values inside sponge
    layers and relaxation zones are masked, unless `with_layers` is true. The GeoTIFFs cover the
    `window`. Without one, a flood that is small beside the mesh gets finer ones too, in `flood`.
    """
    (results,), folder = opened(run), Path(folder)
    fields = {name: maps.field_of(results, name) for name in maps.meaningful(results)}
    if not fields:
        raise InputError(f"{results.folder} has no maps; the case needs a [maps] table")
    if not with_layers:
        for name in fields.keys() - set(OF_THE_GROUND):
            fields[name] = np.where(results.layers > plan.IN_LAYER, np.nan, fields[name])
    window = window and plan.extent(results, window)
    system, paths = _system(results, crs), list[Path]()
    if "geotiff" in formats:
        paths += _geotiffs(results, fields, system, folder, pixel, window)
        if not (window or pixel) and (close_up := flood.window(results)):
            paths += _geotiffs(results, fields, system, folder / "flood", None, close_up)
    if "geopackage" in formats and "flood" in results.summary:
        with _drafted(path := folder / "flood.gpkg") as draft:
            vectors.write(results, system, draft)
        paths.append(path)
    elif list(formats) == ["geopackage"]:
        raise InputError(
            f"{results.folder} has no flood to outline; that needs dry land and [maps]"
        )
    if "ugrid" in formats:
        with _drafted(path := folder / "maps.nc") as draft:
            ugrid.write(results, fields, system, draft)
        paths.append(path)
    return paths


def _system(run: Results, given: str | None) -> Any:
    stated = run.summary.get("crs") or run.summary.get("projection")
    with blame("--crs"):
        if given and systems.is_geographic(given):
            raise InputError("a run's coordinates are not degrees; name the plane that they are in")
        if given and run.length_unit:
            a_metre = units.factor("m", run.case["model"]["gravity"])
            if abs(systems.metres_a_unit(given) * a_metre - 1) > 1e-4:
                raise InputError(
                    f"the run is in {run.length_unit}, and {systems.title(given)} is not"
                )
        if given and stated and systems.system(given) != systems.system(stated):
            raise InputError(f"the run is in {systems.title(stated)}, and maps are not transformed")
    if not (given or stated):
        log.warning("the run has no reference system, so a GIS cannot place it; --crs gives one")
        return None
    return systems.system(given or stated)


@contextmanager
def _drafted(path: Path) -> Iterator[Path]:
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
    with drafting(path) as draft:
        yield draft


def _spacing(run: Results, window: plan.Window) -> float:
    """Return the median distance between the nodes in the window."""
    triangles = run.triangulation.triangles
    triangles = triangles[plan.inside(run, window)[triangles].any(axis=1)]
    if not len(triangles):
        raise InputError("the window holds no node of the mesh; it is in the run's coordinates")
    return float(np.median(2 * areas(run.points[triangles])) ** 0.5)


def _geotiffs(
    run: Results,
    fields: Mapping[str, Array],
    system: Any,
    folder: Path,
    pixel: float | None,
    window: plan.Window | None,
) -> Iterator[Path]:
    rasterio = optional("rasterio", "a GeoTIFF")
    low, high = np.reshape(plan.extent(run, window), (2, 2)).T
    spacing = _spacing(run, window) if window else (run.summary["area"] / len(run.points)) ** 0.5
    pixel = pixel or float(f"{max(spacing / 3, (high - low).max() / MOST_PIXELS):.1g}")
    first, last = np.floor(low / pixel) * pixel, np.ceil(high / pixel) * pixel
    (west, _), (_, north) = first, last
    width, height = np.round((last - first) / pixel).astype(int).tolist()
    memory.require(f"{width:,} by {height:,} pixels", 120.0 * width * height, memory.on_this_host())
    x, y = np.meshgrid(
        west + pixel * (np.arange(width) + 0.5), north - pixel * (np.arange(height) + 0.5)
    )
    profile = {
        "crs": system and system.to_wkt(),
        "transform": rasterio.Affine(pixel, 0, west, 0, -pixel, north),
        "dtype": "float32",
        "nodata": np.nan,
        "compress": "deflate",
    }
    for name, field in fields.items():
        with (
            _drafted(path := folder / f"{name}.tif") as draft,
            rasterio.open(draft, "w", "GTiff", width, height, 1, **profile) as file,
        ):
            level = None if name in OF_THE_GROUND else wet.level_of_map(run, name)
            file.write(wet.sample(run, field, level, x, y, name in wet.DEPTHS).astype("f4"), 1)
            file.units, file.descriptions = (
                [ugrid.unit_of(run, name)],
                [maps.described(run, name).label],
            )
            file.update_tags(TIFFTAG_SOFTWARE=f"pbouss {__version__}")
            if name == "depth":
                file.update_tags(1, positive="down")
        yield path
