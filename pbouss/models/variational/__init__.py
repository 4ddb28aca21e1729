"""The variational form: fully nonlinear waves, from shallow water into deep, with breaking."""
