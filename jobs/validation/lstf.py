"""A longshore current in the US Army's Large-scale Sediment Transport Facility: Test 1, Case 3."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat

from pbouss.analysis.airy import airy_wavenumber
from pbouss.arrays import Array
from pbouss.jobs.validation.comparison import Comparison, rms, simulated
from pbouss.postproc import style
from pbouss.system.markdown import markdown

HEIGHT, PERIOD, DEGREES, OFFSHORE = 0.264, 1.5, 10, 18.6  # the sea, and the x of its gauge
ZONE, INLAND = 5.0, 1.5  # the maker's width, and an x above the swash
BOUND = 0.05  # m/s


def lstf(data: Path, folder: Path, size: float = 0.07, end: float = 300) -> Comparison:
    """The tank's x points seaward, and the bed is kept flat beyond its outermost gauge.

    The sides are periodic, one wavelength along the shore apart.
    """
    tank = loadmat(data / "data" / "lstf_data.mat", simplify_cells=True)["lstf"]

    def depth(x: Any, y: Any) -> Array:
        return -np.interp(np.minimum(x, OFFSHORE), tank["x_bathy"], tank["zb_bathy"])

    wavenumber = airy_wavenumber(2 * np.pi / PERIOD, 9.81, depth(OFFSHORE, 0))
    width = float(2 * np.pi / (wavenumber * np.sin(np.radians(DEGREES))))
    cells = [round((OFFSHORE + ZONE - INLAND) / size), round(width / (8 * size))]
    sea = {"type": "tma", "height": HEIGHT, "period": PERIOD, "direction": 180 - DEGREES}
    case = {
        "mesh": {"rectangle": {"x": [INLAND, OFFSHORE + ZONE], "y": [0, width], "cells": cells}},
        "model": {"form": "coastal", "gravity": 9.81, "depth": depth, "manning": 0.02},
        "boundary": {"bottom": "periodic", "top": "periodic"},
        "wavemaker": {"right": sea | {"width": ZONE}},
        "time": {"end": end},
        "maps": {"start": end / 2},
    }
    run = simulated(case, {}, folder / "lstf")
    x, column = np.unique(run.points[:, 0].round(9), return_inverse=True)

    figure, panels = style.panels(3, 1, (7, 1.8), sharex=True)
    compared = (  # the map, the tank's places and values in metres, and the label
        ("significant_height", tank["x_waves"], tank["Hmo"], "Hm0 [cm]"),
        ("mean_eta", tank["x_waves"], tank["setup"], "set-up [cm]"),
        ("mean_v", tank["x_currents"], -tank["V"] / 100, "current [cm/s]"),
    )
    tables = []
    for axes, (name, places, values, label) in zip(panels, compared, strict=True):
        profile = 100 * np.bincount(column, run.maps[name]) / np.bincount(column)
        places, theirs = places[0], 100 * np.nanmean(values, axis=0)
        ours, is_shown = np.interp(places, x, profile), (x > 3.3) & (x <= OFFSHORE)
        axes.plot(x[is_shown], profile[is_shown], label="coastal")
        axes.errorbar(places, theirs, 100 * np.nanstd(values, axis=0), fmt="k.", label="LSTF")
        axes.set(ylabel=label)
        misfit = rms(ours - theirs)
        rows = [
            [f"Measured {label}", *(f"{value:.1f}" for value in theirs), ""],
            ["pbouss", *(f"{value:.1f}" for value in ours), f"{misfit:.1f}"],
        ]
        tables.append(markdown(["x, m", *(f"{at:.1f}" for at in places), "RMS misfit"], rows))
    panels[0].legend(fontsize=7)
    panels[-1].set_xlabel("x [m], seaward")
    return Comparison("\n\n".join(tables), figure, misfit <= 100 * BOUND)
