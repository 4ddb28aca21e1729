"""Write a run's maps as NetCDF, by the UGRID and CF conventions."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import optional
from pbouss.postproc import maps, style
from pbouss.postproc.results import Results
from pbouss.system.version import __version__

STANDARD_NAMES = {
    "significant_height": "sea_surface_wave_significant_height",
    "depth": "sea_floor_depth_below_sea_surface",
    "mean_u": "sea_water_x_velocity",
    "mean_v": "sea_water_y_velocity",
}


def unit_of(run: Results, name: str) -> str:
    kind = maps.described(run, name).unit
    return style.unit(run, kind) if kind and run.dimensional else "1"


def _as_characters(value: Any) -> Any:
    """netCDF4 stores text that is not ASCII as NC_STRING, which QGIS's reader, MDAL, refuses."""
    return value.encode() if isinstance(value, str) else value


def write(run: Results, fields: Mapping[str, Array], system: Any, path: Path) -> None:
    netcdf, triangles = optional("netCDF4", "a UGRID file"), run.triangulation.triangles
    mapping = {"grid_mapping": "projected_coordinate_system"} if system else {}
    with netcdf.Dataset(path, "w") as file:

        def add(name: str, values: Any, dimensions: Sequence[str], **attributes: Any) -> None:
            values = np.asarray(values)
            fill = attributes.pop("fill", None)
            variable = file.createVariable(name, values.dtype, dimensions, fill_value=fill)
            variable.setncatts({key: _as_characters(each) for key, each in attributes.items()})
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
            about = {
                "standard_name": f"projection_{axis}_coordinate",
                "units": unit_of(run, "depth"),
            }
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
        # MDAL would join mean_u and mean_v into a vector if their long names said "x-component"
        # and "y-component". With no time dimension, it then takes both from the first.
        for name, field in fields.items():
            about = {
                "long_name": maps.described(run, name).label,
                "units": unit_of(run, name),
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
