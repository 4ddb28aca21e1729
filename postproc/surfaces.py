"""Pictures of the free surface. Several runs stand side by side, on one colour scale."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import animation, cm, colors
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pbouss.errors import InputError
from pbouss.postproc import plan, style
from pbouss.postproc.plan import Window
from pbouss.postproc.results import Results, Snapshot, Source, opened
from pbouss.system.files import writing

Times = Sequence[float] | None


def chosen_times(run: Results, times: Times) -> list[float]:
    """Those asked for, or up to four spread over the run."""
    if times is not None and len(times):
        return list(times)
    last = len(run.times) - 1
    indices = np.unique(np.ceil(np.linspace(0, last, 5)[1:]).astype(int))
    return run.times[indices].tolist() if last >= 0 else [0.0]


class _Sheet:
    """One panel for each time and run. Snapshots are read one at a time."""

    def __init__(self, runs: Source | Sequence[Source], times: Times, window: Window | None):
        self.runs = opened(runs)
        self.times = chosen_times(self.runs[0], times)
        self.count = len(self.runs) * len(self.times)
        self.runs[0].snapshot()  # says so if there are none
        self.window = plan.extent(self.runs[0], window)
        self.height = self.speed = 1e-300
        for run, snapshot, _ in self:
            shown = plan.inside(run, self.window)
            self.height = np.abs(snapshot.eta[shown]).max(initial=self.height)
            self.speed = np.hypot(*snapshot.velocity[shown].T).max(initial=self.speed)
        if self.height == 1e-300:  # still water
            self.height = 1.0

    def __iter__(self) -> Iterator[tuple[Results, Snapshot, str]]:
        for time in self.times:
            for run, name in zip(self.runs, style.run_names(self.runs), strict=True):
                snapshot = run.snapshot(time)
                title = style.moment(run, snapshot.time)
                yield run, snapshot, f"{name}\n{title}" if len(self.runs) > 1 else title

    def plan_panels(self) -> tuple[Any, Any]:
        many = len(self.runs) > 1
        columns = len(self.runs) * (2 if self.count > 4 else 1) if many else None
        return plan.plan_panels(self.count, self.window, columns)

    def finish(self, figure: Figure, colours: Any) -> Figure:
        label = style.label(self.runs[0], "η")
        figure.colorbar(
            colours, ax=figure.axes, label=label, shrink=0.8, aspect=30, ticks=MaxNLocator(7)
        )
        return figure


def plot_surface(
    runs: Source | Sequence[Source], times: Times = None, window: Window | None = None
) -> Figure:
    """η from above, at the snapshots nearest to `times`, within (x from, x to, y from, y to)."""
    sheet = _Sheet(runs, times, window)
    figure, panels = sheet.plan_panels()
    for axes, (run, snapshot, title) in zip(panels, sheet, strict=True):
        colours = plan.paint(axes, run, snapshot.eta, style.DIVERGING, -sheet.height, sheet.height)
        plan.frame(axes, run, sheet.window, title)
    return sheet.finish(figure, colours)


def plot_contours(
    runs: Source | Sequence[Source], times: Times = None, window: Window | None = None
) -> Figure:
    """Contours of η, with arrows for the velocity."""
    sheet = _Sheet(runs, times, window)
    figure, panels = sheet.plan_panels()
    levels = np.linspace(-1, 1, 22) * sheet.height  # none at zero, which would trace noise
    x, y = plan.grid(sheet.window, 18)
    for axes, (run, snapshot, title) in zip(panels, sheet, strict=True):
        mesh, eta = run.triangulation, snapshot.eta
        colours = axes.tricontourf(mesh, eta, levels, cmap=style.DIVERGING, extend="both")
        if crossed := [level for level in levels if eta.min() < level < eta.max()]:
            axes.tricontour(mesh, eta, crossed, colors="0.3", linewidths=0.3)
        u, v = (run.sample(component, x, y) for component in snapshot.velocity.T)
        scale = sheet.speed * x.shape[1] / 1.3
        axes.quiver(x, y, u, v, scale=scale, scale_units="width", minlength=0.3)
        plan.frame(axes, run, sheet.window, title)
    sheet.finish(figure, colours)
    longest = f"longest arrow: {sheet.speed:.2g} {style.unit(run, 'speed')}"
    figure.supxlabel(longest, fontsize=9)
    return figure


def plot_relief(
    runs: Source | Sequence[Source], times: Times = None, window: Window | None = None
) -> Figure:
    """η as a surface in perspective."""
    sheet = _Sheet(runs, times, window)
    figure, panels = style.panels(sheet.count, 2, (5.2, 3.9), subplot_kw={"projection": "3d"})
    x, y = plan.grid(sheet.window, 150)
    colours = cm.ScalarMappable(colors.Normalize(-sheet.height, sheet.height), "coolwarm")
    for axes, (run, snapshot, title) in zip(panels, sheet, strict=True):
        eta = run.sample(snapshot.eta, x, y)
        faces = colours.to_rgba(eta)
        slope = np.gradient(np.nan_to_num(eta))[0] / sheet.height
        faces[..., :3] *= 0.9 + 0.1 * np.tanh(40 * slope)[..., None]  # light from one side
        axes.plot_surface(
            x,
            y,
            eta,
            rstride=1,
            cstride=1,
            facecolors=faces,
            shade=False,
            antialiased=False,
            linewidth=0,
        )
        axes.set(xlabel=style.label(run, "x"), ylabel=style.label(run, "y"))
        axes.set(zlim=(-sheet.height, sheet.height), zticks=[])
        axes.set_title(title, fontsize=10, y=0.95)
        axes.set_box_aspect((*x.shape[::-1], 0.3 * max(x.shape)), zoom=1.2)
        axes.view_init(elev=38, azim=-40)
        axes.locator_params(axis="both", nbins=4)
    return sheet.finish(figure, colours)


def animate(run: Source, path: str | os.PathLike[str], window: Window | None = None) -> Path:
    """Write every snapshot as a frame of a .gif, or of an .mp4 where ffmpeg is installed."""
    (results,), path = opened(run), Path(path)
    writer_name = "pillow" if path.suffix.lower() == ".gif" else "ffmpeg"
    if not animation.writers.is_available(writer_name):
        raise InputError(f"{path}: this format needs ffmpeg; a .gif does not")
    sheet = _Sheet(results, results.times.tolist(), window)
    figure, (axes,) = plan.plan_panels(1, sheet.window)
    colours = plan.paint(axes, results, results.depth, style.DIVERGING, -sheet.height, sheet.height)
    plan.frame(axes, results, sheet.window, "")
    sheet.finish(figure, colours)
    writer = animation.writers[writer_name](fps=8)
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with writer.saving(figure, path, dpi=80):
            for _, snapshot, title in sheet:
                colours.set_array(snapshot.eta)
                axes.set_title(title, fontsize=10)
                writer.grab_frame()
                figure.set_layout_engine("none")  # keeps the frames from shifting
    return path
