"""The tsunami of 12 July 1993, from its source to Okushiri's villages on one mesh."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from pbouss.arrays import Array
from pbouss.jobs.validation.comparison import Comparison, simulated
from pbouss.jobs.validation.field_data import Area, refined, unpacked
from pbouss.postproc import Results, style
from pbouss.reading.reference_systems import DEGREES, plane_for, transformed
from pbouss.system.markdown import markdown

BOX = {"x": [138.7, 140.2], "y": [41.6, 43.1]}
REGIONS = {
    Area(139.39, 139.58, 41.98, 42.25): (150, 30),
    Area(139.44, 139.49, 42.033, 42.068): (25, 8),
    Area(139.412, 139.432, 42.088, 42.112): (25, 6),
    Area(139.4228, 139.4258, 42.0980, 42.1008): (5, 2),
}
PLACES = {
    "Aonae": Area(139.445, 139.468, 42.03, 42.065),
    "Hamatsumae": Area(139.468, 139.5, 42.05, 42.066),
    "Monai": Area(139.42, 139.43, 42.097, 42.101),
    "The whole island": Area(139.39, 139.6, 42.03, 42.25),
}
# The survey's positions do not fit the grids. This is the shift, in degrees, that Geoscience
# Australia's SWALS model applies to them for this benchmark.
SHIFT = (0.0018, -0.0112)
BOUND = 0.2  # NTHMP's limit, at Aonae


def okushiri_case(data: Path, folder: Path) -> dict[str, Any]:
    """Return the case, and write the files that it names into `folder`."""
    grids = data / "bathymetry_rasters_continuous"
    files = [unpacked(grids / "OK24.tif.gz", folder)]
    files += [(grids / f"{name}.tif").absolute() for name in ("OK03", "AO15", "MO01", "MB05")]
    chart = {"box": BOX, "shore": -35, "period": 240, "land_size": 600}
    return {
        "mesh": {
            "projection": "local",
            "chart": chart | {"refine": refined(REGIONS, folder / "okushiri")},
        },
        "model": {
            "form": "coastal",
            "dispersion": False,
            "gravity": 9.81,
            "manning": 0.02,
            "depth": [{"file": file, "positive": "up"} for file in files],
        },
        "initial": {"eta": (data / "initial_condition_raster/HNO1993.tif").absolute()},
        "boundary": dict.fromkeys(("west", "east", "south", "north"), "open"),
        "time": {"end": 1200},
        "maps": {},
    }


def okushiri(data: Path, folder: Path) -> Comparison:
    return _compared(simulated(okushiri_case(data, folder), {}, folder / "okushiri"), data)


def _survey(data: Path) -> tuple[Array, Array]:
    """Return the longitudes and latitudes of Tohoku University's marks, and their heights."""
    rows = np.genfromtxt(data / "test_data/FieldData_Tohoku.csv", delimiter=",", skip_header=1)
    rows = rows[rows[:, 3] != 99999]
    degrees = rows[:, [[7, 8, 9], [4, 5, 6]]] @ [1, 1 / 60, 1 / 3600]
    return degrees + SHIFT, rows[:, 3] / 100


def _within(area: Area, degrees: Array) -> Array:
    low, high = (area.west, area.south), (area.east, area.north)
    return ((degrees > low) & (degrees < high)).all(axis=1)


def _compared(run: Results, data: Path) -> Comparison:
    """Each mark is compared with the run-up at the nearest point of the inundation line."""
    plane = plane_for(np.transpose([BOX["x"], BOX["y"]]), "local")
    (marks, heights), line = _survey(data), run.shoreline_runup
    edge = np.transpose([line["x"], line["y"]])
    ours = line["runup"][cKDTree(edge).query(transformed(marks, DEGREES, plane))[1]]
    edge = transformed(edge, plane, DEGREES)
    rows, errors = [], {}
    for name, area in PLACES.items():
        theirs, mine = heights[_within(area, marks)], ours[_within(area, marks)]
        errors[name] = mine.mean() / theirs.mean() - 1
        highest = line["runup"][_within(area, edge)].max()
        rows.append(
            [
                name,
                str(len(theirs)),
                f"{theirs.mean():.1f}",
                f"{mine.mean():.1f} ({errors[name]:+.0%})",
                f"{np.abs(mine / theirs - 1).mean():.0%}",
                f"{theirs.max():.1f}",
                f"{highest:.1f} ({highest / theirs.max() - 1:+.0%})",
            ]
        )

    figure, (around, south) = style.panels(2, 1, (7, 3))
    is_island = _within(PLACES["The whole island"], edge)
    bearings = [np.degrees(np.arctan2(*(p - [139.47, 42.14]).T)) % 360 for p in (edge, marks)]
    around.plot(bearings[0][is_island], line["runup"][is_island], ".", ms=1.5, label="pbouss")
    around.plot(bearings[1], heights, "k+", ms=5, label="Tohoku University's survey")
    around.set(xlabel="bearing from the island's centre [°]", ylabel="run-up [m]")
    around.legend(fontsize=8)
    cape = Area(139.44, 139.49, 42.036, 42.064)
    near, shown = _within(cape, edge), _within(cape, marks)
    dots = south.scatter(*edge[near].T, c=line["runup"][near], s=4, vmin=0, vmax=20)
    south.scatter(*marks[shown].T, c=heights[shown], s=40, vmin=0, vmax=20, edgecolors="k")
    south.set(xlabel="longitude", ylabel="latitude", aspect=1 / np.cos(np.radians(42)))
    south.set_title("Aonae and Hamatsumae: the inundation line, and the marks")
    south.ticklabel_format(useOffset=False)
    figure.colorbar(dots, ax=south, label="run-up [m]")
    header = ["Place", "Marks", "Their mean, m", "pbouss", "Mean error of a mark"]
    header += ["Highest mark, m", "pbouss's highest"]
    return Comparison(markdown(header, rows), figure, bool(abs(errors["Aonae"]) <= BOUND))
