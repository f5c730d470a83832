"""Where the work runs: on this machine, on a running scheduler, or on SLURM."""
