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

# With exec, the warning goes to the launcher, which hands it on to the ranks.
read -ra launcher <<<"${POPDYN_LAUNCHER:-srun --mpi=pmix}"
exec "${launcher[@]}" "${POPDYN:-popdyn}" run --resume "$@"
