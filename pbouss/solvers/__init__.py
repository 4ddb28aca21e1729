"""Solving one symmetric positive definite system for a long sequence of right-hand sides."""

from pbouss.solvers.sequence import Solver, Solvers

__all__ = ["Solver", "Solvers"]
