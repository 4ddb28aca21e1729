"""Time stepping for dy/dt = f(t, y). A stepper is given f, the rate, and knows no wave model."""

from pbouss.steppers.adaptive import DORMAND_PRINCE
from pbouss.steppers.runge_kutta import HEUN, RK4
from pbouss.steppers.ssp import SSP3, SSP54

METHODS = {"heun": HEUN, "rk4": RK4, "adaptive": DORMAND_PRINCE, "ssp3": SSP3, "ssp54": SSP54}
