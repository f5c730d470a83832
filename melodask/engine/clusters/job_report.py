"""This module reports what has become of the SLURM job that was submitted for a run."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import TypedDict
from urllib.parse import urlsplit

from melodask.engine.clusters import slurm
from melodask.errors import RunError
from melodask.store.request import Submission, read_submission

DRIVER_LOG = "driver.log"
_TIMEOUT_SECONDS = 3  # `status` must answer even while SLURM does not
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


def report_job(root: Path) -> JobReport | None:
    """This function reports on a run's SLURM job, or returns None if none was submitted."""
    submission = read_submission(root)
    return report_of(submission, root) if submission else None


def report_of(submission: Submission, root: Path) -> JobReport:
    """This function asks SLURM for the state of a submission's driver."""
    state, detail, node = "ENDED", submission.outcome or "it left no word: see its log", ""
    try:
        for job in slurm.queued_jobs(slurm.driver_name(root), timeout_seconds=_TIMEOUT_SECONDS):
            if job.id == submission.job_id:
                is_explained = job.state == "PENDING" and job.reason != "None"
                state, detail, node = job.state, job.reason if is_explained else "", job.node
    except slurm.SlurmError:
        if not submission.outcome:
            state, detail = "UNKNOWN", "SLURM does not answer here"
    link = urlsplit(submission.dashboard)
    forward = f"{_LOCAL_PORT}:{link.hostname}:{link.port}"
    ssh = ["ssh", "-N", "-L", forward, "-J", f"{submission.user}@{submission.login_host}"]
    return JobReport(
        id=submission.job_id,
        state=state,
        detail=detail,
        log=str(root / slurm.LOGS / DRIVER_LOG),
        node=node,
        ssh=shlex.join([*ssh, f"{submission.user}@{node or 'NODE'}"]),
        dashboard=f"http://127.0.0.1:{_LOCAL_PORT}/melodask",
    )


def is_in_queue(job: JobReport) -> bool:
    """This function tells whether SLURM says that the job is waiting or running."""
    return job["state"] not in ("ENDED", "UNKNOWN")


def refuse_if_queued(root: Path) -> None:
    """This function raises `RunError` if the run's submitted job is still in the queue.

    A job that waits in the queue holds no lock yet, but the run belongs to it all the same.
    """
    submission = read_submission(root)
    if submission and not submission.outcome and is_in_queue(report_of(submission, root)):
        raise RunError(
            f"{root}: another job is writing this run, or waits to: "
            f"stop it with `scancel {submission.job_id}`"
        )
