"""The coastal form's source terms: the case's own, and those that make [exact] a solution."""

import numpy as np

from pbouss.arrays import Array, Function
from pbouss.case.values import checked_field
from pbouss.fem.patches import patches
from pbouss.models.base import Model
from pbouss.models.coastal.kernels.layout import MASS, MOMENTUM_X, MOMENTUM_Y, OUTFLOW, Budget, Flow
from pbouss.models.coastal.kernels.pressure import ALPHA
from pbouss.system.collective import together

MADE_UP = -0.3  # the exact π of a manufactured solution, over gη/√D


class CoastalSources:
    """Sources of η, u and v at the nodes. Added water has the velocity of that around it."""

    def __init__(self, model: Model, masses: Array, roughness: Array) -> None:
        self.model, self.space, self.masses, self.roughness = model, model.space, masses, roughness
        case = model.case
        self.given = {n: checked_field(f"source.{n}", f) for n, f in case.source.given().items()}
        self.exact: list[list[Function]] = []  # η, u, v and D: each itself, then by x, y and t
        self.pi_over_eta = (
            MADE_UP * model.g / model.depth_scale**0.5 if case.model.dispersion else 0
        )
        if case.exact and case.exact.derive_sources:
            from pbouss.models import symbolic  # SymPy is slow to load

            formulas = {f"exact.{n}": getattr(case.exact, n) or 0.0 for n in ("eta", "u", "v")}
            for name, formula in (formulas | {"model.depth": case.model.depth}).items():
                f = symbolic.expression(name, formula)
                parts = f, f.diff(symbolic.x), f.diff(symbolic.y), f.diff(symbolic.t)
                self.exact.append([checked_field(name, symbolic.numeric(p)) for p in parts])
            self.patches = list(patches(self.space, 2))

    def add_to(self, time: float, flow: Flow, budget: Budget) -> None:
        x, y = self.space.points.T
        with together(self.space.comm):
            sources = {name: function(x, y, time) for name, function in self.given.items()}
            rise, push_x, push_y = (sources.get(name, 0.0) for name in ("eta", "u", "v"))
            if self.exact:
                rise, push_x, push_y = map(np.add, (rise, push_x, push_y), self._residuals(time))
        _, h, u, v = flow.values.T
        volume = self.masses * rise
        budget.sums[:, MASS] += volume
        budget.sums[:, MOMENTUM_X] += self.masses * h * push_x + u * volume
        budget.sums[:, MOMENTUM_Y] += self.masses * h * push_y + v * volume
        budget.sums[:, OUTFLOW] += np.maximum(-volume, 0)
        budget.exchanged[:, 0] += np.maximum(volume, 0)
        budget.exchanged[:, 1] += np.maximum(-volume, 0)

    def _exact_flow(self, x: Array, y: Array, time: float) -> tuple[Array, ...]:
        """η, h, u and v, each with its derivatives; Gπ; and Du/Dt + Gπ/h.

        The true π has no formula, so one is made up, and its equation gets a source too.
        """
        eta, u, v, depth = (np.array([f(x, y, time) for f in parts]) for parts in self.exact)
        h = depth + eta
        root = np.sqrt(np.maximum(h[0], self.model.dry_depth))
        g_pi = self.pi_over_eta * (root**3 + 1.5 * root * eta[0]) * eta[1:3]
        carried = np.array([w[3] + u[0] * w[1] + v[0] * w[2] for w in (u, v)])
        return eta, h, u, v, g_pi, carried + g_pi / root**2

    def _residuals(self, time: float) -> tuple[Array, Array, Array]:
        """What the equations of η, u and v leave over."""
        x, y = self.space.points.T
        eta, h, u, v, _, acceleration = self._exact_flow(x, y, time)
        rise = eta[3] + h[1] * u[0] + h[2] * v[0] + h[0] * (u[1] + v[2])
        friction = self._friction(self.roughness, h, u, v)
        push_x, push_y = acceleration + self.model.g * eta[1:3] + friction
        return rise, push_x, push_y

    def add_to_pressure(self, time: float, load: Array) -> None:
        """What the weak equation of π leaves over."""
        if not self.exact:
            return
        with together(self.space.comm):
            for patch in self.patches:
                eta, h, u, v, g_pi, acceleration = self._exact_flow(patch.xy[0], patch.xy[1], time)
                root = np.sqrt(np.maximum(h[0], self.model.dry_depth))
                stretching = 2 * (u[1] ** 2 + v[2] ** 2 + u[1] * v[2] + u[2] * v[1])
                with_friction = acceleration + self._friction(patch.value(self.roughness), h, u, v)
                against_g = ALPHA * g_pi / root**2 - with_friction
                source = 3 * self.pi_over_eta * eta[0] - root**3 * stretching
                source += 1.5 * root * (against_g * eta[1:3]).sum(axis=0)
                patch.add_load(load, source, root**3 * against_g)

    def _friction(self, roughness: Array, h: Array, u: Array, v: Array) -> Array:
        """The deceleration by Manning's formula."""
        floored = np.maximum(h[0], self.model.dry_depth)
        return roughness * np.hypot(u[0], v[0]) / floored ** (4 / 3) * np.array([u[0], v[0]])
