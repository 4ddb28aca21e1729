"""Compiled loops over plain arrays. They allocate nothing and know nothing of MPI or PETSc."""
