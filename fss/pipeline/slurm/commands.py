"""Calls to SLURM's commands. A failure is reported in SLURM's own words."""

import os
import subprocess
from pathlib import Path

from fss.errors import RunError

# These say where the cluster is. The others would describe the job that we run in, and leak into the new ones.
_KEPT = ("SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_CLUSTERS", "SLURM_JWT")
_FILTERS = ("SQUEUE_", "SINFO_", "SCANCEL_")


def call(*command: str, folder: Path | None = None) -> subprocess.CompletedProcess[str]:
    dropped = (*_FILTERS, *(("SLURM_", "PMI_", "PMIX_") if "SLURM_JOB_ID" in os.environ else ()))
    environment = {name: value for name, value in os.environ.items() if name in _KEPT or not name.startswith(dropped)}
    try:
        result = subprocess.run(
            command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, capture_output=True, errors="replace"
        )
    except FileNotFoundError:
        raise RunError(
            f"{command[0]}: command not found. Work on the cluster's login node, or load its SLURM module."
        ) from None
    if result.returncode:
        raise RunError(
            f"{command[0]} ended with status {result.returncode}:\n{(result.stderr or result.stdout).strip()}"
        )
    return result
