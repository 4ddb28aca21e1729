"""Time stepping. A stepper knows no equations: it needs only a rate function."""
