"""This module counts the cores that this process may use."""

from __future__ import annotations

import os

import dask.system

# SLURM confines a job to its cores only where the site has set that up.
_ALLOCATION_VARIABLES = ("SLURM_CPUS_ON_NODE", "SLURM_CPUS_PER_TASK")


def usable_cores() -> int:
    """This function returns the least of the CPU affinity, cgroup quota and SLURM allocation."""
    cores: int = dask.system.cpu_count()
    for variable in _ALLOCATION_VARIABLES:
        if (allocated := os.environ.get(variable, "")).isdecimal() and int(allocated):
            return min(cores, int(allocated))
    return cores
