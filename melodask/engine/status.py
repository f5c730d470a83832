"""This module reads from a run's store how far its job has got."""

from __future__ import annotations

from typing import NotRequired, TypedDict

from melodask.engine.clusters.job_report import JobReport, is_in_queue, report_job
from melodask.stages.registry import FORMER_LAST_STAGES, JOB_STAGES, stages_until
from melodask.store.ledger import Failure, Ledger, read_ledger
from melodask.store.units import UnitStore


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


class Status(TypedDict):
    """A status says whether a run is complete, and what has failed or is still to do."""

    complete: bool
    stages: dict[str, StageCounts]
    failures: list[FailureReport]
    job: NotRequired[JobReport]  # if the last job was submitted


def read_status(store: UnitStore) -> Status:
    """This function returns a run's status, with that of its SLURM job if it was submitted."""
    job = report_job(store.root)  # first, so that a job that has ended shows all that it did
    status = _status_of_units(store, read_ledger(store.root))
    if job:
        status["job"] = job
        status["complete"] &= not is_in_queue(job)
    return status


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
