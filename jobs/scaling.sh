#!/bin/bash
# Strong and weak scaling of each stage, and a cost model of this cluster for `fss check` and `fss submit`.
# Submit it from the top of a checkout, which holds the benchmarks:
#
#   sbatch jobs/scaling.sh scaling [more options of the benchmark]
#
# Copy this file and edit it. The folder must be on a file system that all nodes see.

#SBATCH --job-name=fss-scaling
#SBATCH --output=fss-scaling-%j.log
# Room for the largest count of ranks below. Other jobs on the nodes would spoil the times.
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=2
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=1:00:00
##SBATCH --partition=NAME
##SBATCH --account=NAME

set -e

# Put fss and the MPI that it was built with on the path.
# module load openmpi
# source ~/fss-environment/bin/activate

# pmix for Open MPI; pmi2 for MPICH, Intel MPI and MVAPICH.
plugin=${FSS_MPI:-pmix}

out=${1:?give a folder for the results}

# The benchmark adds -n to the launcher. These would tie each of its steps to the shape of the whole job.
unset SLURM_NNODES SLURM_JOB_NUM_NODES SLURM_NTASKS_PER_NODE

python -m benchmarks scaling --launcher "srun --mpi=$plugin" --ranks 1,2,4 --out "$out" "${@:2}"
