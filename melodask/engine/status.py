"""How far a run is, read from its store."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NotRequired, TypedDict

from melodask.engine.clusters.job_report import JobReport, is_in_queue, report_job
from melodask.store.ledger import Failure, Ledger, RecordingEntry, read_ledger
from melodask.store.schema import STAGES
from melodask.store.units import Record, UnitStore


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
        waiting = {stage: StageCounts(done=0, failed=0, pending=1) for stage in STAGES}
        return Status(complete=False, stages=waiting, failures=[])
    stages, failed = {}, {failure.name for failure in ledger.failures}
    for stage in (stage for stage in STAGES if stage in ledger.units):  # older runs have fewer
        names = [name for name in ledger.units[stage] if name not in failed]
        done = sum(store.record(name) is not None for name in names)
        stages[stage] = StageCounts(
            done=done,
            failed=sum(failure.stage == stage for failure in ledger.failures),
            pending=len(names) - done + ledger.unplanned[stage],
        )
    # Programs that were written before the phrases stage name `refine` to mean the whole job.
    wanted = (
        own for stage, own in stages.items() if (ledger.until, stage) != ("refine", "phrases")
    )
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


def recording_facts(
    entry: RecordingEntry, record_of: Callable[[str], Record | None]
) -> dict[str, Any]:
    """The facts of its pitch and its candidates, as far as they are finished."""
    facts: dict[str, Any] = {"warnings": []}
    for stage in ("pitch", "candidates"):
        if stage in entry.units and (record := record_of(entry.units[stage])):
            facts |= record.facts | {
                "warnings": facts["warnings"] + record.facts.get("warnings", [])
            }
    return facts
