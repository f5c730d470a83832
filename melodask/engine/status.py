"""How far a run is, read from its store."""

from __future__ import annotations

from typing import NotRequired, TypedDict

from melodask.engine.clusters.job_report import JobReport, is_in_queue, report_job
from melodask.stages.registry import FORMER_LAST_STAGES, JOB_STAGES, stages_until
from melodask.store.ledger import Failure, Ledger, read_ledger
from melodask.store.units import UnitStore


class StageCounts(TypedDict):
    done: int
    failed: int
    pending: int


class FailureReport(TypedDict):
    stage: str
    unit: str
    error: str
    host: NotRequired[str]
    traceback: NotRequired[str]


class Status(TypedDict):
    complete: bool
    stages: dict[str, StageCounts]
    failures: list[FailureReport]
    job: NotRequired[JobReport]  # if the last job was submitted


def read_status(store: UnitStore) -> Status:
    job = report_job(store.root)  # first, so that a job that has ended shows all that it did
    status = _progress(store, read_ledger(store.root))
    if job:
        status["job"] = job
        status["complete"] &= not is_in_queue(job)
    return status


def _progress(store: UnitStore, ledger: Ledger | None) -> Status:
    """A stage that waits for earlier results has more pending units than can be counted yet."""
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
    whole_job = stages_until(ledger.until) if ledger.until in FORMER_LAST_STAGES else JOB_STAGES
    wanted = (counts for stage, counts in stages.items() if stage in whole_job)
    return Status(
        complete=not any(counts["failed"] or counts["pending"] for counts in wanted),
        stages=stages,
        failures=[_report(failure) for failure in ledger.failures],
    )


def _report(failure: Failure) -> FailureReport:
    report = FailureReport(stage=failure.stage, unit=failure.unit, error=failure.error)
    if failure.host:
        report["host"], report["traceback"] = failure.host, failure.traceback
    return report
