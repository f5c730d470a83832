"""Keep the wanted number of worker jobs in the queue.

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

_SECONDS_BETWEEN_LOOKS = 5
_WORK_SECONDS_FOR_A_CORE = 60  # less is not worth a wait in the queue
_SECONDS_BEFORE_SHRINKING = 60  # the next stage may want the jobs that the last one left idle
_SECONDS_AFTER_A_REJECTION = 60
_LEAST_FRUITLESS_JOBS = 5


class Jobs(Protocol):
    def resize(self, size: int, *, without: Collection[str]) -> tuple[set[str], list[str]]: ...

    def busy_jobs(self) -> set[str]: ...


def wanted_jobs(settings: ClusterSettings, backlog: Backlog) -> int:
    """
    >>> adaptive = ClusterSettings(cores=8, max_jobs=10)
    >>> [wanted_jobs(adaptive, Backlog(units, 90 * units)) for units in (1, 20, 5000)]
    [1, 3, 10]
    """
    if not settings.max_jobs:
        return settings.jobs or 1
    cores = min(backlog.units, backlog.core_seconds / _WORK_SECONDS_FOR_A_CORE)
    return min(max(math.ceil(cores / settings.cores), settings.min_jobs, 1), settings.max_jobs)


class Keeper:
    def __init__(
        self, jobs: Jobs, settings: ClusterSettings, root: Path, say: Callable[[str], None]
    ) -> None:
        self._jobs, self._settings, self._root, self._say = jobs, settings, root, say
        self._ids: set[str] = set()
        self._looked = self._rejected = -math.inf
        self._all_needed = time.monotonic()
        self._backlog, self._fruitless = Backlog(0, 0), 0
        self._said = ""

    def tend(self, backlog: Backlog) -> None:
        now = time.monotonic()
        if now - self._looked < _SECONDS_BETWEEN_LOOKS:
            return
        self._looked = now
        try:
            queue = {job.id: job for job in slurm.queued(slurm.worker_name(self._root))}
        except slurm.SlurmError as error:  # the workers go on while the controller is down
            self._tell(f"SLURM does not answer: {error}")
            return
        queue = {i: job for i, job in queue.items() if i in self._ids and job.state != "COMPLETING"}
        ended, size = self._ids - queue.keys(), wanted_jobs(self._settings, backlog)
        if ended:
            self._say(f"Worker jobs that ended: {', '.join(sorted(ended))}.")
        self._fruitless = (self._fruitless if backlog == self._backlog else 0) + len(ended)
        self._backlog = backlog
        self._check_is_fruitful(size)
        surplus = self._surplus(queue, size, now)
        if queue and now - self._rejected < _SECONDS_AFTER_A_REJECTION:
            size = 0
        self._ids, rejections = self._jobs.resize(size, without=ended | surplus)
        if rejections:
            self._rejected = now
            self._fruitless += not self._ids
            self._tell(f"SLURM rejects a worker job: {rejections[0]}")
        elif queue and all(job.state == "PENDING" for job in queue.values()):
            reasons = ", ".join(sorted({job.reason for job in queue.values()}))
            self._tell(f"The worker jobs wait in the queue: {reasons}.")

    def _surplus(self, queue: Mapping[str, slurm.Queued], size: int, now: float) -> set[str]:
        if len(queue) <= size:
            self._all_needed = now
        if now - self._all_needed < _SECONDS_BEFORE_SHRINKING:
            return set()
        idle = sorted(queue.keys() - self._jobs.busy_jobs(), key=lambda i: bool(queue[i].node))
        return set(idle[: len(queue) - size])

    def _check_is_fruitful(self, size: int) -> None:
        if self._fruitless >= max(_LEAST_FRUITLESS_JOBS, 2 * size) and not self._jobs.busy_jobs():
            raise RunError(
                f"{self._fruitless} worker jobs in a row ended with no work done. {self._why()}"
            )

    def _why(self) -> str:
        if self._rejected >= self._looked - 2 * _SECONDS_BETWEEN_LOOKS:
            return self._said
        logs = list((self._root / slurm.LOGS).glob("worker-*"))
        if not logs:
            return "They left no log: can the nodes write to the run's folder?"
        newest = max(logs, key=lambda log: log.stat().st_mtime_ns)
        last_lines = newest.read_text(errors="replace").splitlines()[-5:]
        return "\n  ".join([f"{newest} ends with:", *last_lines])

    def _tell(self, message: str) -> None:
        if message != self._said:
            self._said = message
            self._say(message)
