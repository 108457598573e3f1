#!/bin/bash
# A month in one job: all ranks simulate, share the days, and solve together.
#
#   sbatch jobs/month.sh month.toml runs/month [--set KEY=VALUE ...]
#
# Copy this file and edit it. `fss check month.toml --ranks 30` predicts the time and the memory per rank; the
# requests below suit 30 days to degree 100. After a time limit or a lost node, submit it again: it does only what
# is missing.

#SBATCH --job-name=fss-month
#SBATCH --output=fss-month-%j.log
# One rank per day is the most efficient. Ranks beyond that share days.
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=15
#SBATCH --mem-per-cpu=1500M
#SBATCH --time=0:30:00
##SBATCH --partition=NAME
##SBATCH --account=NAME

set -e

# Put fss and the MPI that it was built with on the path.
# module load openmpi
# source ~/fss-environment/bin/activate

# pmix for Open MPI; pmi2 for MPICH, Intel MPI and MVAPICH. fss stops if it is the wrong one.
plugin=${FSS_MPI:-pmix}

scenario=${1:?give the scenario and the run folder}
out=${2:?give the run folder after the scenario}

srun --mpi="$plugin" --kill-on-bad-exit=1 fss run "$scenario" --out "$out" "${@:3}"
