"""This module keeps the wanted number of worker jobs in SLURM's queue.

It goes by the queue, and not by the workers that Dask sees: Dask never misses a job that ends
before its workers join.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Protocol

from melodask.engine.clusters import slurm
from melodask.engine.progress.pace import Backlog
from melodask.errors import RunError
from melodask.settings import ClusterSettings

_SECONDS_BETWEEN_POLLS = 5
_WORK_SECONDS_FOR_A_CORE = 60  # less is not worth a wait in the queue
_SECONDS_BEFORE_SHRINKING = 60  # the next stage may want the jobs that the last one left idle
_SECONDS_AFTER_A_REJECTION = 60
_LEAST_JOBS_WITHOUT_PROGRESS = 5


class WorkerJobs(Protocol):
    """These are a cluster's worker jobs, by their SLURM ids."""

    def resize(self, size: int, *, without: Collection[str]) -> tuple[set[str], list[str]]: ...

    def busy_jobs(self) -> set[str]: ...


def wanted_jobs(settings: ClusterSettings, backlog: Backlog) -> int:
    """This function returns how many worker jobs a backlog is worth, within the settings.

    >>> adaptive = ClusterSettings(cores=8, max_jobs=10)
    >>> [wanted_jobs(adaptive, Backlog(units, 90 * units)) for units in (1, 20, 5000)]
    [1, 3, 10]
    """
    if not settings.max_jobs:
        return settings.jobs or 1
    cores = min(backlog.units, backlog.core_seconds / _WORK_SECONDS_FOR_A_CORE)
    return min(max(math.ceil(cores / settings.cores), settings.min_jobs, 1), settings.max_jobs)


class WorkerScaler:
    """This class replaces worker jobs that end, and adapts their number to the backlog."""

    def __init__(
        self, jobs: WorkerJobs, settings: ClusterSettings, root: Path, say: Callable[[str], None]
    ) -> None:
        self._jobs, self._settings, self._root, self._say = jobs, settings, root, say
        self._job_ids: set[str] = set()
        self._last_poll_time = self._last_rejection_time = -math.inf
        self._last_time_without_surplus = time.monotonic()
        self._backlog, self._jobs_without_progress = Backlog(0, 0), 0
        self._last_message = ""

    def scale_workers(self, backlog: Backlog) -> None:
        """This method polls the queue if that is due, and then adds or cancels worker jobs.

        It raises `RunError` if job after job ends with no work done.
        """
        now = time.monotonic()
        if now - self._last_poll_time < _SECONDS_BETWEEN_POLLS:
            return
        self._last_poll_time = now
        try:
            queue = {job.id: job for job in slurm.queued_jobs(slurm.worker_name(self._root))}
        except slurm.SlurmError as error:  # the workers go on while the controller is down
            self._say_if_new(f"SLURM does not answer: {error}")
            return
        queue = {
            job_id: job
            for job_id, job in queue.items()
            if job_id in self._job_ids and job.state != "COMPLETING"
        }
        ended, wanted_count = self._job_ids - queue.keys(), wanted_jobs(self._settings, backlog)
        if ended:
            self._say(f"Worker jobs that ended: {', '.join(sorted(ended))}.")
        if backlog != self._backlog:
            self._jobs_without_progress = 0
        self._jobs_without_progress += len(ended)
        self._backlog = backlog
        self._check_progress(wanted_count)
        surplus = self._surplus_jobs(queue, wanted_count, now)
        if queue and now - self._last_rejection_time < _SECONDS_AFTER_A_REJECTION:
            wanted_count = 0
        self._job_ids, rejections = self._jobs.resize(wanted_count, without=ended | surplus)
        if rejections:
            self._last_rejection_time = now
            self._jobs_without_progress += not self._job_ids
            self._say_if_new(f"SLURM rejects a worker job: {rejections[0]}")
        elif queue and all(job.state == "PENDING" for job in queue.values()):
            reasons = ", ".join(sorted({job.reason for job in queue.values()}))
            self._say_if_new(f"The worker jobs wait in the queue: {reasons}.")

    def _surplus_jobs(
        self, queue: Mapping[str, slurm.QueuedJob], wanted_count: int, now: float
    ) -> set[str]:
        if len(queue) <= wanted_count:
            self._last_time_without_surplus = now
        if now - self._last_time_without_surplus < _SECONDS_BEFORE_SHRINKING:
            return set()
        idle = sorted(
            queue.keys() - self._jobs.busy_jobs(), key=lambda job_id: bool(queue[job_id].node)
        )
        return set(idle[: len(queue) - wanted_count])

    def _check_progress(self, wanted_count: int) -> None:
        limit = max(_LEAST_JOBS_WITHOUT_PROGRESS, 2 * wanted_count)
        if self._jobs_without_progress >= limit and not self._jobs.busy_jobs():
            raise RunError(
                f"{self._jobs_without_progress} worker jobs in a row ended with no work done. "
                f"{self._describe_cause()}"
            )

    def _describe_cause(self) -> str:
        if self._last_rejection_time >= self._last_poll_time - 2 * _SECONDS_BETWEEN_POLLS:
            return self._last_message
        logs = list((self._root / slurm.LOGS).glob("worker-*"))
        if not logs:
            return "They left no log: can the nodes write to the run's folder?"
        newest = max(logs, key=lambda log: log.stat().st_mtime_ns)
        last_lines = newest.read_text(errors="replace").splitlines()[-5:]
        return "\n  ".join([f"{newest} ends with:", *last_lines])

    def _say_if_new(self, message: str) -> None:
        if message != self._last_message:
            self._last_message = message
            self._say(message)
