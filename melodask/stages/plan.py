"""This module works out a job's units from the store's records, as far as finished results allow.

Resuming, retrying, a changed setting and an added recording are all this one step: a unit whose
name is in the store is not made again.
"""

from __future__ import annotations

import functools
import pkgutil
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from melodask.io.collection.source import Job
from melodask.melody.ragas import Raga, RagaTable
from melodask.results.users_ragas import table_with
from melodask.settings import Settings
from melodask.settings.traditions import tradition_of
from melodask.stages.inputs import JobInputs
from melodask.stages.registry import JOB_STAGES, STAGES
from melodask.stages.unit import AnyUnit, Unit, UnitStates
from melodask.store.ledger import BlockEntry, Duplicates, Failure, Ledger, RecordingEntry
from melodask.store.records import ShardInputs
from melodask.store.request import Request
from melodask.store.schema import Kind, kind_of


class SearchBlock(NamedTuple):
    """A block is some seeds that are searched together, as later stages see it."""

    label: str
    merge: Unit[ShardInputs]  # It holds the matches.
    seeds: int
    round: int


@dataclass
class Plan:
    """A plan holds a job's units. Each stage adds to it in turn, and reads what is there."""

    job: Job
    inputs: JobInputs
    states: UnitStates
    units: list[AnyUnit] = field(default_factory=list)  # each after those that it needs
    recordings: list[RecordingEntry] = field(default_factory=list)  # in the job's order
    refused: list[Failure] = field(default_factory=list)  # the recordings that get no unit
    search_blocks: list[SearchBlock] | None = None  # None until the seeds are known
    blocks: list[BlockEntry] = field(default_factory=list)  # those, with their refinements
    # For each stage, at least so many units wait for earlier results.
    unplanned: dict[str, int] = field(default_factory=lambda: dict.fromkeys(JOB_STAGES, 0))

    @property
    def settings(self) -> Settings:
        """This property gives the job's settings."""
        return self.job.settings

    @property
    def mined(self) -> list[RecordingEntry]:
        """This property lists the recordings whose candidates are finished."""
        return [entry for entry in self.recordings if entry.is_mined]

    def tradition(self, entry: RecordingEntry) -> str:
        """This method returns a recording's own tradition, or else the job's."""
        return tradition_of(entry.metadata, self.settings.tradition)

    def raga(self, entry: RecordingEntry) -> Raga | None:
        """This method returns a recording's raga, unless it has none or the table lacks it."""
        return self.raga_table.find(entry.metadata.get("raga", ""), self.tradition(entry))

    @functools.cached_property
    def raga_table(self) -> RagaTable:
        """This property gives the built-in ragas, with those of the user."""
        return table_with(self.job.ragas, self.settings.tradition)

    def add_for(self, entry: RecordingEntry, *units: AnyUnit) -> None:
        """This method adds a recording's units of one stage; the last holds the result."""
        self.units += units
        entry.units[units[-1].stage] = units[-1].name

    def ledger(self, request: Request, duplicates: Duplicates) -> Ledger:
        """This method returns what readers of the run need to know of the plan."""
        failures = self.states.failed
        failed = [failures[unit.name] for unit in self.units if unit.name in failures]
        return Ledger(
            source=str(self.job.source.absolute()),
            settings=self.settings.dotted(),
            until=request.until,
            recordings=self.recordings,
            blocks=self.blocks,
            units={
                stage: [unit.name for unit in self.units if unit.stage == stage]
                for stage in JOB_STAGES
            },
            unplanned=self.unplanned,
            failures=self.refused + failed,
            duplicates=duplicates,
            request=request.digest,
            tani_model_sha256=self.inputs.tani_model.sha256,
            ragas=self.job.ragas,
        )


def make_plan(job: Job, inputs: JobInputs, states: UnitStates) -> Plan:
    """This function asks each stage of a job for its units."""
    plan = Plan(job, inputs, states)
    for stage in STAGES.values():
        if stage.name == JOB_STAGES[-1] and (kept := _finished_last_stage(plan)):
            plan.units += kept
        elif stage.plan:
            pkgutil.resolve_name(stage.plan)(plan)
    return plan


def _finished_last_stage(plan: Plan) -> list[AnyUnit]:
    """This function returns the last stage's units as a retried job left them, if they stand.

    They do if all are whole, none failed, and the earlier stages and the ragas are as they were.
    So a retry only mends, even where this release would compute that stage in another way.
    """
    ledger, (*earlier_stages, last) = plan.inputs.retried, JOB_STAGES
    if ledger is None or any(ledger.unplanned.values()) or any(plan.unplanned.values()):
        return []
    earlier_names = {name for stage in earlier_stages for name in ledger.units.get(stage, ())}
    has_failed = any(failure.stage == last for failure in ledger.failures)
    if has_failed or earlier_names != {unit.name for unit in plan.units}:
        return []
    earlier_ragas = {entry.id: entry.metadata.get("raga") for entry in ledger.recordings}
    if any(entry.metadata.get("raga") != earlier_ragas[entry.id] for entry in plan.mined):
        return []
    units: list[AnyUnit] = []
    for name in ledger.units.get(last, ()):
        if not (record := plan.states.finished(name)):
            return []
        kind = Kind[Any, Any](kind_of(name))
        units.append(Unit(kind, record.inputs_as(kind), name, serves=last))
    return units
