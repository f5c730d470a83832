"""This module calls SLURM's commands.

Requests go as arguments and scripts are quoted, so users' text stays text.
"""

from __future__ import annotations

import os
import shlex
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from melodask.errors import SettingsError
from melodask.settings import ClusterSettings
from melodask.settings.cluster import seconds_of
from melodask.store.checksums import digest_of

LOGS = Path("plan", "logs")
# SLURM accepts a job with one of these reasons, and then keeps it waiting for ever.
_NEVER_STARTING_REASONS = (
    "PartitionConfig",
    "PartitionTimeLimit",
    "PartitionNodeLimit",
    "BadConstraints",
)
# Others of these would filter the queue, or pass the driver's request on to its workers.
_DROPPED_VARIABLES = ("SLURM_", "SQUEUE_", "SCANCEL_")
_KEPT_VARIABLES = ("SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_JWT", "SLURM_CLUSTERS")


class SlurmError(SettingsError):
    """A command of SLURM's is missing, refuses, or does not answer."""


class QueuedJob(NamedTuple):
    """A queued job has its id, its state, its node and its reason, as squeue shows them."""

    id: str
    state: str
    node: str
    reason: str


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


def check(request: Sequence[str], description: str) -> None:
    """This function raises `SlurmError`, with SLURM's reason, unless such a job can run."""
    empty_script, quiet_options = "#!/bin/sh\n", ["--output=/dev/null", "--mail-type=NONE"]
    try:
        _call(["sbatch", "--test-only", *request], empty_script)
        # The test lets a job pass that is over a partition's limits. A real one shows the reason.
        probe_id = _sbatch(
            [*request, *quiet_options, "--job-name=melodask", "--begin=now+1hour"], empty_script
        )
    except SlurmError as error:
        raise SlurmError(f"cannot submit {description} ({shlex.join(request)}): {error}") from None
    try:
        reason = _call(["squeue", "--noheader", "--format=%r", f"--jobs={probe_id}"]).strip()
    finally:
        _call(["scancel", probe_id])
    if reason in _NEVER_STARTING_REASONS:
        raise SlurmError(
            f"SLURM would never start {description} ({shlex.join(request)}): {reason}. "
            "It is over a limit of the partition, such as its wall time: see sinfo"
        )


def script(cluster: ClusterSettings, folder: Path, lines: Sequence[str]) -> str:
    """This function returns a job's script, which runs `lines` after the set-up lines.

    The set-up lines are the user's own shell code. The first that fails ends the job.
    """
    start = ["#!/usr/bin/env bash", "set -e", f"cd -- {shlex.quote(str(folder))}"]
    return "\n".join([*start, *cluster.setup, "set +e", *lines, ""])


def python_command(module: str, *arguments: object) -> str:
    """This function returns the shell command that runs a module with this interpreter."""
    return shlex.join([sys.executable, "-P", "-m", module, *map(str, arguments)])


def submit(
    request: Sequence[str], script_text: str, *, name: str, logs: Path, log_name: str
) -> str:
    """This function submits a script, and returns the job's id. %j in `log_name` is that id."""
    logs.mkdir(exist_ok=True)
    # SLURM expands % in a path, unless there is a backslash in it, which it takes as an escape.
    special = "\\" if "\\" in str(logs) else "%"
    log = f"{str(logs).replace(special, 2 * special)}/{log_name}"
    job_options = [f"--job-name={name}", f"--output={log}", f"--error={log}", "--open-mode=append"]
    return _sbatch([*request, *job_options], script_text)


def queued_jobs(name: str, *, timeout_seconds: float = 60) -> list[QueuedJob]:
    """This function lists the waiting and running jobs that have this name."""
    command = ["squeue", "--noheader", "--all", f"--name={name}", "--format=%i|%T|%N|%r"]
    lines = _call(command, timeout_seconds=timeout_seconds).splitlines()
    return [QueuedJob(*line.split("|", 3)) for line in lines if line.count("|") >= 3]


def cancel(job_id: str) -> None:
    """This function cancels one job."""
    _call(["scancel", job_id])


def cancel_workers(root: Path) -> None:
    """This function cancels all of a run's worker jobs."""
    _call(cancel_workers_command(root))


def cancel_workers_command(root: Path) -> list[str]:
    """This function returns the command that cancels all of a run's worker jobs."""
    return ["scancel", f"--user={os.getuid()}", f"--name={worker_name(root)}"]


def _sbatch(options: Sequence[str], script_text: str) -> str:
    # A site's own wrapper may print before the id, and a federation adds its cluster's name.
    output = _call(["sbatch", "--parsable", *options], script_text).strip()
    job_id = output.rpartition("\n")[2].partition(";")[0]
    if not job_id.isdigit():
        raise SlurmError(f"sbatch gave no job id, but {output!r}")
    return job_id


def _call(command: Sequence[str], stdin_text: str = "", *, timeout_seconds: float = 120) -> str:
    variables = {
        name: value
        for name, value in os.environ.items()
        if name in _KEPT_VARIABLES or not name.startswith(_DROPPED_VARIABLES)
    }
    try:
        process = subprocess.run(
            command,
            input=os.fsencode(stdin_text),
            capture_output=True,
            env=variables,
            timeout=timeout_seconds,
        )
    except FileNotFoundError:
        raise SlurmError(
            f"this machine has no {command[0]}. To work without SLURM, "
            "give `run` or `retry` the option --workers N"
        ) from None
    except subprocess.TimeoutExpired:
        raise SlurmError(f"{command[0]} did not answer in {timeout_seconds:g} s") from None
    if process.returncode:
        error_lines = process.stderr.decode(errors="replace").strip().splitlines()
        raise SlurmError("; ".join(error_lines) or f"{command[0]} failed")
    return process.stdout.decode(errors="replace")
