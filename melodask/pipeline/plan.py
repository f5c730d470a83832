"""Work out a job's units from the store's records, as far as finished results allow.

Resuming, retrying, a changed setting and an added recording are all this one function: a unit
whose name is in the store is not made again.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from melodask.io.manifest import Recording
from melodask.io.source import Job
from melodask.melody.geometry import Geometry
from melodask.pipeline.search_plan import Collection, plan_search
from melodask.pipeline.unit import Outcomes, Unit, method_of
from melodask.store.ledger import BlockEntry, Failure, InputFile, Ledger, RecordingEntry
from melodask.store.schema import STAGES

PAIRS_IN_A_SEEDS_PART = 2e9  # some ten seconds; a longer recording is split
_MOST_SEEDS_PARTS = 256


@dataclass
class Plan:
    job: Job
    units: list[Unit] = field(default_factory=list)  # each after those that it needs
    recordings: list[RecordingEntry] = field(default_factory=list)
    blocks: list[BlockEntry] = field(default_factory=list)
    unplanned: dict[str, int] = field(default_factory=lambda: dict.fromkeys(STAGES, 0))
    refused: list[Failure] = field(default_factory=list)  # recordings that get no unit

    def ledger(self, until: str, failures: Mapping[str, Failure]) -> Ledger:
        failed = [failures[unit.name] for unit in self.units if unit.name in failures]
        return Ledger(
            source=str(self.job.manifest.absolute()),
            settings=self.job.settings.dotted(),
            until=until,
            recordings=self.recordings,
            blocks=self.blocks,
            units={s: [unit.name for unit in self.units if unit.stage == s] for s in STAGES},
            unplanned=self.unplanned,
            failures=self.refused + failed,
        )


def make_plan(job: Job, files: Mapping[str, InputFile | str], outcomes: Outcomes) -> Plan:
    plan = Plan(job)
    methods = {stage: method_of(stage, job.settings) for stage in STAGES}
    for recording in job.recordings:
        _plan_recording(plan, recording, files[recording.id], methods, outcomes)
    if all(outcomes.finished(u.name) or _is_lost(u, outcomes) for u in plan.units):
        search = plan_search(_collection(plan, outcomes), job.settings, outcomes)
        plan.units += search.units
        plan.blocks = search.blocks
        plan.unplanned["search"] = int(not search.is_final)
    else:
        plan.unplanned |= {"search": 1, "refine": 1}
    return plan


def _is_lost(unit: Unit, outcomes: Outcomes) -> bool:
    return not outcomes.failed.isdisjoint((unit.name, *unit.needs))


def _plan_recording(
    plan: Plan,
    recording: Recording,
    file: InputFile | str,
    methods: Mapping[str, dict[str, Any]],
    outcomes: Outcomes,
) -> None:
    name = recording.id
    entry = RecordingEntry(
        id=name, tonic_hz=recording.tonic_hz, metadata=recording.metadata, file=None, units={}
    )
    plan.recordings.append(entry)
    if isinstance(file, str):
        plan.refused.append(Failure(stage="pitch", unit=name, error=file, recording=name))
        return
    entry.file = file
    inputs: dict[str, Any] = {"method": methods["pitch"], "id": name, "sha256": file.sha256}
    units = [Unit("pitch", inputs, name, recording=name, file=Path(file.path))]
    if units[0].name not in outcomes.failed:
        pitch = units[0].name
        inputs = {"method": methods["candidates"], "pitch": pitch, "tonic_hz": recording.tonic_hz}
        units.append(Unit("candidates", inputs, name, needs=(pitch,), recording=name))
        if record := outcomes.finished(units[1].name):
            pairings = len(Geometry.of(plan.job.settings).pairings)
            pairs = record.facts["candidates"] ** 2 / 2 * pairings
            units += _seeds_units(name, {"method": methods["seeds"], "of": record.unit}, pairs)
        elif units[1].name not in outcomes.failed:
            plan.unplanned["seeds"] += 1
    plan.units += units
    entry.units = {unit.kind: unit.name for unit in units if unit.kind in STAGES}


def _seeds_units(recording: str, inputs: dict[str, Any], pairs: float) -> list[Unit]:
    """The last unit holds the seeds. Its name does not depend on the split."""
    count = min(math.ceil(pairs / PAIRS_IN_A_SEEDS_PART), _MOST_SEEDS_PARTS)
    if count <= 1:
        return [Unit("seeds", inputs, recording, weight=pairs + 1e6, recording=recording)]
    limit = Unit("seeds_limit", inputs, recording, weight=pairs / 20, recording=recording)
    parts = [
        Unit(
            "seeds_part",
            inputs | {"limit": limit.name, "part": part, "parts": count},
            f"{recording}, part {part + 1} of {count}",
            needs=(limit.name,),
            weight=pairs / count,
            recording=recording,
        )
        for part in range(count)
    ]
    needs = (limit.name, *(part.name for part in parts))
    return [limit, *parts, Unit("seeds", inputs, recording, needs, recording=recording)]


def _collection(plan: Plan, outcomes: Outcomes) -> Collection:
    collection = Collection(sizes={}, seeds=[])
    for entry in plan.recordings:
        if "seeds" in entry.units:
            candidates = entry.units["candidates"]
            collection.sizes[candidates] = outcomes.store.require(candidates).facts["candidates"]
            if record := outcomes.finished(entry.units["seeds"]):
                collection.seeds.extend((candidates, start) for start in record.facts["positions"])
    return collection
