"""SLURM scripts, scaling studies, and benchmarks against other solvers."""
