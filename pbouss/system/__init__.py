"""The machine: MPI and PETSc start-up, collective errors, launchers, memory, files and the log."""
