#!/bin/bash
# A sweep. Ranks take work from each other as they run out, so any free cores will do.
#   sbatch jobs/sweep.slurm STUDY.yaml [OPTIONS OF popdyn run]
# If time runs out the job saves and ends with status 75; submit it again to go on.
#SBATCH --job-name=popdyn-sweep
#SBATCH --ntasks=64
#SBATCH --mem-per-cpu=500M
#SBATCH --time=4:00:00
#SBATCH --signal=B:USR1@120
set -eu

# Load here the modules that popdyn was built with.

read -ra launcher <<<"${POPDYN_LAUNCHER:-srun --mpi=pmix}"
# Intel MPI's mpirun is a script that the warning would kill; the mpiexec beside it hands it on.
if [[ ${launcher[0]} == *mpirun && $("${launcher[0]}" --version) == *Intel* ]]; then
    launcher[0]=${launcher[0]%mpirun}mpiexec
    export I_MPI_HYDRA_BOOTSTRAP=${I_MPI_HYDRA_BOOTSTRAP:-slurm} # as that script would
fi
# The launcher takes this shell's place, so as to get the warning and forward it.
exec "${launcher[@]}" "${POPDYN:-popdyn}" run --resume "$@"
