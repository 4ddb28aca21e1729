"""The solve for ψ, the flow's vertical structure, which follows from η and φ at each instant."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np

from pbouss.arrays import Array
from pbouss.errors import SolutionError
from pbouss.fem.compiled import load_kernels
from pbouss.fem.matrices import assemble
from pbouss.fem.patches import Patch
from pbouss.kernels.cells import Cells
from pbouss.models.base import Model
from pbouss.models.variational.kernels import equations as kernels
from pbouss.models.variational.kernels.modes import integrals
from pbouss.solvers.guess import ProjectedGuess
from pbouss.solvers.matrix_free import Operator

REDUCTION = 0.15  # Each solve in the preconditioner reduces its residual to this fraction.

Waters = Callable[[Array], list[tuple[Cells, kernels.Water]]]
"""Takes a ψ, and returns the arguments of the element loops."""


class VerticalStructure:
    """Solves ∂K/∂ψ = 0 for ψ, by matrix-free preconditioned conjugate gradients.

    The equation is linear in ψ, but its matrix changes with η, so it is never assembled. In still
    water it decouples into one scalar matrix for each mode, (D∇p, ∇q) + λₘ(p/D, q), where λₘ is a
    constant of mode m. The preconditioner applies an approximate inverse of each of those matrices,
    with the mode's own part of the partial walls' term. A diagonal scaling, before and after,
    corrects for the difference between D and the depth D + η.
    """

    def __init__(self, model: Model, modes: int) -> None:
        self.model, self.space = model, (space := model.space)
        self.psi, self.load = np.zeros((2, modes, space.size))
        self.still_water = []
        self.mass_shares, self.scales = np.zeros((2, modes, space.owned))
        walls = model.forcing.partial
        for m, eigenvalue in enumerate(np.diag(integrals(modes).c0)[1:]):
            robin = (walls.points, walls.conductance * walls.profile[m + 1] ** 2) if walls else None
            over_depth = partial(self._over_depth, eigenvalue)
            matrix = assemble(space, over_depth, self._depth, at_points=robin)
            self.still_water.append(model.solvers.approximate(matrix, REDUCTION))
            mass = assemble(space, over_depth)
            self.mass_shares[m] = mass.getDiagonal().array / matrix.getDiagonal().array
        self.scaled = np.zeros(space.owned)
        rtol = model.solvers.vertical_rtol()
        self.cg = model.solvers.matrix_free("vertical_", modes, self._precondition, rtol)
        self.history = ProjectedGuess(space.comm, 1, self.psi.size, self.psi.size, rtol)
        self.add_product, self.add_forcing, self.set_scales = load_kernels(
            space.comm,
            kernels.vertical_product(space.degree, modes),
            kernels.vertical_forcing(space.degree, modes),
            kernels.diagonal_scales(),
        )

    def _depth(self, patch: Patch) -> Array:
        return patch.value(self.model.depth)

    def _over_depth(self, factor: float, patch: Patch) -> Array:
        return factor / self._depth(patch)

    @contextmanager
    def exactly(self) -> Iterator[None]:
        """Tighten the tolerance for a while, for solves that are nested in another iteration."""
        rtol, self.cg.rtol = self.cg.rtol, min(self.cg.rtol, 1e-8)
        yield
        self.cg.rtol = rtol

    def solve(
        self, eta: Array, waters: Waters, source: Array, add_walls: Operator | None, is_stage: bool
    ) -> None:
        """Solve for `psi`. `add_walls` adds the product with the walls' part of the matrix.

        The initial guess is a projection on earlier solutions. A solution is saved for that only if
        `is_stage`, which marks a Runge-Kutta stage. If solves made for output were saved too, the
        later guesses, and so the run's last digits, would depend on when output is written.
        """
        load, psi = self.load, self.psi
        self._sum(self.add_forcing, waters(psi), load)
        np.subtract(source, load, out=load)
        load[:, self.space.owned :] = 0
        self.set_scales(self.model.depth, eta, self.mass_shares, self.scales)
        guess = self.history.guess if is_stage else self.history.peek
        guess([load.ravel()], [psi.ravel()])

        def multiply(x: Array, out: Array) -> None:
            self._sum(self.add_product, waters(x), out)
            if add_walls:
                add_walls(x, out)

        try:
            iterations = self.cg.solve(multiply, load, psi)
        except SolutionError as error:
            badness = np.nan_to_num(np.abs(load).max(axis=0), nan=np.inf)
            where = self.space.place(self.space.argmax(badness)[1])
            raise SolutionError(
                f"the solve for ψ failed ({error}); its right-hand side is largest at {where}"
            ) from None
        if is_stage:
            if iterations:
                self.history.remember(0, psi.ravel(), self.cg.r.ravel())
            self.model.solvers.tally.update(vertical_solves=1, vertical_iterations=iterations)

    def _sum(
        self, add: Callable[..., None], parts: list[tuple[Cells, kernels.Water]], out: Array
    ) -> None:
        out.fill(0)
        with self.model.timings.phase("elements"):
            for cells, water in parts:
                add(cells, water, out)

    def _precondition(self, residual: Array, out: Array) -> None:
        with self.model.timings.phase("solves"):
            for m, (solver, scale) in enumerate(zip(self.still_water, self.scales, strict=True)):
                np.multiply(residual[m, : len(scale)], scale, out=self.scaled)
                solver.apply(self.scaled, out[m])
                out[m, : len(scale)] *= scale
