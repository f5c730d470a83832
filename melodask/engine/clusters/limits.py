"""This module tells the reasons for which a job waits that pass from those that never do.

The names are those of squeue's manual, under "job reason codes".
"""

from __future__ import annotations

import contextlib
import getpass
import re
from collections.abc import Sequence

from melodask.engine.clusters.controller import Controller, QueuedJob, SlurmError, call

_HELD_STATES = ("REQUEUE_HOLD", "SPECIAL_EXIT", "RESV_DEL_HOLD")
_HELD = re.compile("held|hold", re.IGNORECASE)  # as in "launch failed requeued held"
_LOWER_THE_REQUEST = "lower the wall time, the cores or the memory"
_NEVER_PASSING = {
    "PartitionConfig|BadConstraints": "such a node is not available in the partition: see sinfo",
    "PartitionTimeLimit": "its wall time is over the partition's limit: see sinfo",
    r"(QOS|Assoc)Max\w*Per(Job|Node)\w*|MaxMemPerLimit": (
        f"it is over a limit for one job: {_LOWER_THE_REQUEST}"
    ),
    r"QOSMin\w+|PartitionMinNodes": "it asks for less than a job must",
    r"(QOS|Account)NotAllowed|.*not permitted to use this partition.*": (
        "its account or QOS may not use the partition"
    ),
    r"(QOS|Assoc)Grp(Wall|\w*(?<!Run)Minutes)(Limit)?|QOSUsageThreshold": (
        f"too little is left of the allocation: {_LOWER_THE_REQUEST}, or ask for more"
    ),
    "DependencyNeverSatisfied": "a job that it depends on has failed",
}
_OF_ONE_USER = re.compile(r"QOSMax\w+PerUser\w*|AssocMax(Jobs|SubmitJob)Limit")
_OF_MANY_USERS = re.compile(r"(QOSGrp|AssocGrp|Max)(Cpu|Jobs)(Limit|PerAccount)")
_NO_ROOM_BESIDE_DRIVER = (
    "the limit leaves no room for it beside the driver's job: ask for less, or give "
    "`melodask run` on a login node, which needs no such job"
)


def is_held(job: QueuedJob) -> bool:
    """This function tells whether a job waits until somebody releases it.

    >>> [is_held(QueuedJob("1", "PENDING", reason=r)) for r in ("JobHeldUser", "QOSUsageThreshold")]
    [True, False]
    """
    is_pending = job.state == "PENDING" and not job.reason.endswith("Threshold")
    return job.state in _HELD_STATES or (is_pending and bool(_HELD.search(job.reason)))


def why_never(
    job: QueuedJob,
    cores: int,
    queue: Sequence[QueuedJob],
    controller: Controller,
    driver_id: str | None = None,
) -> str | None:
    """This function says why a job will never start, or returns None if it may yet.

    `queue` has the user's jobs. `driver_id` is one that will not end before this job has run.
    """
    if job.state != "PENDING":
        return None
    for pattern, explanation in _NEVER_PASSING.items():
        if re.fullmatch(pattern, job.reason):
            return explanation
    has_driver = any(other.id == driver_id for other in queue)
    others = [other for other in queue if other.id not in (job.id, driver_id)]
    is_over = False
    with contextlib.suppress(SlurmError):
        if _OF_ONE_USER.fullmatch(job.reason):
            is_over = all(o.state == "PENDING" and "Submit" not in job.reason for o in others)
        elif kind := _OF_MANY_USERS.fullmatch(job.reason):
            needed = has_driver + (cores if kind[2] == "Cpu" else 1)
            is_over = any(limit < needed for limit in _shared_limits(job, kind[1], kind[2]))
        elif job.reason == "PartitionNodeLimit" and controller.least_nodes(job.partition) > 1:
            return "the partition takes no job of one node"  # Otherwise its nodes are down.
    if not is_over:
        return None
    return _NO_ROOM_BESIDE_DRIVER if has_driver else "it is over the limit by itself: ask for less"


def _shared_limits(job: QueuedJob, owner: str, resource: str) -> list[int]:
    """This function reads the limits that a job shares, as the queue hides who else uses them."""
    if owner == "AssocGrp":
        subject = ["association", "where", f"account={job.account}"]
        field = "User,GrpTRES" if resource == "Cpu" else "User,GrpJobs"
    else:
        subject = ["qos", "where", f"name={job.qos}"]
        fields = ("GrpTRES", "GrpJobs") if owner == "QOSGrp" else ("MaxTRESPA", "MaxJobsPA")
        field = fields[resource == "Jobs"]
    output = call(["sacctmgr", "--noheader", "--parsable2", "show", *subject, f"format={field}"])
    rows = (line.rpartition("|") for line in output.splitlines())
    values = (value for user, _, value in rows if user in ("", getpass.getuser()))
    pattern = r"\bcpu=(\d+)\b" if resource == "Cpu" else r"^(\d+)$"
    return [int(number) for value in values for number in re.findall(pattern, value)]
