"""This module reads from a run's store how far its job has got."""

from __future__ import annotations

import logging
from typing import NotRequired, TypedDict

from melodask.engine.clusters.job_report import JobReport, is_in_queue, report_job
from melodask.errors import RunError
from melodask.results.advice import (
    Advice,
    Lack,
    advise,
    is_superseded,
    retry_command,
    stages_asked_for,
)
from melodask.stages.registry import FORMER_LAST_STAGES, JOB_STAGES, stages_until
from melodask.store import edits
from melodask.store.ledger import Correction, Failure, Ledger, read_ledger
from melodask.store.units import UnitStore

_log = logging.getLogger(__name__)


class StageCounts(TypedDict):
    """These are the numbers of one stage's units in each state."""

    done: int
    failed: int
    pending: int


class FailureReport(TypedDict):
    """A failure report says which unit failed and why, and on which host if that is known."""

    stage: str
    unit: str
    error: str
    host: NotRequired[str]
    traceback: NotRequired[str]


class WaitingCorrections(TypedDict):
    """These are the recordings whose corrections no job has applied, and the command that will."""

    recordings: list[str]
    command: str


class Status(TypedDict):
    """A status says whether a run is complete, and what has failed or is still to do."""

    complete: bool
    stages: dict[str, StageCounts]
    failures: list[FailureReport]
    job: NotRequired[JobReport]  # if the last job was submitted
    advice: NotRequired[Advice]  # if it is asked for, and a stage is unfinished or a job runs
    corrections: NotRequired[WaitingCorrections]  # if any wait


def read_status(store: UnitStore, *, with_advice: bool = False) -> Status:
    """This function returns a run's status, with that of its SLURM job if it was submitted."""
    job = report_job(store.root)  # first, so that a job that has ended shows all that it did
    ledger, is_queued = read_ledger(store.root), None
    status = _status_of_units(store, ledger)
    if job:
        status["job"] = job
        status["complete"] &= not is_in_queue(job)
        is_queued = None if job["state"] == "UNKNOWN" else is_in_queue(job)
    if ledger and is_superseded(store.root, ledger):
        status["complete"] = False
    pending = {stage for stage, counts in status["stages"].items() if counts["pending"]}
    asked = set(stages_asked_for(ledger) if ledger else JOB_STAGES)
    lack = Lack(within=bool(pending & asked), beyond=bool(pending - asked))
    if with_advice and (advice := advise(store.root, ledger, lack, is_queued=is_queued)):
        status["advice"] = advice
    if with_advice and job and job["is_stuck"]:
        cause = f"SLURM will not start its job: {job['detail']}."
        remedy = "To submit it anew, first cancel it"
        status["advice"] = Advice(state="stuck", cause=cause, remedy=remedy, command=job["cancel"])
    if ledger and (corrections := waiting_corrections(store, ledger)):
        status["corrections"] = corrections
    return status


def waiting_corrections(store: UnitStore, ledger: Ledger) -> WaitingCorrections | None:
    """This function says which corrections wait for the next job, or returns None if none do."""
    is_corrected = any(entry.correction != Correction() for entry in ledger.recordings)
    if not is_corrected and not (store.root / edits.FILE).exists():
        return None
    # These are slow to import, and most runs have no corrections.
    from melodask.results.edits.corrections import list_corrections
    from melodask.results.reader import RunReader

    try:
        rows = list_corrections(RunReader(store, ledger))
    except RunError as error:
        _log.warning("%s", error)
        return None
    if names := list(dict.fromkeys(row.recording for row in rows if row.waits)):
        return WaitingCorrections(recordings=names, command=retry_command(store.root))
    return None


def _status_of_units(store: UnitStore, ledger: Ledger | None) -> Status:
    """This function counts each stage's units.

    A stage that waits for earlier results has more pending units than can be counted yet.
    """
    if ledger is None:
        waiting = {stage: StageCounts(done=0, failed=0, pending=1) for stage in JOB_STAGES}
        return Status(complete=False, stages=waiting, failures=[])
    stages, failed = {}, {failure.name for failure in ledger.failures}
    for stage in (stage for stage in JOB_STAGES if stage in ledger.units):  # older runs have fewer
        names = [name for name in ledger.units[stage] if name not in failed]
        done = sum(store.record(name) is not None for name in names)
        stages[stage] = StageCounts(
            done=done,
            failed=sum(failure.stage == stage for failure in ledger.failures),
            pending=len(names) - done + ledger.unplanned[stage],
        )
    required_stages = (
        stages_until(ledger.until) if ledger.until in FORMER_LAST_STAGES else JOB_STAGES
    )
    required_counts = (counts for stage, counts in stages.items() if stage in required_stages)
    return Status(
        complete=not any(counts["failed"] or counts["pending"] for counts in required_counts),
        stages=stages,
        failures=[_report_failure(failure) for failure in ledger.failures],
    )


def _report_failure(failure: Failure) -> FailureReport:
    report = FailureReport(stage=failure.stage, unit=failure.unit, error=failure.error)
    if failure.host:
        report["host"], report["traceback"] = failure.host, failure.traceback
    return report
