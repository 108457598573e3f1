"""The stages of a run, its folder, MPI and SLURM."""
