"""Solving one symmetric positive definite system for a long sequence of right-hand sides."""

from pbouss.solvers.choice import Solvers
from pbouss.solvers.sequence import Solver

__all__ = ["Solver", "Solvers"]
