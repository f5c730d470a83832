"""This module calls SLURM's commands, and sorts their errors by whether they pass."""

from __future__ import annotations

import os
import re
import subprocess
from collections.abc import Sequence
from typing import NamedTuple, Self

from melodask.errors import SettingsError
from melodask.settings import ClusterSettings

# Others of these would filter the queue, or pass the driver's request on to its workers.
_DROPPED_VARIABLES = ("SLURM_", "SQUEUE_", "SCANCEL_", "SINFO_")
_KEPT_VARIABLES = ("SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_JWT")
_NO_ANSWER = re.compile(
    "timed out|Unable to contact|Zero Bytes|standby mode|can't be reached|persistent connection|"
    "Connection re(fused|set)|Communication \\w+ failure|authentication error|Unexpected message",
    re.IGNORECASE,
)
_NOT_NOW = re.compile(
    "SubmitJob|submit limit|try again|temporarily|queue full|Required (node|partition) not avail",
    re.IGNORECASE,
)
# sbatch prints the name of the limit before its general message about the accounting policy.
_LIMIT = re.compile(r"\b(?:QOS|Assoc|Max)[A-Z]\w+")
# The job's name comes last, since only it may hold the separator.
_QUEUE_FORMAT, _JOB_ID = "%i|%T|%N|%r|%P|%q|%a|%j", re.compile(r"\d[^|]*")


class SlurmError(SettingsError):
    """A command of SLURM's failed. Unless a subclass says otherwise, it would fail again."""

    @property
    def limit(self) -> str:
        """This property is the name of the limit that the message gives, if it gives one."""
        return named[0] if (named := _LIMIT.search(str(self))) else ""


class NoSlurmError(SlurmError):
    """This machine lacks the command."""


class NotNowError(SlurmError):
    """SLURM refuses for a reason that passes, such as a limit on submitted jobs."""


class NoAnswerError(NotNowError):
    """SLURM did not answer, and may or may not have done what it was asked."""


class QueuedJob(NamedTuple):
    """A queued job is a row of squeue."""

    id: str
    state: str
    node: str = ""
    reason: str = "None"
    partition: str = ""
    qos: str = ""
    account: str = ""
    name: str = ""


class Controller:
    """A controller stands for the cluster that has a run's jobs.

    `clusters` is as for `--clusters`, and empty for the local one. Of several, the one that takes
    the first job gets all later jobs, since the workers must reach their driver.
    """

    def __init__(self, clusters: str = "") -> None:
        self.clusters = clusters

    @classmethod
    def of(cls, settings: ClusterSettings) -> Self:
        """This method goes by the options and the variables that sbatch would go by."""
        given = [os.environ.get(name, "") for name in ("SLURM_CLUSTERS", "SBATCH_CLUSTERS")]
        options = (option.partition("=") for option in settings.options)
        given += [value for key, _, value in options if key in ("--cluster", "--clusters")]
        clusters = next(filter(None, reversed(given)), "")
        own = os.environ.get("SLURM_CLUSTER_NAME")  # It is set inside a job.
        return cls(own if own and (clusters == "all" or own in clusters.split(",")) else clusters)

    @property
    def _options(self) -> list[str]:
        return [f"--clusters={self.clusters}"] if self.clusters else []

    def submit(self, options: Sequence[str], script: str, name: str) -> str:
        """This method submits a script, and returns the job's id."""
        command = ["sbatch", "--parsable", *options, *self._options, f"--job-name={name}"]
        output = call(command, script).strip()
        # A site's own wrapper may print around the id.
        replies = re.findall(r"(?m)^(?:Submitted batch job )?(\d+)(?:;(\S+))?\s*$", output)
        if not replies:
            raise NoAnswerError(f"sbatch gave no job id, but {output!r}")
        job_id, cluster = replies[-1]
        self.clusters = self.clusters and (cluster or self.clusters)
        return str(job_id)

    def jobs(self, user: str = "", *, timeout_seconds: float = 60) -> list[QueuedJob]:
        """This method lists a user's waiting and running jobs, by default this user's.

        Given one user, the controller sends only that user's jobs. Given a name, it sends all.
        """
        command = ["squeue", "--noheader", "--all", f"--user={user or os.getuid()}", *self._options]
        output = call([*command, f"--format={_QUEUE_FORMAT}"], timeout_seconds=timeout_seconds)
        rows = (line.split("|", len(QueuedJob._fields) - 1) for line in output.splitlines())
        whole_rows = (row for row in rows if len(row) == len(QueuedJob._fields))
        return [QueuedJob(*row) for row in whole_rows if _JOB_ID.fullmatch(row[0])]

    def least_nodes(self, partition: str) -> int:
        """This method returns the fewest nodes that a job in the partition may have."""
        command = ["sinfo", "--noheader", f"--partition={partition}", "--format=%s"]
        sizes = re.findall(r"(?m)^\d+", call([*command, *self._options]))
        return min(map(int, sizes), default=1)

    def cancel(self, *job_ids: str) -> None:
        """This method cancels jobs by their ids."""
        call(self.cancel_command(*job_ids))

    def cancel_command(self, *job_ids: str) -> list[str]:
        """This method returns the command that `cancel` runs."""
        return ["scancel", *self._options, *job_ids]

    def cancel_named_command(self, name: str) -> list[str]:
        """This method returns a command that cancels jobs by name, also one whose id was lost."""
        return ["scancel", *self._options, f"--user={os.getuid()}", f"--name={name}"]


def call(command: Sequence[str], stdin_text: str = "", *, timeout_seconds: float = 120) -> str:
    """This function runs one of SLURM's commands, and returns its output."""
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
        raise NoSlurmError(
            f"this machine has no {command[0]}. To work without SLURM, "
            "give `run` or `retry` the option --workers N"
        ) from None
    except subprocess.TimeoutExpired:
        raise NoAnswerError(f"{command[0]} did not answer in {timeout_seconds:g} s") from None
    if process.returncode:
        lines = process.stderr.decode(errors="replace").strip().splitlines()
        raise _error_of("; ".join(dict.fromkeys(lines)) or f"{command[0]} failed")
    return process.stdout.decode(errors="replace")


def _error_of(message: str) -> SlurmError:
    if _NO_ANSWER.search(message):
        return NoAnswerError(message)
    error = SlurmError(message)
    return NotNowError(message) if _NOT_NOW.search(error.limit or message) else error
