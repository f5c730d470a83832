"""This module writes what is given to SLURM: the names, requests and scripts of a run's jobs.

Requests go as arguments and scripts are quoted, so users' text stays text.
"""

from __future__ import annotations

import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from melodask.settings import ClusterSettings
from melodask.settings.cluster import seconds_of
from melodask.store.checksums import digest_of

LOGS = Path("plan", "logs")


def driver_name(root: Path) -> str:
    """This function names the driver's job after its run, so that later commands can find it."""
    return f"melodask-{digest_of(str(root.resolve()))[:8]}"


def worker_name(root: Path) -> str:
    """This function returns the name that all of a run's worker jobs share."""
    return f"{driver_name(root)}-worker"


def driver_request(cluster: ClusterSettings) -> list[str]:
    """This function returns the sbatch options that request the driver's resources."""
    return _request(cluster, 1, cluster.driver_memory, driver_seconds(cluster))


def driver_seconds(cluster: ClusterSettings) -> int:
    """This function returns the wall time of the driver's job."""
    return seconds_of(cluster.driver_walltime or cluster.walltime)


def worker_request(cluster: ClusterSettings) -> list[str]:
    """This function returns the sbatch options that request one worker job's resources."""
    memory = cluster.memory or f"{cluster.cores}G"
    return _request(cluster, cluster.cores, memory, seconds_of(cluster.walltime))


def _request(cluster: ClusterSettings, cores: int, memory: str, seconds: int) -> list[str]:
    has_memory_option = any(option.startswith("--mem-per-") for option in cluster.options)
    values = {
        "partition": cluster.partition,
        "account": cluster.account,
        "nodes": 1,
        "ntasks": 1,
        "cpus-per-task": cores,
        "mem": None if has_memory_option else memory,
        "time": -(-seconds // 60),
    }
    return [*(f"--{key}={value}" for key, value in values.items() if value), *cluster.options]


def script(cluster: ClusterSettings, folder: Path, lines: Sequence[str]) -> str:
    """This function returns a job's script, which runs `lines` after the set-up lines.

    The set-up lines are the user's own shell code. The first that fails ends the job.
    """
    start = ["#!/usr/bin/env bash", "set -e", f"cd -- {shlex.quote(str(folder))}"]
    return "\n".join([*start, *cluster.setup, "set +e", *lines, ""])


def python_command(module: str, *arguments: object) -> str:
    """This function returns the shell command that runs a module with this interpreter."""
    return shlex.join([sys.executable, "-P", "-m", module, *map(str, arguments)])


def log_options(root: Path, log_name: str) -> list[str]:
    """This function makes the run's folder of logs, and sends a job's output there.

    %j in `log_name` is the job's id.
    """
    logs = root / LOGS
    logs.mkdir(exist_ok=True)
    # SLURM expands % in a path, unless there is a backslash in it, which it takes as an escape.
    special = "\\" if "\\" in str(logs) else "%"
    log = f"{str(logs).replace(special, 2 * special)}/{log_name}"
    return [f"--output={log}", f"--error={log}", "--open-mode=append"]
