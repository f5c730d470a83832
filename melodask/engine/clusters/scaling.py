"""This module keeps the wanted number of worker jobs in SLURM's queue.

The controller is shared, so it is asked only about what Dask's scheduler cannot see, and less
often the longer nothing changes.
"""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Protocol

from melodask.engine.clusters import slurm
from melodask.engine.clusters.controller import (
    Controller,
    NoAnswerError,
    NotNowError,
    QueuedJob,
    SlurmError,
)
from melodask.engine.clusters.limits import is_held, why_never
from melodask.engine.progress.pace import Backlog
from melodask.errors import RunError
from melodask.settings import ClusterSettings

_WORK_SECONDS_FOR_A_CORE = 60  # less is not worth a wait in the queue
_SECONDS_BEFORE_SHRINKING = 60  # the next stage may want the jobs that the last one left idle
_SECONDS_TO_REJOIN = 60  # SLURM takes minutes to notice that a node has died.
_LEAST_SECONDS_BETWEEN_POLLS = 10
_MOST_REFUSALS, _LEAST_JOBS_WITHOUT_PROGRESS = 6, 5


class WorkerJobs(Protocol):
    """These are a run's worker jobs, by their SLURM ids."""

    def submit(self) -> str: ...

    def joined(self) -> set[str]: ...

    def busy(self) -> set[str]: ...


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


class _Backoff:
    """A backoff is a wait that doubles each time, until it is reset."""

    def __init__(self, least_seconds: float, most_seconds: float) -> None:
        self._least_seconds, self._most_seconds = least_seconds, most_seconds
        self._start, self._seconds = -math.inf, 0.0

    @property
    def elapsed_seconds(self) -> float:
        return time.monotonic() - self._start

    @property
    def is_over(self) -> bool:
        return self.elapsed_seconds >= self._seconds

    def wait_longer(self) -> None:
        self._start = time.monotonic()
        self._seconds = min(max(2 * self._seconds, self._least_seconds), self._most_seconds)

    def reset(self) -> None:
        self._start, self._seconds = time.monotonic(), self._least_seconds


class WorkerScaler:
    """This class replaces worker jobs that end, and adapts their number to the backlog.

    `say` gets each event, and `explain` why workers are missing, or an empty text once none is.
    """

    def __init__(
        self,
        jobs: WorkerJobs,
        controller: Controller,
        settings: ClusterSettings,
        root: Path,
        say: Callable[[str], None],
        explain: Callable[[str], None],
    ) -> None:
        self._jobs, self._controller, self._settings, self._root = jobs, controller, settings, root
        self._say, self._explain = say, explain
        self._poll, self._submission = (
            _Backoff(_LEAST_SECONDS_BETWEEN_POLLS, 120),
            _Backoff(15, 300),
        )
        self._ids, self._dropped, self._joined = set[str](), set[str](), set[str]()
        self._last_seen: dict[str, float] = {}  # when a job last had a worker at the scheduler
        self._last_time_without_surplus = time.monotonic()
        self._backlog, self._jobs_without_progress, self._refusals = Backlog(0, 0), 0, 0
        self._has_polled = self._may_have_submitted = False
        self._rejection = self._obstacle = self._explanation = self._last_hold = ""

    def scale_workers(self, backlog: Backlog) -> None:
        """This method polls the queue if that is due, and then adds or cancels worker jobs.

        It raises `RunError` if no worker will ever start, or job after job ends with no work done.
        """
        wanted_count, now = wanted_jobs(self._settings, backlog), time.monotonic()
        if backlog != self._backlog:
            self._backlog, self._jobs_without_progress = backlog, 0
        joined = self._jobs.joined()
        if (self._joined - joined) & self._ids:
            self._poll.reset()
        self._joined = joined
        self._last_seen |= dict.fromkeys(joined, now)
        if len(self._ids) <= wanted_count:
            self._last_time_without_surplus = now
        if self._ids <= joined and len(self._ids) >= wanted_count:
            self._tell("")
        if self._is_poll_due(wanted_count):
            self._poll.wait_longer()
            try:
                self._follow(self._controller.jobs(), wanted_count)
            except SlurmError as error:  # The workers go on while the controller is down.
                self._submission.wait_longer()
                self._tell(f"SLURM does not answer, and will be asked again: {error}")

    def _is_poll_due(self, wanted_count: int) -> bool:
        if len(self._ids) < wanted_count and self._submission.is_over:
            return self._poll.elapsed_seconds >= _LEAST_SECONDS_BETWEEN_POLLS
        is_unsure = self._may_have_submitted or self._dropped or self._ids - self._joined
        return self._poll.is_over and bool(is_unsure or self._surplus(wanted_count))

    def _surplus(self, wanted_count: int) -> set[str]:
        if time.monotonic() - self._last_time_without_surplus < _SECONDS_BEFORE_SHRINKING:
            return set()
        idle = sorted(self._ids - self._jobs.busy(), key=lambda job_id: job_id in self._joined)
        return set(idle[: max(len(self._ids) - wanted_count, 0)])

    def _follow(self, queue: Sequence[QueuedJob], wanted_count: int) -> None:
        """This method brings what it knows into line with the user's queue, and acts on it."""
        name = slurm.worker_name(self._root)
        own = {job.id: job for job in queue if job.name == name and job.state != "COMPLETING"}
        if not self._has_polled:  # They are a killed driver's.
            self._has_polled, self._dropped = True, set(own)
        if ended := self._ids - own.keys():
            self._say(f"Worker jobs that ended: {', '.join(sorted(ended))}.")
        # This also adopts a job whose submission timed out, so that it is not made twice.
        self._ids, self._may_have_submitted = own.keys() - self._dropped, False
        stuck = {job_id for job_id in self._ids if self._is_stuck(own[job_id])}
        self._ids -= stuck
        self._dropped = (self._dropped & own.keys()) | stuck | self._surplus(wanted_count)
        self._ids -= self._dropped
        if self._dropped:
            self._controller.cancel(*sorted(self._dropped))
        self._jobs_without_progress += len(ended | stuck)
        self._check_progress(wanted_count)
        waiting = [own[job_id] for job_id in sorted(self._ids) if own[job_id].state == "PENDING"]
        if len(self._ids) >= wanted_count:
            self._rejection = ""
        elif self._submission.is_over or (ended and not stuck):
            waiting += self._submit(wanted_count)
        self._check_can_start(waiting, queue)
        reasons = ", ".join(sorted({job.reason for job in waiting if job.id} - {"None"}))
        self._tell(self._rejection or (reasons and f"Worker jobs wait in the queue: {reasons}."))

    def _is_stuck(self, job: QueuedJob) -> bool:
        if is_held(job):
            self._last_hold = f"Worker job {job.id} is held: {job.reason}."
            self._say(f"{self._last_hold} It is replaced.")
            self._submission.wait_longer()
            return True
        if job.state != "RUNNING":
            self._last_seen.pop(job.id, None)
        elif time.monotonic() - self._last_seen.get(job.id, math.inf) > _SECONDS_TO_REJOIN:
            self._say(f"Worker job {job.id} on {job.node} has gone silent. It is replaced.")
            return True
        return False

    def _submit(self, wanted_count: int) -> list[QueuedJob]:
        """This method submits until SLURM objects. A job over a limit is returned as waiting."""
        try:
            while len(self._ids) < wanted_count:
                self._ids.add(self._jobs.submit())
                self._poll.reset()
                self._rejection, self._refusals = "", 0
        except SlurmError as error:
            self._submission.wait_longer()
            self._may_have_submitted = isinstance(error, NoAnswerError)
            self._rejection = f"SLURM takes no worker job now, and will be asked again: {error}"
            # A site's own message cannot be sorted, so it gets some minutes to pass.
            self._refusals = 0 if isinstance(error, NotNowError) else self._refusals + 1
            if self._refusals >= _MOST_REFUSALS and not self._ids:
                raise RunError(f"SLURM keeps rejecting the worker jobs: {error}") from None
            return [QueuedJob("", "PENDING", reason=error.limit)] if error.limit else []
        return []

    def _check_can_start(self, waiting: Sequence[QueuedJob], queue: Sequence[QueuedJob]) -> None:
        """This method stops the job once two polls agree that no worker will ever start."""
        if not waiting and not self._ids:  # Nothing was submitted this time.
            return
        earlier, self._obstacle = self._obstacle, ""
        if self._ids - {job.id for job in waiting}:
            return
        driver_id, cores = os.environ.get("SLURM_JOB_ID"), self._settings.cores
        for job in {job.reason: job for job in waiting if job.id or not self._ids}.values():
            explanation = why_never(job, cores, queue, self._controller, driver_id)
            self._obstacle = f"{job.reason}: {explanation}" if explanation else ""
            if not explanation:
                return
        if earlier and self._obstacle:
            raise RunError(f"SLURM will never start a worker job: {self._obstacle}")

    def _check_progress(self, wanted_count: int) -> None:
        limit = max(_LEAST_JOBS_WITHOUT_PROGRESS, 2 * wanted_count)
        if self._jobs_without_progress >= limit and not self._jobs.busy():
            raise RunError(
                f"{self._jobs_without_progress} worker jobs in a row ended with no work done. "
                f"{self._describe_cause()}"
            )

    def _describe_cause(self) -> str:
        if not self._submission.is_over and self._last_hold:
            return self._last_hold
        logs = list((self._root / slurm.LOGS).glob("worker-*"))
        if not logs:
            return "They left no log: can the nodes write to the run's folder?"
        newest = max(logs, key=lambda log: log.stat().st_mtime_ns)
        last_lines = newest.read_text(errors="replace").splitlines()[-5:]
        return "\n  ".join([f"{newest} ends with:", *last_lines])

    def _tell(self, explanation: str) -> None:
        if explanation != self._explanation:
            self._explanation = explanation
            self._explain(explanation)
            if explanation:
                self._say(explanation)
