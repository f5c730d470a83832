"""How far a run is, read from its store."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypedDict

from melodask.store.ledger import Ledger, RecordingEntry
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


class Status(TypedDict):
    complete: bool
    stages: dict[str, StageCounts]
    failures: list[FailureReport]


def read_status(store: UnitStore, ledger: Ledger | None) -> Status:
    """A stage that waits for earlier results has more pending units than can be counted yet."""
    if ledger is None:
        waiting = {stage: StageCounts(done=0, failed=0, pending=1) for stage in STAGES}
        return Status(complete=False, stages=waiting, failures=[])
    stages, failed = {}, {failure.name for failure in ledger.failures}
    for stage in STAGES:
        names = [name for name in ledger.units[stage] if name not in failed]
        done = sum(store.record(name) is not None for name in names)
        stages[stage] = StageCounts(
            done=done,
            failed=sum(failure.stage == stage for failure in ledger.failures),
            pending=len(names) - done + ledger.unplanned[stage],
        )
    return Status(
        complete=not any(counts["failed"] or counts["pending"] for counts in stages.values()),
        stages=stages,
        failures=[
            FailureReport(stage=f.stage, unit=f.unit, error=f.error) for f in ledger.failures
        ],
    )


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
