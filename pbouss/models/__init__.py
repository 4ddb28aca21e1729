"""The wave equations.

A model gives the time derivative (the "rate") of a state, its mass and energy, and its linear wave
theory. "Loads" are the right-hand sides of the weak equations, with one entry for each test
function χ, and (f, g) is the integral of fg over the water.
"""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from pbouss.registry import Form, register


def _bona_smith_title(table: Mapping[str, Any]) -> str:
    theta2 = table["theta2"]
    if abs(theta2 - 2 / 3) < 1e-12:
        return "BBM-BBM"
    fraction = Fraction(theta2).limit_denominator(30)
    if abs(fraction - theta2) < 1e-12:
        return f"Bona-Smith, θ² = {fraction}"
    return f"Bona-Smith, θ² = {theta2:g}"


def _coastal_title(table: Mapping[str, Any]) -> str:
    return "coastal, dispersive" if table["dispersion"] else "coastal, shallow water"


def _variational_title(table: Mapping[str, Any]) -> str:
    modes = table["modes"]
    return "variational, 1 mode" if modes == 1 else f"variational, {modes} modes"


register(
    Form(
        "velocity",
        "pbouss.models.velocity.model:VelocityForm",
        title=_bona_smith_title,
        variables=("eta", "u", "v"),
        boundaries=("reflective", "neumann", "slip", "dirichlet", "robin", "periodic"),
    )
)
register(
    Form(
        "potential",
        "pbouss.models.potential.model:PotentialForm",
        title=_bona_smith_title,
        variables=("eta", "phi"),
        boundaries=("slip", "periodic", "partial", "open"),
        variable_depth=True,
        conserves_energy=True,
    )
)
register(
    Form(
        "variational",
        "pbouss.models.variational.model:VariationalForm",
        title=_variational_title,
        variables=("eta", "phi"),
        boundaries=("slip", "periodic", "partial", "open"),
        variable_depth=True,
        conserves_energy=True,
        has_steady_waves=True,
        memory=2.0,
        keys={"modes": 2, "breaking": True, "noise_damping": 1.0},
        dissipation=("breaking", "noise_damping"),
    )
)
register(
    Form(
        "coastal",
        "pbouss.models.coastal.model:CoastalForm",
        title=_coastal_title,
        variables=("eta", "u", "v"),
        boundaries=("slip", "periodic", "partial", "open", "level", "discharge"),
        degrees=(1,),
        why_no_other_degree=(
            "its finite volumes, which keep depths positive and capture bores, lie round the "
            "vertices; take smaller cells instead"
        ),
        steppers=("ssp54", "ssp3"),
        ghost_rings=4,
        is_vertex_centred=True,
        variable_depth=True,
        has_dry_land=True,
        has_sphere=True,
        sources=("bed", "pressure"),
        has_flow_meter=True,
        has_steady_waves=True,
        keys={
            "dispersion": True,
            "breaking": True,
            "manning": None,
            "dry_depth": None,
            "lakes": False,
            "local_steps": True,
            "smagorinsky": None,
            "coriolis": False,
            "latitude": None,
        },
        dissipation=("breaking",),
        memory=1.3,
    )
)
