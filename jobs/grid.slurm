#!/bin/bash
# One large grid or network, divided among all the ranks.
#   sbatch jobs/grid.slurm STUDY.yaml [OPTIONS OF popdyn run]
# If time runs out the job saves and ends with status 75; submit it again to go on.
#SBATCH --job-name=popdyn-grid
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=32
#SBATCH --time=4:00:00
# Whole nodes, because the slowest rank sets the pace of all.
#SBATCH --exclusive
#SBATCH --mem=0
# The warning must leave time to write the whole field.
#SBATCH --signal=B:USR1@600
set -eu

# Load here the modules that popdyn was built with.

read -ra launcher <<<"${POPDYN_LAUNCHER:-srun --mpi=pmix}"
# Intel MPI's mpirun is a script that the warning would kill; the mpiexec beside it hands it on.
if [[ ${launcher[0]} == *mpirun && $("${launcher[0]}" --version) == *Intel* ]]; then
    launcher[0]=${launcher[0]%mpirun}mpiexec
    export I_MPI_HYDRA_BOOTSTRAP=${I_MPI_HYDRA_BOOTSTRAP:-slurm} # as that script would
fi
# With exec, the warning goes to the launcher, which hands it on to the ranks.
exec "${launcher[@]}" "${POPDYN:-popdyn}" run --resume "$@"
