"""The equations. A model gives the rate of a state, its invariants and its small waves."""

from pbouss.registry import Form, register

register(
    Form(
        "velocity",
        "pbouss.models.velocity:VelocityForm",
        unknowns=("eta", "u", "v"),
        boundaries=("reflective", "neumann", "slip", "dirichlet", "robin", "periodic"),
    )
)
register(
    Form(
        "potential",
        "pbouss.models.potential:PotentialForm",
        unknowns=("eta", "phi"),
        boundaries=("slip", "periodic"),
        variable_depth=True,
        conserves_energy=True,
    )
)
