#!/bin/bash
# A year as a chain of jobs: simulate, an array over the days, and a solve on several nodes.
# Run it on the login node, not through sbatch:
#
#   jobs/year.sh mission.toml runs/year [more options of fss submit]
#   fss status runs/year
#
# Copy this file and edit it. Memory and time come from the forecast. Whatever fails, run it again: it submits only
# what is missing. To degree 100, a year's normal equations take 152 GB of disk.

set -e

scenario=${1:?give the scenario and the run folder}
out=${2:?give the run folder after the scenario}

options=(
    --set days=365
    # For the solve, which reads all days and holds the matrix.
    --nodes 2
    # A day takes seconds, so each task gets a week. Small jobs also fill the gaps in a busy queue.
    --array-size 53
    # --partition NAME
    # --account NAME
    # --sbatch=--mail-type=FAIL
    # Each job starts with these lines. It also inherits the environment of this shell.
    # --setup 'module load openmpi'
    # The cluster's own speed, from jobs/scaling.sh, gives better time limits.
    # --costs scaling/scaling.json
)

fss submit "$scenario" --out "$out" "${options[@]}" "${@:3}"
