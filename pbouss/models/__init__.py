"""The equations. A model gives the rate of a state, and its invariants."""

from pbouss.models.base import Model
from pbouss.models.potential import PotentialForm
from pbouss.models.velocity import VelocityForm

FORMS: dict[str, type[Model]] = {"velocity": VelocityForm, "potential": PotentialForm}
