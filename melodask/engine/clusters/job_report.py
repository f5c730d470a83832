"""This module reports what has become of the SLURM job that was submitted for a run."""

from __future__ import annotations

import getpass
import os
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import TypedDict
from urllib.parse import urlsplit

from melodask.engine.clusters import slurm
from melodask.engine.clusters.controller import Controller, NoSlurmError, QueuedJob, SlurmError
from melodask.engine.clusters.limits import is_held, why_never
from melodask.errors import RunError
from melodask.store.outcome import CANCELLED
from melodask.store.request import SUBMISSION, Submission, read_submission

DRIVER_LOG = "driver.log"
_TIMEOUT_SECONDS = 3  # `status` must answer even while SLURM does not
_PATIENT_TIMEOUT_SECONDS = 60
_LOCAL_PORT = 8787


class JobReport(TypedDict):
    """A job report gives the state of a submitted driver, and how to reach its dashboard."""

    id: str
    state: str  # SLURM's, or ENDED once it has left the queue, or UNKNOWN
    detail: str  # why it waits, or how it ended
    log: str
    node: str
    ssh: str  # forwards the dashboard to the user's own machine
    dashboard: str  # its address there
    proxied_dashboard: str  # its address behind the site's proxy, if it has a prefix and runs
    cancel: str  # the command that stops it
    is_stuck: bool  # Left alone, it would wait for ever.


def report_job(root: Path) -> JobReport | None:
    """This function reports on a run's SLURM job, or returns None if none was submitted."""
    submission = read_submission(root)
    return report_of(submission, root) if submission else None


def _queue_of(submission: Submission, timeout_seconds: float) -> list[QueuedJob]:
    """This function lists the jobs of whoever submitted, on the cluster that took the driver."""
    user = "" if submission.user == getpass.getuser() else submission.user
    return Controller(submission.cluster).jobs(user, timeout_seconds=timeout_seconds)


def driver_in(queue: Sequence[QueuedJob], job_id: str, root: Path) -> QueuedJob | None:
    """This function finds a run's driver, by its name if sbatch never gave its id."""
    if job_id:
        return next((job for job in queue if job.id == job_id), None)
    own_id, name = os.environ.get("SLURM_JOB_ID"), slurm.driver_name(root)
    named = (job for job in queue if job.name == name and job.id != own_id)
    return next((job for job in named if job.state != "COMPLETING"), None)


def report_of(submission: Submission, root: Path) -> JobReport:
    """This function asks SLURM for the state of a submission's driver."""
    controller, job = Controller(submission.cluster), QueuedJob(submission.job_id, "ENDED")
    no_word = "it left no word: see its log" if submission.job_id else "SLURM did not take it"
    detail, is_stuck = submission.outcome or no_word, False
    try:
        queue = _queue_of(submission, _TIMEOUT_SECONDS)
        if driver := driver_in(queue, submission.job_id, root):
            job, obstacle = driver, why_never(driver, 1, queue, controller)
            if is_held(job):
                obstacle = f"it waits for `scontrol release {job.id}`"
            is_explained = obstacle or (job.state == "PENDING" and job.reason != "None")
            detail = ": ".join(filter(None, [job.reason, obstacle])) if is_explained else ""
            is_stuck = bool(obstacle)
    except SlurmError:
        if not submission.outcome:
            job, detail = job._replace(state="UNKNOWN"), "SLURM does not answer here"
    link = urlsplit(submission.dashboard)
    forward = f"{_LOCAL_PORT}:{link.hostname}:{link.port}"
    ssh = ["ssh", "-N", "-L", forward, "-J", f"{submission.user}@{submission.login_host}"]
    return JobReport(
        id=job.id,
        state=job.state,
        detail=detail,
        log=str(root / slurm.LOGS / DRIVER_LOG),
        node=job.node,
        ssh=shlex.join([*ssh, f"{submission.user}@{job.node or 'NODE'}"]),
        dashboard=f"http://127.0.0.1:{_LOCAL_PORT}/melodask",
        proxied_dashboard=submission.proxied_dashboard if job.state == "RUNNING" else "",
        cancel=shlex.join(controller.cancel_command(job.id or f"--name={slurm.driver_name(root)}")),
        is_stuck=is_stuck,
    )


def is_in_queue(job: JobReport) -> bool:
    """This function tells whether SLURM says that the job is waiting or running."""
    return job["state"] not in ("ENDED", "UNKNOWN")


def refuse_if_queued(root: Path) -> None:
    """This function raises `RunError` unless the run's submitted job has surely left the queue.

    A job that waits there holds no lock yet, but the run belongs to it all the same. On a machine
    with no SLURM the run is free, and a driver that starts later sees that and ends.
    """
    submission = read_submission(root)
    # A driver that was preempted has said "cancelled", but SLURM may have queued it again.
    if submission is None or submission.outcome not in ("", CANCELLED):
        return
    try:
        job = driver_in(_queue_of(submission, _PATIENT_TIMEOUT_SECONDS), submission.job_id, root)
    except SlurmError as error:
        if submission.outcome or isinstance(error, NoSlurmError):
            return
        raise RunError(
            f"{root}: another job may be writing this run, or wait to, and SLURM cannot say "
            f"({error}). Try again; or if job {submission.job_id} has surely ended, "
            f"delete {root / SUBMISSION}"
        ) from None
    if job and (not submission.outcome or job.state == "PENDING"):
        cancel = shlex.join(Controller(submission.cluster).cancel_command(job.id))
        raise RunError(
            f"{root}: another job is writing this run, or waits to: stop it with `{cancel}`"
        )
