"""pbouss against three wave tanks. The measurements belong to others, and are read from LAB.

Usage: mpiexec -n 2 python -m pbouss.jobs.validation LAB OUTPUT

LAB holds whalin_shoal/T2_1.csv ... T3_3.csv (x, amplitude), dingemans_bar/Dingemans.csv (t and
six water levels) and composite_beach_bp5/ts3a.txt (t and gauges 4 to 10), all in metres.
"""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

import pbouss
from pbouss.arrays import Array
from pbouss.postproc import Results, harmonics, style
from pbouss.reading.tables import Table
from pbouss.system.collective import on_root
from pbouss.system.files import write_text
from pbouss.system.libraries import MPI
from pbouss.system.markdown import markdown

# An independent degree-1 implementation of the same equations gave these. Ours may be 15% worse.
WHALIN_MISFITS = {2: (0.135, 0.142, 0.068), 3: (0.261, 0.202, 0.105)}
DINGEMANS_MM = {(1, 1): 20.4, (2, 1): 19.7, (3, 1): 23.6, (4, 1): 19.2, (4, 2): 13.3, (4, 3): 10.5}
ALLOWANCE = 1.15


class Comparison(NamedTuple):
    table: str
    figure: Figure
    passed: bool


def _measured(path: Path, columns: int) -> Array:
    return Table.read(path, columns).numbers(range(columns))


def _run(case: str, settings: dict[str, Any], folder: Path) -> Results:
    pbouss.run(pbouss.load_case(case, settings | {"output.every": 0}), folder, overwrite=True)
    return Results(folder)


def _last_periods(times: Array, eta: Array, period: float, count: int) -> Array:
    late = times >= times[-1] - count * period
    return harmonics(times[late], eta[late], period)


def whalin(lab: Path, folder: Path) -> Comparison:
    figure, panels = style.panels(2, 2, (4.6, 3.2))
    xs, rows, passed = np.arange(0, 28, 0.25), [], True
    for axes, (period, amplitude) in zip(panels, ((2, 0.0075), (3, 0.0068)), strict=True):
        gauges = {f"x{x}": [x, "W / 2"] for x in xs}
        settings = {"parameters.T": period, "parameters.a": amplitude, "gauges": gauges}
        record = _run("whalin", settings, folder / f"whalin-{period}").gauges
        ours = np.array([_last_periods(record["t"], record[name], period, 2) for name in gauges])
        for order, reference in enumerate(WHALIN_MISFITS[period]):
            x, measured = _measured(lab / f"whalin_shoal/T{period}_{order + 1}.csv", 2).T
            misfit = (
                np.sqrt(np.mean((np.interp(x, xs, ours[:, order]) - measured) ** 2)) / amplitude
            )
            rows.append([period, order + 1, f"{misfit:.3f}", reference])
            passed &= misfit <= ALLOWANCE * reference
            axes.plot(xs, 1e3 * ours[:, order], c=f"C{order}", label=f"harmonic {order + 1}")
            axes.plot(x, 1e3 * measured, ".", c=f"C{order}")
        axes.set(
            title=f"T = {period} s; dots: Whalin (1971)", xlabel="x [m]", ylabel="amplitude [mm]"
        )
    panels[0].legend(fontsize=8)
    return Comparison(
        markdown(["Period, s", "Harmonic", "Misfit", "Reference"], rows), figure, passed
    )


def dingemans(lab: Path, folder: Path) -> Comparison:
    period = 2.02 * 2**0.5
    record = _run("dingemans", {}, folder / "dingemans").gauges
    times, *levels = _measured(lab / "dingemans_bar/Dingemans.csv", 7).T
    ours = 1e3 * np.array(
        [_last_periods(record["t"], record[f"g{n}"], period, 5) for n in range(1, 7)]
    )
    measured = 1e3 * np.array([_last_periods(times, level, period, 5) for level in levels])
    chosen = tuple(np.array(list(DINGEMANS_MM)).T - 1)
    misfit, reference = (
        np.sqrt(np.mean((values - measured[chosen]) ** 2))
        for values in (ours[chosen], np.array(list(DINGEMANS_MM.values())))
    )
    figure, (axes,) = style.panels(1, 1, (6, 3.2))
    for order in range(3):
        axes.plot(range(1, 7), ours[:, order], "-", c=f"C{order}", label=f"harmonic {order + 1}")
        axes.plot(range(1, 7), measured[:, order], "o", c=f"C{order}")
    axes.set(title="dots: Dingemans (1994)", xlabel="gauge", ylabel="amplitude [mm]")
    axes.legend(fontsize=8)
    rows = [
        [
            gauge + 1,
            *(f"{a:.1f} ({b:.1f})" for a, b in zip(ours[gauge], measured[gauge], strict=True)),
        ]
        for gauge in range(6)
    ]
    table = markdown(["Gauge", "Harmonic 1, mm (measured)", "2", "3"], rows)
    text = f"{table}\n\nRMS misfit {misfit:.2f} mm; the reference's is {reference:.2f} mm."
    return Comparison(text, figure, misfit <= ALLOWANCE * reference)


def _first_crest(times: Array, eta: Array) -> float:
    """Where the record, above 5 mm, first stops rising for 0.2 s. Near the wall that is a
    shoulder, since the reflection arrives before the incident wave has fallen."""
    tops = (
        eta[i] >= eta[(times > t) & (times < t + 0.21)].max(initial=0.005)
        for i, t in enumerate(times)
    )
    return next(height for height, is_top in zip(eta, tops, strict=True) if is_top)


def composite_beach(lab: Path, folder: Path) -> Comparison:
    """Driven by the record of gauge 4, up to the time when the reflection returns."""
    times, *levels = _measured(lab / "composite_beach_bp5/ts3a.txt", 8).T
    levels = [level - level[times < 269].mean() for level in levels]
    delay = 2
    incoming, series = times < 275, folder / "gauge-4.txt"
    on_root(MPI.COMM_WORLD, lambda: np.savetxt(series, np.transpose([times, levels[0]])[incoming]))
    maker = {
        "type": "series",
        "file": series.absolute(),
        "at": [12.64, 0],
        "width": 3.0,
        "delay": delay,
    }
    settings = {"initial": {}, "absorber": {}, "wavemaker.left": maker, "time.end": 28 + delay}
    flume = {"mesh.rectangle.x": [9.64, 23.23], "mesh.rectangle.cells": [272, 1]}
    record = _run("composite-beach", settings | flume, folder / "composite-beach").gauges

    figure, panels = style.panels(7, 2, (4.6, 1.6), sharex=True)
    rows, passed = [], True
    for gauge, axes, level in zip(range(4, 11), panels, levels, strict=True):
        eta = record[f"G{gauge}"]
        ours, measured = _first_crest(record["t"], eta), _first_crest(times, level)
        rows.append(
            [
                gauge,
                f"{1e3 * ours:.2f}",
                f"{1e3 * measured:.2f}",
                f"{ours / measured - 1:+.1%}",
                f"{eta.max() / level.max() - 1:+.1%}",
            ]
        )
        passed &= abs(ours / measured - 1) <= 0.1
        axes.plot(times, 1e3 * level, "k.", ms=1.5, label="measured (USACE)")
        axes.plot(times[0] - delay + record["t"], 1e3 * eta, label="pbouss")
        axes.set(ylabel=f"G{gauge}: η [mm]", xlim=(269, 293))
    panels[0].legend(fontsize=7)
    figure.supxlabel("t [s]", fontsize=10)
    return Comparison(
        markdown(
            ["Gauge", "First crest, mm", "Measured", "Difference", "Of the highest crest"], rows
        ),
        figure,
        passed,
    )


TANKS: dict[str, Callable[[Path, Path], Comparison]] = {
    "whalin": whalin,
    "dingemans": dingemans,
    "composite-beach": composite_beach,
}


def main(lab: Path, folder: Path) -> bool:
    comparisons = {name: compare(lab, folder) for name, compare in TANKS.items()}
    if MPI.COMM_WORLD.rank == 0:
        report = "\n\n".join(
            f"## {name}: {'within' if passed else 'OUTSIDE'} its bound\n\n{table}\n\n"
            f"![{name}]({style.save(figure, folder / f'{name}.png').name})"
            for name, (table, figure, passed) in comparisons.items()
        )
        write_text(folder / "report.md", report + "\n")
        print(report)
    return all(comparison.passed for comparison in comparisons.values())


if __name__ == "__main__":
    sys.exit(not main(*map(Path, sys.argv[1:])))
