#!/bin/bash
# A study longer than the queue's time limit: the job saves and requeues itself until it is done.
#   sbatch jobs/chain.slurm STUDY.yaml [OPTIONS OF popdyn run]
# A failure or scancel ends the chain, as do POPDYN_RESTARTS restarts.
#SBATCH --job-name=popdyn-chain
#SBATCH --ntasks=64
#SBATCH --mem-per-cpu=1G
#SBATCH --time=4:00:00
#SBATCH --signal=B:USR1@600
#SBATCH --requeue
#SBATCH --open-mode=append
set -u

# Load here the modules that popdyn was built with.

read -ra launcher <<<"${POPDYN_LAUNCHER:-srun --mpi=pmix}"
# Intel MPI's mpirun is a script that the warning would kill; the mpiexec beside it hands it on.
if [[ ${launcher[0]} == *mpirun && $("${launcher[0]}" --version) == *Intel* ]]; then
    launcher[0]=${launcher[0]%mpirun}mpiexec
    export I_MPI_HYDRA_BOOTSTRAP=${I_MPI_HYDRA_BOOTSTRAP:-slurm} # as that script would
fi
"${launcher[@]}" "${POPDYN:-popdyn}" run --resume "$@" &
child=$!

# A signal ends `wait` early, so wait again after each.
interrupted=yes
trap 'interrupted=yes; kill -USR1 $child' USR1
trap 'interrupted=yes' TERM
while [[ $interrupted == yes ]]; do
    interrupted=no
    wait $child
    status=$?
done

# A cancelled job stops with 75 too, and must stay cancelled.
if [[ $status != 75 || $(squeue --noheader --job="$SLURM_JOB_ID" --format=%T) != RUNNING ]]; then
    exit "$status"
fi
if ((${SLURM_RESTART_COUNT:-0} >= ${POPDYN_RESTARTS:-100})); then
    echo "Not requeueing after ${SLURM_RESTART_COUNT:-0} restarts; submit again to go on." >&2
    exit "$status"
fi
echo "Requeueing job $SLURM_JOB_ID."
scontrol requeue "$SLURM_JOB_ID" || exit "$status"
