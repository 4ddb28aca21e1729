# shellcheck shell=bash
# Everything that depends on the cluster. The other scripts read this one, and need no editing.

# export SBATCH_ACCOUNT=my-project
# export SBATCH_PARTITION=compute
# export SBATCH_TIMELIMIT=12:00:00

# module load openmpi petsc hdf5-parallel python

# What starts the ranks: "srun --mpi=pmix" or "mpirun". Plain srun may not start MPI properly.
export PBOUSS_LAUNCHER="${PBOUSS_LAUNCHER:-srun --mpi=pmix}"

# The program, such as /path/to/.venv/bin/pbouss.
export PBOUSS="${PBOUSS:-pbouss}"
