"""Hilo Harbor, meshed from its depth grid: a swell, and the tsunami of 11 March 2011."""

from pathlib import Path
from typing import Any

import numpy as np

from pbouss import postproc
from pbouss.analysis.berth_table import cell_text
from pbouss.arrays import Array
from pbouss.jobs.validation.comparison import Comparison, played, simulated
from pbouss.postproc import style
from pbouss.system.markdown import markdown

CASE = Path(__file__).with_name("hilo.toml")
CONTROL_POINT = [283101, 2185983]
BEGINS, FIRST_WAVE_ENDS, ENDS = 7.5, 8.5, 9.0  # hours after the earthquake


def _grid(data: Path) -> dict[str, Any]:
    return {"model.depth.file": (data / "depth.txt").absolute()}


def hilo_swell(data: Path, folder: Path) -> Comparison:
    """There are no measurements. The false gap must be closed, and the harbour sheltered."""
    run = simulated(CASE, _grid(data), folder / "hilo-swell")
    berths, gaps = run.summary["berths"], np.reshape(run.summary["gaps"], (-1, 2))
    rows = [
        [label, *(cell_text(berth[key]) for berth in berths.values())]
        for label, key in (("Hs, m", "significant_height"), ("Peak period, s", "peak_period"))
    ]
    is_closed = (np.hypot(*(gaps - [283453, 2184470]).T) > 200).all()
    passed = is_closed and berths["inside-breakwater"]["ratio"] < 0.5
    return Comparison(markdown(["", *berths], rows), postproc.plot_map(run), bool(passed))


def hilo_tsunami(data: Path, folder: Path) -> Comparison:
    """The record at the control point holds the bay's own reflection, so this has no bound."""
    minutes, level = np.loadtxt(data / "CP_field.dat").T
    hours, record = minutes / 60 - 0.42, level + 0.13  # as its source lines it up with the gauges
    used = (hours >= BEGINS) & (hours < ENDS + 0.2)
    maker = played(3600 * hours[used], record[used], folder / "control-point.txt")
    settings = {
        "mesh.chart.box": {"x": [280800, 286500], "y": [2182050, CONTROL_POINT[1]]},
        "mesh.chart.smallest": 20,
        "mesh.size": 150,
        "mesh.degree": 1,
        "boundary": {"north": "open", "east": "open"},
        "wavemaker.north": maker | {"also": ["east"], "at": CONTROL_POINT, "coming_from": "N"},
        "time": {"end": 3600 * (ENDS - BEGINS), "step": 0.8},
        "maps": None,
        "gauges.control": CONTROL_POINT,
    }
    gauges = simulated(CASE, _grid(data) | settings, folder / "hilo-tsunami").gauges
    ours = hours[used][0] + gauges["t"] / 3600
    seconds, measured = np.loadtxt(data / "TG_field.txt").T
    curves = {
        "Tide gauge, measured": (seconds / 3600, measured),
        "Tide gauge, computed": (ours, gauges["tide-gauge"]),
        "Control point, given": (hours, record),
        "Control point, computed": (ours, gauges["control"]),
    }
    figure, panels = style.panels(2, 2, (4.6, 2.8), sharey=True)
    for number, (label, curve) in enumerate(curves.items()):
        axes, (place, _, kind) = panels[number // 2], label.partition(", ")
        axes.plot(*curve, "-" if number % 2 else "k.", ms=2, label=kind)
        axes.set(title=place, xlim=(BEGINS + 0.2, ENDS), xlabel="hours after the earthquake")
        axes.legend(fontsize=8)
    panels[0].set(ylabel="η [m]", ylim=(-3, 3))
    rows = [[label, *_first_wave(*curve)] for label, curve in curves.items()]
    header = ["", "First crest, m", "at, h", "First trough, m", "at, h"]
    return Comparison(markdown(header, rows), figure, True)


def _first_wave(hours: Array, eta: Array) -> list[str]:
    during = (hours > BEGINS) & (hours < FIRST_WAVE_ENDS) & np.isfinite(eta)
    hours, eta = hours[during], eta[during]
    trough = eta.argmin()
    return [f"{x[n]:.2f}" for n in (eta[:trough].argmax(), trough) for x in (eta, hours)]
