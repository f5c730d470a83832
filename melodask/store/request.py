"""This module keeps what was last asked of a run, and the SLURM job that it was handed to.

Both are written before any work, so that a retry or a new driver needs no job file.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

from pydantic import BaseModel

from melodask.store.bookkeeping import read_bookkeeping, write_bookkeeping
from melodask.store.checksums import digest_of

_REQUEST, SUBMISSION = Path("plan", "request.json"), Path("plan", "submission.json")


def is_cluster_key(key: str) -> bool:
    """This function tells whether a dotted key belongs to the `cluster` section."""
    return key.partition(".")[0] == "cluster"


class Request(BaseModel):
    """A request holds all that is needed to repeat a job."""

    source: str
    settings: dict[str, Any]
    until: str
    keeps_melodia: bool = False  # The run is older than pitch.extractor, and has not switched.

    @property
    def digest(self) -> str:
        """This property is a digest of all that decides which units are wanted."""
        settings = {key: value for key, value in self.settings.items() if not is_cluster_key(key)}
        return digest_of([self.source, settings, self.until])


class Submission(BaseModel):
    """A submission describes a job whose driver was put in SLURM's queue."""

    job_id: str = ""  # of the latest driver; empty while sbatch has not answered
    cluster: str = ""  # as for `--clusters`; empty for the local one
    is_retry: bool
    folder: str  # where the set-up lines run
    user: str
    login_host: str
    dashboard: str  # as seen on the driver's node
    proxied_dashboard: str = ""  # its address behind the site's proxy, once the driver runs
    idle_drivers: int = 0  # in a row, that ran out of time with no work done
    outcome: str = ""  # set by the driver as it ends


def read_request(root: Path) -> Request | None:
    """This function returns a run's last request, or None if it is missing or damaged."""
    return read_bookkeeping(root / _REQUEST, Request)


def write_request(root: Path, request: Request) -> None:
    """This function replaces a run's request atomically."""
    write_bookkeeping(root, _REQUEST, request)


def read_submission(root: Path) -> Submission | None:
    """This function returns a run's submission, or None if it is missing or damaged."""
    return read_bookkeeping(root / SUBMISSION, Submission)


def write_submission(root: Path, submission: Submission) -> None:
    """This function replaces a run's submission atomically."""
    write_bookkeeping(root, SUBMISSION, submission)


def remove_submission(root: Path) -> None:
    """This function deletes a run's submission, if it has one."""
    (root / SUBMISSION).unlink(missing_ok=True)
