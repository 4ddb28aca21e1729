"""Element loops of the variational form. `column` has the mathematics."""

from typing import Any, NamedTuple

import numpy as np

from pbouss.kernels.cells import (
    LANES,
    Cells,
    add_flux,
    add_source,
    cleared,
    copy_in,
    gather,
    node_count,
    point,
    scatter,
    zeros,
)
from pbouss.kernels.jit import specialised
from pbouss.kernels.plane import dot, vec
from pbouss.kernels.scratch import stack_array
from pbouss.kernels.types import Matrix, Vector
from pbouss.models.potential_flow.kernels import (
    Flow,
    Layer,
    Loads,
    absorb,
    set_velocities,
    vector_at,
)
from pbouss.models.variational.kernels.column import (
    FLUX,
    ROWS,
    SOURCE,
    THIN,
    column_at,
    gather_modes,
    kinetic,
    pair,
)
from pbouss.models.variational.kernels.modes import integrals


class Water(NamedTuple):
    depth: Vector
    eta: Vector
    flow: Flow
    psi: Matrix
    """The amplitudes ψ₁ ... ψ_M of the vertical modes, indexed [mode, node]."""


@specialised
def vertical_forcing(degree: int, modes: int) -> Any:
    n, over = node_count(degree), integrals(modes)

    def add(cells: Cells, water: Water, out: Matrix) -> None:
        """Add ∂K/∂ψₘ at ψ = 0 to `out`. The velocity is then ∇φ at every depth."""
        loads, velocities = stack_array((modes, n, LANES)), stack_array((2, LANES))
        for batch in range(len(cells.dofs)):
            dofs = cells.dofs[batch]
            depths, etas = gather(n, dofs, water.depth), gather(n, dofs, water.eta)
            phis = gather(n, dofs, water.flow.phi)
            for m in range(modes):
                cleared(loads[m])
            for q in range(len(cells.weights)):
                set_velocities(cells, water.flow, phis, batch, q, velocities)
                for lane in range(LANES):
                    at = point(cells, batch, q, lane)
                    column, v = column_at(depths, etas, at), vector_at(velocities, at)
                    down, thickening = dot(v, column.grad_depth), dot(v, column.grad_h)
                    for m in range(modes):
                        source = over.b0[0, m + 1] * down - over.b1[0, m + 1] * thickening
                        add_source(loads[m], source, at)
                        add_flux(loads[m], over.a[m + 1, 0] * column.h * v, at)
            for m in range(modes):
                scatter(loads[m], dofs, out[m])

    return add


@specialised
def vertical_product(degree: int, modes: int) -> Any:
    n, count, over = node_count(degree), modes + 1, integrals(modes)

    def add(cells: Cells, water: Water, out: Matrix) -> None:
        """Add ∂K/∂ψₘ at ∇φ = 0 to `out`. That is the matrix of ψ's equation times ψ."""
        psis, loads = stack_array((modes, n, LANES)), stack_array((modes, n, LANES))
        work = stack_array((ROWS, count))
        for batch in range(len(cells.dofs)):
            dofs = cells.dofs[batch]
            depths, etas = gather(n, dofs, water.depth), gather(n, dofs, water.eta)
            gather_modes(dofs, water.psi, psis)
            for m in range(modes):
                cleared(loads[m])
            for q in range(len(cells.weights)):
                for lane in range(LANES):
                    at = point(cells, batch, q, lane)
                    kinetic(over, column_at(depths, etas, at), vec(0.0, 0.0), psis, at, work)
                    for m in range(modes):
                        add_source(loads[m], work[SOURCE, m + 1], at)
                        add_flux(loads[m], pair(work, FLUX, m + 1), at)
            for m in range(modes):
                scatter(loads[m], dofs, out[m])

    return add


@specialised
def loads(degree: int, modes: int) -> Any:
    n, count, over = node_count(degree), modes + 1, integrals(modes)

    def add(cells: Cells, g: float, water: Water, layer: Layer, out: Loads) -> None:
        """Add the right-hand sides of η and φ: ∂K/∂φ, and -(gη, χ) - ∂K/∂η.

        In sponge layers, also set the rate at which velocity is absorbed.
        """
        psis, work = stack_array((modes, n, LANES)), stack_array((ROWS, count))
        velocities, targets = stack_array((2, LANES)), stack_array((n, LANES))
        for batch in range(len(cells.dofs)):
            dofs = cells.dofs[batch]
            depths, etas = gather(n, dofs, water.depth), gather(n, dofs, water.eta)
            phis = gather(n, dofs, water.flow.phi)
            gather_modes(dofs, water.psi, psis)
            if len(layer.damping):
                copy_in(dofs, layer.target_phi, targets, 1, 0)
            eta_load, phi_load = zeros(n), zeros(n)
            for q in range(len(cells.weights)):
                set_velocities(cells, water.flow, phis, batch, q, velocities)
                for lane in range(LANES):
                    at = point(cells, batch, q, lane)
                    column = column_at(depths, etas, at)
                    by_eta = kinetic(over, column, vector_at(velocities, at), psis, at, work)
                    add_flux(eta_load, pair(work, FLUX, 0), at)
                    add_source(phi_load, -(g * column.eta + by_eta.source), at)
                    add_flux(phi_load, -1.0 * by_eta.flux, at)
                if len(layer.damping):
                    absorb(cells, layer, targets, velocities, batch, q)
            scatter(eta_load, dofs, out.eta)
            scatter(phi_load, dofs, out.phi)

    return add


@specialised
def diagnostics(degree: int, modes: int) -> Any:
    n, count, over = node_count(degree), modes + 1, integrals(modes)

    def integrate(cells: Cells, g: float, water: Water, out: Vector) -> tuple[float, float]:
        """Return the mass ∫η and the energy H.

        Unless `out` is empty, add to it (∫U dσ, χ), the load vector of the depth-averaged velocity.
        """
        psis, work = stack_array((modes, n, LANES)), stack_array((ROWS, count))
        velocities = stack_array((2, LANES))
        mass = energy = 0.0
        for batch in range(len(cells.dofs)):
            dofs = cells.dofs[batch]
            depths, etas = gather(n, dofs, water.depth), gather(n, dofs, water.eta)
            phis, u_load, v_load = gather(n, dofs, water.flow.phi), zeros(n), zeros(n)
            gather_modes(dofs, water.psi, psis)
            for q in range(len(cells.weights)):
                set_velocities(cells, water.flow, phis, batch, q, velocities)
                for lane in range(LANES):
                    at = point(cells, batch, q, lane)
                    column = column_at(depths, etas, at)
                    motion = kinetic(over, column, vector_at(velocities, at), psis, at, work)
                    mass += column.eta * at.dx
                    energy += (g * column.eta**2 / 2 + motion.density) * at.dx
                    add_source(u_load, work[FLUX, 0] / column.h, at)
                    add_source(v_load, work[FLUX + 1, 0] / column.h, at)
            if len(out):
                scatter(u_load, dofs, out, 2, 0)
                scatter(v_load, dofs, out, 2, 1)
        return mass, energy

    return integrate


@specialised
def diagonal_scales() -> Any:
    def find(depth: Vector, eta: Vector, mass_shares: Matrix, out: Matrix) -> None:
        """Set the diagonal scaling that adapts the still-water preconditioner to the depth h.

        It is the square root of a ratio: the diagonal of (D∇p, ∇q) + λ(p/D, q), divided by the same
        diagonal with h in place of D. `mass_shares` is the second term's fraction of the
        still-water diagonal.
        """
        for m in range(len(out)):
            for i in range(out.shape[1]):
                ratio, share = max(1 + eta[i] / depth[i], THIN), mass_shares[m, i]
                out[m, i] = 1 / np.sqrt((1 - share) * ratio + share / ratio)

    return find
