"""Wave breaking in the variational form, modelled as a surface pressure that removes energy.

A single-valued surface cannot overturn, so the model does not resolve a breaker. It detects the
fronts that would break, and takes energy from them. It has four parts.

1. Dissipation. A pressure (over the density) p = Bcη_t acts on the surface, so the right-hand side
   of φ's equation gains -(Bcη_t, χ) for each test function χ. The pressure pushes down where the
   surface rises and pulls up where it falls. So the energy changes at the rate -∫Bcη_t², which is
   never positive, and the mass does not change. In long waves η_t ≈ -d∇·v, and the term acts as an
   eddy viscosity Bcd.

2. Detection. A front starts to break where the surface rises faster than 0.6c, or is steeper than
   0.6. Once it is breaking, the first threshold falls as B grows, so that the breaker can go on as
   a bore. The trigger s is 0 up to a threshold, and reaches 1 at 25% above it:

    s = 4 (max(η_t / γc, |∇η| / 0.6) - 1),  with γ = 0.6 (1 - 0.6B),  clipped to [0, 1]

3. Spreading. The trigger may cover only a few cells. A Helmholtz filter spreads it over a distance
   of about d, so that the size of the breaking region follows the depth and not the mesh. Spreading
   lowers the peak, and the factor 3 makes up for that:

    r* = 3 (1 - ∇·d²∇)⁻¹ s,  clipped to [0, 1]

4. Memory. The nodal field r is a part of the state, and is stepped in time with η and φ. It rises
   towards r* with the time constant ½√(d/g), and fades with the time constant 5√(d/g):

    r_t = (2 max(r* - r, 0) - r/5) √(g/d)

   Under sustained breaking the two terms balance at r = 10/11, where the threshold γc is 0.27c.

The symbols are:

    B   the breaking intensity: r clipped to [0, 1]. Where B = 0, the waves are not touched.
    d   the effective depth tanh(kD)/k, for the still depth D and the case's typical wavenumber k.
        It is D in shallow water and 1/k in deep water, so the same thresholds serve in both.
    c   the wave speed √(g(d + η)), with d + η kept above d/4.

An eddy viscosity that is switched on by η_t, with a threshold that falls after onset, is the
approach of Kennedy, Chen, Kirby and Dalrymple (2000), doi:10.1061/(ASCE)0733-950X(2000)126:1(39).
The formulas above differ from theirs.
"""

import numpy as np

from pbouss.arrays import Array
from pbouss.fem.batches import Batches
from pbouss.fem.compiled import load_kernels
from pbouss.fem.matrices import assemble
from pbouss.kernels.vectors import inner
from pbouss.models.variational.kernels import breaking as kernels
from pbouss.models.wet import WetModel
from pbouss.system.libraries import PETSc


class Breaking:
    """The breaking terms of one model. The module's docstring has the equations and the symbols."""

    def __init__(
        self, model: WetModel, cells: list[Batches], wave_depth: Array, mass: PETSc.Mat
    ) -> None:
        self.model, self.cells, self.wave_depth = model, cells, wave_depth
        self.space = space = model.space
        self.where = model.layout.add_field("breaking")
        self.pace = np.sqrt(model.g / wave_depth)  # √(g/d), the inverse of the time scale of r
        # The Helmholtz filter 1 - ∇·d²∇. It only spreads the trigger, so a solve to 1% is enough.
        smoothing = assemble(space, 1.0, lambda patch: patch.value(wave_depth) ** 2)
        self.smoother = model.solvers.approximate(smoothing, 0.01)
        self.solver = model.solvers.make("the pressure of breaking", mass, is_mass=True)
        self.loads = kernels.Loads(*np.zeros((2, space.size)))
        self.smoothed, self.pressure = np.zeros((2, space.size))
        self.add_loads, self.set_rate = load_kernels(
            space.comm, kernels.loads(space.degree), kernels.intensity_rate()
        )

    def add_to(self, state: Array, rate: Array, phi_norm: float) -> None:
        """Add the breaking pressure to φ_t, and set r_t. `rate` must already hold η_t.

        The pressure need be no more exact than the rest of φ_t, whose load has this norm.
        """
        model, space, r = self.model, self.space, state[self.where]
        surface = kernels.Surface(self.wave_depth, state[model.eta], rate[model.eta], r)
        phi_load, trigger = self.loads
        for field in (phi_load, trigger, self.smoothed):
            field.fill(0)
        with model.timings.phase("elements"):
            for part in self.cells:
                self.add_loads(part.arrays, model.g, surface, self.loads)
        # Each solve is skipped if its right-hand side is zero on every rank, as in unbroken waves.
        # The two sums are of squares, so each is zero only in that case.
        is_breaking, is_triggered = space.sum([inner(load, load) for load in self.loads])
        if is_breaking:
            self.solver.solve(phi_load, self.pressure, phi_norm)
            rate[model.layout.slices["phi"]] += self.pressure
        if is_triggered:
            with model.timings.phase("solves"):
                self.smoother.apply(trigger[: space.owned], self.smoothed)
                space.halo.refresh(self.smoothed)
        self.set_rate(self.pace, self.smoothed, r, rate[self.where])
