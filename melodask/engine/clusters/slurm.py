"""Talk to SLURM. Requests go as arguments and scripts are quoted, so users' text stays text."""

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
from melodask.store.sealed import digest_of

LOGS = Path("plan", "logs")
# SLURM accepts such a job, and then keeps it waiting for ever.
_HOPELESS = ("PartitionConfig", "PartitionTimeLimit", "PartitionNodeLimit", "BadConstraints")
# Others of these would filter the queue, or pass the driver's request on to its workers.
_DROPPED_VARIABLES = ("SLURM_", "SQUEUE_", "SCANCEL_")
_KEPT_VARIABLES = ("SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_JWT", "SLURM_CLUSTERS")


class SlurmError(SettingsError):
    """A command of SLURM's is missing, refuses, or does not answer."""


class Queued(NamedTuple):
    id: str
    state: str
    node: str
    reason: str


def driver_name(root: Path) -> str:
    """Jobs are named after their run, so that any later command can find them."""
    return f"melodask-{digest_of(str(root.resolve()))[:8]}"


def worker_name(root: Path) -> str:
    return f"{driver_name(root)}-worker"


def driver_request(cluster: ClusterSettings) -> list[str]:
    return _request(cluster, 1, cluster.driver_memory, driver_seconds(cluster))


def driver_seconds(cluster: ClusterSettings) -> int:
    return seconds_of(cluster.driver_walltime or cluster.walltime)


def worker_request(cluster: ClusterSettings) -> list[str]:
    memory = cluster.memory or f"{cluster.cores}G"
    return _request(cluster, cluster.cores, memory, seconds_of(cluster.walltime))


def _request(cluster: ClusterSettings, cores: int, memory: str, seconds: int) -> list[str]:
    asked = {
        "partition": cluster.partition,
        "account": cluster.account,
        "nodes": 1,
        "ntasks": 1,
        "cpus-per-task": cores,
        "mem": None if any(o.startswith("--mem-per-") for o in cluster.options) else memory,
        "time": -(-seconds // 60),
    }
    return [*(f"--{key}={value}" for key, value in asked.items() if value), *cluster.options]


def check(request: Sequence[str], whose: str) -> None:
    """Raise, with SLURM's reason, unless such a job can run."""
    nothing, quietly = "#!/bin/sh\n", ["--output=/dev/null", "--mail-type=NONE"]
    try:
        _call(["sbatch", "--test-only", *request], nothing)
        # The test lets a job pass that is over a partition's limits. A real one shows the reason.
        probe = _sbatch([*request, *quietly, "--job-name=melodask", "--begin=now+1hour"], nothing)
    except SlurmError as error:
        raise SlurmError(f"cannot submit {whose} ({shlex.join(request)}): {error}") from None
    try:
        reason = _call(["squeue", "--noheader", "--format=%r", f"--jobs={probe}"]).strip()
    finally:
        _call(["scancel", probe])
    if reason in _HOPELESS:
        raise SlurmError(
            f"SLURM would never start {whose} ({shlex.join(request)}): {reason}. "
            "It is over a limit of the partition, such as its wall time: see sinfo"
        )


def script(cluster: ClusterSettings, folder: Path, lines: Sequence[str]) -> str:
    """The set-up lines are the user's own shell code. The first that fails ends the job."""
    start = ["#!/usr/bin/env bash", "set -e", f"cd -- {shlex.quote(str(folder))}"]
    return "\n".join([*start, *cluster.setup, "set +e", *lines, ""])


def python_command(module: str, *arguments: object) -> str:
    return shlex.join([sys.executable, "-P", "-m", module, *map(str, arguments)])


def submit(request: Sequence[str], text: str, *, name: str, logs: Path, log_name: str) -> str:
    """Returns the job's id. `log_name` may hold %j, for that id."""
    logs.mkdir(exist_ok=True)
    # SLURM expands % in a path, unless there is a backslash in it, which it takes as an escape.
    special = "\\" if "\\" in str(logs) else "%"
    log = f"{str(logs).replace(special, 2 * special)}/{log_name}"
    own = [f"--job-name={name}", f"--output={log}", f"--error={log}", "--open-mode=append"]
    return _sbatch([*request, *own], text)


def queued(name: str, *, patience_seconds: float = 60) -> list[Queued]:
    command = ["squeue", "--noheader", "--all", f"--name={name}", "--format=%i|%T|%N|%r"]
    lines = _call(command, patience_seconds=patience_seconds).splitlines()
    return [Queued(*line.split("|", 3)) for line in lines if line.count("|") >= 3]


def cancel(job_id: str) -> None:
    _call(["scancel", job_id])


def cancel_workers(root: Path) -> None:
    _call(cancel_workers_command(root))


def cancel_workers_command(root: Path) -> list[str]:
    return ["scancel", f"--user={os.getuid()}", f"--name={worker_name(root)}"]


def _sbatch(options: Sequence[str], text: str) -> str:
    # A site's own wrapper may print before the id, and a federation adds its cluster's name.
    printed = _call(["sbatch", "--parsable", *options], text).strip()
    job_id = printed.rpartition("\n")[2].partition(";")[0]
    if not job_id.isdigit():
        raise SlurmError(f"sbatch gave no job id, but {printed!r}")
    return job_id


def _call(command: Sequence[str], text: str = "", *, patience_seconds: float = 120) -> str:
    variables = {
        name: value
        for name, value in os.environ.items()
        if name in _KEPT_VARIABLES or not name.startswith(_DROPPED_VARIABLES)
    }
    try:
        done = subprocess.run(
            command,
            input=os.fsencode(text),
            capture_output=True,
            env=variables,
            timeout=patience_seconds,
        )
    except FileNotFoundError:
        raise SlurmError(
            f"this machine has no {command[0]}. To work without SLURM, "
            "give `run` or `retry` the option --workers N"
        ) from None
    except subprocess.TimeoutExpired:
        raise SlurmError(f"{command[0]} did not answer in {patience_seconds:g} s") from None
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().splitlines()
        raise SlurmError("; ".join(said) or f"{command[0]} failed")
    return done.stdout.decode(errors="replace")
