"""This package reaches the workers: on this machine, on a running scheduler, or on SLURM."""
