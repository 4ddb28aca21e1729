"""The keys of the time stepper and the linear solver."""

from typing import Annotated, Literal

from pydantic import (
    Field,
)

from pbouss.case.values import (
    Count,
    NotNegative,
    Number,
    Positive,
    Section,
    key,
)


class Time(Section):
    """Time stepping."""

    end: NotNegative = key(..., "The simulated time at which the run ends.")
    step: Positive | None = key(
        None,
        "The time step. By default an accurate one is chosen. With the `adaptive` method or the "
        "`variational` and `coastal` forms, this is the longest step allowed.",
    )
    method: Literal["heun", "rk4", "adaptive", "ssp3", "ssp54"] | None = key(
        None,
        "`heun` is the paper's method, `rk4` is the classical Runge-Kutta method, `adaptive` is "
        "Dormand-Prince 5(4), and `ssp3` and `ssp54` are strong-stability-preserving methods of "
        "third and fourth order. "
        "The default is `rk4`, or `adaptive` if the case has sources and no `step`. The "
        "`coastal` form takes only the last two: by default `ssp54`, or `ssp3` without "
        "dispersion.",
    )
    relaxation: bool = key(
        False,
        "Whether to conserve the energy exactly, by relaxation Runge-Kutta. This needs `heun` or "
        "`rk4`, no forcing, and a form other than `velocity`.",
    )
    tolerance: Annotated[Number, Field(ge=1e-13, lt=1)] = key(
        1e-6,
        "The largest error that the `adaptive` method allows in one step, relative to the "
        "largest value in the solution.",
    )


class Solver(Section):
    """The linear solver. Giving any of PETSc's solver options hands the solves to PETSc's KSP."""

    method: Literal["cg", "cholesky", "multigrid", "chebyshev"] = key(
        "cg",
        "`cg` is the conjugate gradient method with a Jacobi preconditioner. See [when to take "
        "the others](performance.md#solvers).",
    )
    rtol: Annotated[Number, Field(gt=0, lt=1)] = key(
        1e-7,
        "The tolerance on the norm of the residual, relative to the norm of the right-hand side. "
        "A value above 1e-4 gives a warning. `cg` and `chebyshev` stop early if rounding error "
        "prevents further progress.",
    )
    vertical_rtol: Annotated[Number, Field(gt=0, lt=1)] | None = key(
        None,
        "The tolerance on the error in the vertical modes of the `variational` form, in the "
        "energy norm; and on the residual of the `coastal` form's pressure. "
        "The default is 1e-4, or `rtol` if `rtol` is set below its own default. A "
        "value above 1e-3 gives a warning.",
    )
    max_iterations: Count = key(10000, "A solve fails if it needs more iterations than this.")
