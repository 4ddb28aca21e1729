"""Checks that a case's waves are within the model's range, and are resolved by the mesh."""

from collections.abc import Sequence

import numpy as np

from pbouss.analysis.airy import airy_frequency
from pbouss.analysis.resolution import FEWEST_CELLS
from pbouss.arrays import Array
from pbouss.case import Case
from pbouss.fem.resolution import typical_wavenumber
from pbouss.models.base import Finding, Model
from pbouss.reading.reference_systems import could_be_degrees
from pbouss.system.log import log

LARGEST_CELL = 1.2  # on a chart, over the size that the mesher aims at


def _length(model: Model, kd: float, point: list[float]) -> Finding:
    """Judge whether the waves are long enough for the model's dispersion relation."""
    waves, valid = model.waves, model.waves.valid_range
    faster = waves.frequency(kd, 1.0) / airy_frequency(kd, waves.g, 1.0) - 1
    text = (
        f"kD reaches {kd:.2f} at {model.space.place(point)}, where waves are {abs(faster):.1%} too "
        f"{'fast' if faster > 0 else 'slow'}; the model holds up to about {valid.kd}"
    )
    if kd > valid.kd:
        return Finding(text + valid.beyond_kd, False)
    return Finding(text, True)


def _resolution(model: Model, k: Array) -> Finding:
    """Judge the number of cells per wavelength, at the cell where it is lowest."""
    space = model.space
    corners, worst = space.cell_dofs[:, :3], np.zeros(space.size)
    by_cell = sum(k.take(corners.T)) / 3 * np.sqrt(2 * space.mesh.areas())
    if len(by_cell):
        worst[corners[by_cell.argmax()]] = by_cell.max()
    kh, coarsest = space.argmax(worst)
    cells, fewest = 2 * np.pi / kh, FEWEST_CELLS[space.degree]
    text = (
        f"a wavelength spans as few as {cells:.1f} cells, at {space.place(coarsest)}; degree "
        f"{space.degree} needs about {fewest:g}"
    )
    if cells >= fewest:
        return Finding(text, True)
    nodes = np.unique(corners[by_cell >= kh * (1 - 1e-9)])
    nodes = nodes[(k[nodes] > 0) & (model.depth[nodes] > 0)]
    frequency = space.max(np.asarray(model.waves.frequency(k[nodes], model.depth[nodes])))
    period = 2 * np.pi / frequency if frequency > 0 else np.inf
    return Finding(f"{text}. {_for_smaller_cells(model.case, fewest, period)}", False)


def _for_smaller_cells(case: Case, fewest: float, period: float) -> str:
    """Name the key that sets the size of the cells where waves of this period have too few."""
    mesh, chart = case.mesh, case.mesh.chart
    if mesh.rectangle:
        return "Raise mesh.rectangle.cells"
    if not chart:
        return "Lower mesh.size, or raise mesh.refine" if mesh.size else "Raise mesh.refine"
    if not chart.period and not case.wavemaker:
        return f"Give mesh.chart.period; these waves have about {period:.3g}"
    if chart.cells and chart.cells * 2**mesh.refine < LARGEST_CELL * fewest:
        return f"Raise mesh.chart.cells to {1.5 * fewest:g} or more"
    cells = (chart.cells or 1.5 * fewest) * 2**mesh.refine
    if chart.period and cells * period / chart.period < LARGEST_CELL * fewest:
        return f"Lower mesh.chart.period; these waves have about {period:.3g}"
    if not case.form.has_dry_land or (chart.shore > 0 and not chart.land_size):
        return "Lower mesh.chart.smallest, which is the least size of a cell"
    also = ", and mesh.chart.smallest with it" if chart.smallest else ""
    return f"Lower mesh.chart.land_size, which is the least size in the shallows too{also}"


def assess(model: Model, state: Array, warnings: Sequence[str]) -> list[Finding]:
    """Judge the initial waves and those of the makers, each at its worst place.

    The `warnings` about the case come first, and the finding on the amplitude comes last.
    """
    space, waves, eta = model.space, model.waves, model.sea_elevation(state)
    amplitude = np.abs(eta)
    at_sea = np.where(model.forcing.is_sea, model.wet_elevation(state), np.nan)
    k = np.full(space.size, typical_wavenumber(space, at_sea)) * model.forcing.is_sea
    for maker in model.forcing.makers:
        nodes = model.unbroken_nodes(maker.waves.typical_amplitude)
        depth = model.depth[nodes]
        omega = np.minimum(maker.waves.typical_frequency, 0.999 * waves.highest_frequency(depth))
        k[nodes] = np.maximum(k[nodes], waves.wavenumber(omega, depth))
        shoaled = maker.waves.typical_amplitude * (maker.depth / depth) ** 0.25  # Green's law
        amplitude[nodes] = np.maximum(amplitude[nodes], shoaled)
    findings = [Finding(text, False) for text in warnings]
    if space.max(k) > 0:
        findings += [_resolution(model, k), _length(model, *space.argmax(k * model.depth))]
    return [*findings, model.judge_amplitude(amplitude)]


def warn_of_degrees(model: Model) -> None:
    """Warn if the mesh's coordinates look like longitude and latitude.

    They do if they are small enough to be degrees, and the mesh is either far from the origin or
    narrower than the water is deep.
    """
    space, settings = model.space, model.case.mesh
    if settings.projection or space.info.projection or not settings.file:
        return
    box = np.array(
        [[extreme(axis) for axis in space.points.T] for extreme in (space.min, space.max)]
    )
    span, away = np.ptp(box, axis=0).max(), np.abs(np.clip(0, *box)).max()
    is_deep = model.g != 1 and model.depth_scale > span
    if could_be_degrees(box) and (away > span or is_deep):
        log.warning(
            f"the mesh spans {space.place(box[0])} to {space.place(box[1])}, which looks like "
            'longitude and latitude, but is taken as metres; set mesh.projection to "local" or to '
            '"none"'
        )
