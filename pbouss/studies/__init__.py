"""Studies made of several runs: convergence, and the paper's experiments."""
