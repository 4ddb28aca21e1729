"""Whether a case's waves suit the model, and its mesh."""

from dataclasses import dataclass

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import place
from pbouss.fem.patches import patches
from pbouss.forcing.airy import airy_frequency
from pbouss.models.base import Model
from pbouss.partition.projection import could_be_degrees
from pbouss.system.log import log

FEWEST_CELLS = {1: 15.0, 2: 4.0, 3: 2.5}  # a wavelength, by degree


@dataclass(frozen=True)
class Finding:
    text: str
    in_range: bool


def steepness(model: Model, eta: Array) -> Finding:
    largest = model.waves.valid_range.steepness
    ratio, point = model.space.argmax(np.abs(eta) / model.depth)
    return Finding(
        f"amplitude over depth reaches {ratio:.2g} at {place(point)}; the model is weakly "
        f"nonlinear, and holds up to about {largest}",
        ratio <= largest,
    )


def assess(model: Model, state: Array) -> list[Finding]:
    """For the initial waves and those of the makers, at the worst place of each."""
    space, depth, waves = model.space, model.depth, model.waves
    amplitude = np.abs(model.elevation(state))
    k = np.full(space.size, _typical_wavenumber(model, model.elevation(state)))
    for maker in model.layers.makers:
        omega = np.minimum(maker.waves.typical_frequency, 0.999 * waves.highest_frequency(depth))
        k = np.maximum(k, waves.wavenumber(omega, depth))
        shoaled = maker.waves.typical_amplitude * (maker.depth / depth) ** 0.25  # Green's law
        amplitude = np.maximum(amplitude, shoaled)
    if space.max(k) == 0:
        return [steepness(model, amplitude)]

    kd, deepest = space.argmax(k * depth)
    slower = 1 - waves.frequency(kd, 1.0) / airy_frequency(kd, waves.g, 1.0)
    sizes = np.zeros(space.size)
    np.maximum.at(sizes, space.cell_dofs[:, :3].ravel(), np.sqrt(2 * space.mesh.areas()).repeat(3))
    kh, coarsest = space.argmax(k * sizes)
    cells, fewest = 2 * np.pi / kh, FEWEST_CELLS[space.degree]
    return [
        Finding(
            f"a wavelength spans as few as {cells:.1f} cells, at {place(coarsest)}; degree "
            f"{space.degree} needs about {fewest:g}",
            cells >= fewest,
        ),
        Finding(
            f"kD reaches {kd:.2f} at {place(deepest)}, where waves are {slower:.1%} too slow; the "
            f"model is for long waves, up to about {waves.valid_range.kd}",
            kd <= waves.valid_range.kd,
        ),
        steepness(model, amplitude),
    ]


def warn_of_degrees(model: Model) -> None:
    """A mesh small enough to be in degrees, and far from the origin or narrower than it is deep."""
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
            f"the mesh spans {place(box[0])} to {place(box[1])}, which looks like longitude and "
            'latitude, but is taken as metres; set mesh.projection to "local" or to "none"'
        )


def _typical_wavenumber(model: Model, eta: Array) -> float:
    """‖∇η‖ / ‖η‖, which is k for a sine wave."""
    sums = np.zeros(3)
    if model.space.max(np.abs(eta)) > 0:
        for patch in patches(model.space, 2 * model.space.degree, own=True):
            sums += [patch.integrate(part**2) for part in patch.evaluate(eta)]
    height, *slopes = model.space.sum(sums)
    return float(np.sqrt(sum(slopes) / height)) if height else 0.0
