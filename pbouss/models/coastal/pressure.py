"""The non-hydrostatic pressure, which gives the shallow-water equations their dispersion."""

import numpy as np

from pbouss.arrays import Array, aligned_rows
from pbouss.fem.compiled import load_kernels
from pbouss.fem.matrices import assemble
from pbouss.fem.space import Space, in_chunks
from pbouss.kernels.jit import bound
from pbouss.models.base import Model
from pbouss.models.coastal.boundaries import CoastalBoundaries
from pbouss.models.coastal.dual import MedianDual, area_times_slopes
from pbouss.models.coastal.kernels import pressure as kernels
from pbouss.models.coastal.kernels.layout import Budget, Flow, Region


class NonHydrostaticPressure:
    """Solves for π at each stage, and takes Gπ off the momentum:

        3(π, χ) + α (Gπ/h, Gχ) = (a, Gχ) + (h^(3/2) N, χ)

    a is the acceleration that the flow would have without π, and N = 2(u_x² + v_y² + u_x v_y +
    u_y v_x). The matrix changes with h. Its first term screens it, so Jacobi-CG suits it.
    """

    def __init__(
        self,
        model: Model,
        dual: MedianDual,
        boundaries: CoastalBoundaries,
        flow: Flow,
        budget: Budget,
    ) -> None:
        self.timings, self.space = model.timings, (space := model.space)
        rim = boundaries.all_faces
        allowed = np.ones(space.size)
        allowed[boundaries.hydrostatic_nodes] = 0
        # In a corner, the fourth-order part of G would make noise grow.
        smoothness, (_, corners) = np.ones(space.size), dual.smooth_parts(rim)
        smoothness[corners] = 0
        rows = (aligned_rows(space.size) for _ in range(3))
        self.arrays = arrays = kernels.Pressure(dual.masses, allowed, smoothness, *rows)
        pairs, sides = _pairs_of_neighbours(space)
        self.matrix = matrix = _SymmetricEntries(space, pairs, sides)
        places = _places_of_pattern(space, pairs)
        del pairs, sides
        self.load, self.pi = np.zeros((2, space.size))
        """The boundaries and an exact solution add their terms to the load before each solve."""
        squares = np.maximum(model.depth, 0) ** 2
        at_rest = assemble(space, 3.0, lambda patch: kernels.ALPHA * patch.value(squares))
        rtol = model.solvers.vertical_rtol()
        self.solver = model.solvers.make("the pressure π", at_rest, places=places, rtol=rtol)
        self.region: Region | None = None

        at_nodes, assemble_cells, add_load, subtract_force = load_kernels(
            space.comm,
            kernels.nodal_terms(),
            kernels.matrix(),
            kernels.right_hand_side(),
            kernels.force(),
        )
        graph = dual.edges, dual.neighbours, rim
        self.find_nodal_terms = bound(at_nodes, flow, budget, arrays, matrix.values)
        self.assemble = bound(assemble_cells, matrix.triangles, arrays, matrix.values)
        self.add_load = bound(add_load, *graph, arrays, self.load)
        self.subtract_force = bound(subtract_force, *graph, flow, budget, arrays, self.pi)

    def _confine_to(self, region: Region) -> None:
        """Outside the region all is dry, and π is 0."""
        self.region, arrays = region, self.arrays
        for rows in (arrays.water, arrays.terms, arrays.sums):
            rows.fill(0)
        self.matrix.values[: self.space.size] = 3 * arrays.masses
        is_awake = region.levels == region.level
        self.solver.confine_to(is_awake)
        is_inside = is_awake[self.space.cell_dofs].any(axis=1)
        self.cells = np.flatnonzero(np.append(is_inside, True)).astype(np.uint32)

    def apply(self, region: Region, breaking: Array) -> None:
        """The budget must be right on two rings of ghosts."""
        with self.timings.phase("elements"):
            if region is not self.region:
                self._confine_to(region)
            self.matrix.values[self.space.size :] = 0
            self.find_nodal_terms(region, breaking)
            self.assemble(self.cells)
            self.matrix.close_loops()
            self.add_load(region)
        self.solver.set_values(self.matrix.padded)
        self.solver.solve(self.load, self.pi)
        with self.timings.phase("elements"):
            self.subtract_force(region)


def _pair(size: int, first: Array, second: Array) -> Array:
    return np.minimum(first, second).astype(np.int64) * size + np.maximum(first, second)


def _pairs_of_neighbours(space: Space) -> tuple[Array, Array]:
    """Their keys in ascending order, and the place among those of each [cell, side]."""
    keys = _pair(space.size, space.cell_dofs, np.roll(space.cell_dofs, -1, axis=1))
    pairs = np.unique(keys)
    return pairs, np.searchsorted(pairs, keys).astype(np.uint32)


def _places_of_pattern(space: Space, pairs: Array) -> Array:
    """The place in `_SymmetricEntries.padded` of each entry of `Space.pattern`."""
    starts, columns = space.pattern
    rows = np.arange(space.owned, dtype=np.int32).repeat(np.diff(starts))
    places = np.searchsorted(pairs, _pair(space.size, rows, columns)).astype(np.uint32)
    return 1 + np.where(rows == columns, rows.view(np.uint32), space.size + places)


class _SymmetricEntries:
    """A matrix's values: the diagonal, and then one for each pair of neighbours.

    The last of its triangles has no area, and fills up the last batch.
    """

    def __init__(self, space: Space, pairs: Array, sides: Array) -> None:
        size, count = space.size, len(sides)
        self.padded = np.zeros(1 + size + len(pairs))  # the solver needs a 0 in front
        self.values = self.padded[1:]
        is_loop = pairs // size == pairs % size
        self.looped, self.loops = pairs[is_loop] % size, size + np.flatnonzero(is_loop)

        a, b, c, ab, bc, ca = (
            np.append(column, 0).astype(np.uint32)
            for column in (*space.cell_dofs.T, *size + sides.T)
        )
        slopes, scales = aligned_rows(count + 1), np.sqrt(kernels.ALPHA / space.mesh.areas())
        for cells in in_chunks(np.arange(count)):
            of_b_and_c = area_times_slopes(space.geometry.corners[cells])[:, 1:]
            slopes[cells] = of_b_and_c.reshape(-1, 4) * scales[cells, None]
        self.triangles = kernels.Triangles((a, b, c), (ab, bc, ca), slopes)

    def close_loops(self) -> None:
        """Between periodic sides one cell apart, a node is its own neighbour."""
        if len(self.loops):
            self.values[self.looped] += 2 * self.values[self.loops]
