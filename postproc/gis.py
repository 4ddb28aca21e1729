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
from pbouss.postproc import flood, maps, plan, style, vectors, wet
from pbouss.postproc.results import Results, Source, opened
from pbouss.reading import reference_systems as systems
from pbouss.system import memory
from pbouss.system.files import drafting, writing
from pbouss.system.log import log
from pbouss.system.version import __version__

FORMATS = ("geotiff", "ugrid", "geopackage")
STANDARD_NAMES = {
    "significant_height": "sea_surface_wave_significant_height",
    "depth": "sea_floor_depth_below_sea_surface",
    "mean_u": "sea_water_x_velocity",
    "mean_v": "sea_water_y_velocity",
}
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
        paths.append(_ugrid(results, fields, system, folder / "maps.nc"))
    return paths


def _system(run: Results, given: str | None) -> Any:
    stated = run.summary.get("crs") or run.summary.get("projection")
    with blame("--crs"):
        if given and systems.is_geographic(given):
            raise InputError("a run's coordinates are not degrees; name the plane that they are in")
        if given and stated and systems.system(given) != systems.system(stated):
            raise InputError(f"the run is in {systems.title(stated)}, and maps are not transformed")
    if not (given or stated):
        log.warning("the run has no reference system, so a GIS cannot place it; --crs gives one")
        return None
    return systems.system(given or stated)


def _unit(run: Results, name: str) -> str:
    kind = maps.described(run, name).unit
    return style.unit(run, kind) if kind and run.dimensional else "1"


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
            file.units, file.descriptions = [_unit(run, name)], [maps.described(run, name).label]
            file.update_tags(TIFFTAG_SOFTWARE=f"pbouss {__version__}")
            if name == "depth":
                file.update_tags(1, positive="down")
        yield path


def _ugrid(run: Results, fields: Mapping[str, Array], system: Any, path: Path) -> Path:
    netcdf, triangles = optional("netCDF4", "a UGRID file"), run.triangulation.triangles
    mapping = {"grid_mapping": "projected_coordinate_system"} if system else {}
    with _drafted(path) as draft, netcdf.Dataset(draft, "w") as file:

        def add(name: str, values: Any, dimensions: Sequence[str], **attributes: Any) -> None:
            values = np.asarray(values)
            fill = attributes.pop("fill", None)
            variable = file.createVariable(name, values.dtype, dimensions, fill_value=fill)
            variable.setncatts(attributes)
            variable[...] = np.ma.masked_invalid(values) if fill else values

        file.setncatts({"Conventions": "CF-1.8 UGRID-1.0", "source": f"pbouss {__version__}"})
        for name, size in {"node": len(run.points), "face": len(triangles), "corner": 3}.items():
            file.createDimension(name, size)
        add(
            "mesh2d",
            np.int32(0),
            (),
            cf_role="mesh_topology",
            topology_dimension=np.int32(2),
            node_coordinates="mesh2d_node_x mesh2d_node_y",
            node_dimension="node",
            face_node_connectivity="mesh2d_face_nodes",
            face_dimension="face",
            max_face_nodes_dimension="corner",
        )
        for axis, values in zip("xy", run.points.T, strict=True):
            about = {"standard_name": f"projection_{axis}_coordinate", "units": _unit(run, "depth")}
            add(f"mesh2d_node_{axis}", values, ["node"], **about, **mapping)
        role = {"cf_role": "face_node_connectivity", "start_index": np.int32(0)}
        add("mesh2d_face_nodes", triangles.astype("i4"), ["face", "corner"], **role)
        if system:  # QGIS looks for `wkt`, and CF for the others
            code = {"epsg": np.int32(number)} if (number := system.to_epsg()) else {}
            add(
                mapping["grid_mapping"],
                np.int32(0),
                (),
                **system.to_cf(),
                wkt=system.to_wkt(),
                **code,
            )
        for name, field in fields.items():
            about = {
                "long_name": maps.described(run, name).label,
                "units": _unit(run, name),
                **mapping,
            }
            if name in STANDARD_NAMES:
                about["standard_name"] = STANDARD_NAMES[name]
            about |= {
                "mesh": "mesh2d",
                "location": "node",
                "coordinates": "mesh2d_node_x mesh2d_node_y",
            }
            add(name, field, ["node"], fill=-999.0, **about)
    return path
