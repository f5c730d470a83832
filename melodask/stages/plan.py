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

from melodask.engine.status import recording_facts
from melodask.io.collection.recording import Recording
from melodask.io.collection.source import Job
from melodask.melody.geometry import Geometry
from melodask.settings import Settings
from melodask.stages import weights
from melodask.stages.inputs import Inputs
from melodask.stages.phrases.plan import PhraseSource, plan_phrases
from melodask.stages.search.plan import Collection, plan_search
from melodask.stages.unit import METHOD_VERSIONS, Unit, UnitStates, extractor_of, method_of
from melodask.store.ledger import BlockEntry, Duplicates, Failure, InputFile, Ledger, RecordingEntry
from melodask.store.request import Request
from melodask.store.schema import STAGES

PAIRS_IN_A_SEEDS_PART = 4e9  # some five seconds; a longer recording is split
_MOST_SEEDS_PARTS = 256


@dataclass
class Plan:
    job: Job
    inputs: Inputs
    units: list[Unit] = field(default_factory=list)  # each after those that it needs
    recordings: list[RecordingEntry] = field(default_factory=list)
    blocks: list[BlockEntry] = field(default_factory=list)
    unplanned: dict[str, int] = field(default_factory=lambda: dict.fromkeys(STAGES, 0))
    refused: list[Failure] = field(default_factory=list)  # recordings that get no unit

    def ledger(
        self, request: Request, failures: Mapping[str, Failure], duplicates: Duplicates
    ) -> Ledger:
        failed = [failures[unit.name] for unit in self.units if unit.name in failures]
        return Ledger(
            source=str(self.job.source.absolute()),
            settings=self.job.settings.dotted(),
            until=request.until,
            recordings=self.recordings,
            blocks=self.blocks,
            units={s: [unit.name for unit in self.units if unit.stage == s] for s in STAGES},
            unplanned=self.unplanned,
            failures=self.refused + failed,
            duplicates=duplicates,
            request=request.digest,
            tani_model_sha256=self.inputs.tani_model.sha256,
        )


def make_plan(job: Job, inputs: Inputs, outcomes: UnitStates) -> Plan:
    plan = Plan(job, inputs)
    methods = {stage: method_of(stage, job.settings) for stage in METHOD_VERSIONS}
    for recording in job.recordings:
        _plan_recording(plan, recording, inputs, methods, outcomes)
    if all(outcomes.finished(u.name) or outcomes.is_lost(u) for u in plan.units):
        search = plan_search(_collection(plan, outcomes), job.settings, outcomes)
        plan.units += search.units
        plan.blocks = search.blocks
        plan.unplanned["search"] = int(not search.is_final)
    else:
        plan.unplanned |= {"search": 1, "refine": 1}
    if job.settings.phrases.enabled:
        _plan_phrases(plan, outcomes)
    return plan


def _plan_phrases(plan: Plan, outcomes: UnitStates) -> None:
    if plan.unplanned["search"] or any(
        u.stage == "seeds" and outcomes.is_lost(u) for u in plan.units
    ):
        plan.unplanned["phrases"] = 1
        return
    members = [
        PhraseSource(
            entry.id,
            entry.units["candidates"],
            recording_facts(entry, outcomes.finished)["duration"],
        )
        for entry in plan.recordings
        if "seeds" in entry.units
    ]
    if members:
        plan.units += plan_phrases(members, plan.blocks, plan.job.settings, outcomes)
        plan.unplanned["phrases"] = int(plan.units[-1].kind != "phrases")


def _plan_recording(
    plan: Plan,
    recording: Recording,
    inputs: Inputs,
    methods: Mapping[str, dict[str, Any]],
    outcomes: UnitStates,
) -> None:
    name, file = recording.id, inputs.files[recording.id]
    entry = RecordingEntry(
        id=name,
        tonic_hz=recording.tonic_hz,
        metadata=recording.metadata,
        file=None,
        units={"annotations": inputs.annotations[name]} if name in inputs.annotations else {},
        audio=recording.audio_file and str(recording.audio_file.absolute()),
        solos=recording.solos,
    )
    plan.recordings.append(entry)
    if isinstance(file, str):
        plan.refused.append(Failure(stage="pitch", unit=name, error=file, recording=name))
        return
    entry.file = file
    pitch = _pitch_unit(recording, file, inputs, methods, plan.job.settings)
    candidates = _candidates_unit(recording, pitch, inputs, methods["candidates"])
    units, record = [pitch], outcomes.finished(candidates.name)
    if record or pitch.name not in outcomes.failed:
        units.append(candidates)
        if record:
            pairings = len(Geometry.of(plan.job.settings).pairings)
            pairs = record.facts["candidates"] ** 2 / 2 * pairings
            units += _seeds_units(name, {"method": methods["seeds"], "of": record.unit}, pairs)
        elif candidates.name not in outcomes.failed:
            plan.unplanned["seeds"] += 1
    plan.units += units
    entry.units |= {unit.stage: unit.name for unit in units}  # a stage's last unit is its result


def _pitch_unit(
    recording: Recording,
    file: InputFile,
    inputs: Inputs,
    methods: Mapping[str, dict[str, Any]],
    settings: Settings,
) -> Unit:
    # Audio is named without its id, so that renaming a folder extracts nothing again.
    kind, identity = (
        ("pitch", {"id": recording.id})
        if recording.pitch_file
        else ("audio", {"copy": inputs.copies[recording.id], **extractor_of(settings)})
    )
    named_by = {"method": methods[kind], "sha256": file.sha256, **identity}
    weight = weights.of_file(Path(file.path), sum(file.stamp[:1]), is_audio=kind == "audio")
    return Unit(kind, named_by, recording.id, (), weight, recording.id, Path(file.path))


def _candidates_unit(
    recording: Recording, pitch: Unit, inputs: Inputs, method: dict[str, Any]
) -> Unit:
    named_by: dict[str, Any] = {
        "method": method,
        "pitch": pitch.name,
        "tonic_hz": recording.tonic_hz,
    }
    model = None
    if recording.solos is not None:
        named_by["solos"] = recording.solos
    elif pitch.kind == "audio":
        model, named_by["model"] = Path(inputs.tani_model.path), inputs.tani_model.sha256
    return Unit(
        "candidates", named_by, recording.id, (pitch.name,), weights.UNIT, recording.id, model
    )


def seeds_parts(pairs: float) -> int:
    return min(math.ceil(pairs / PAIRS_IN_A_SEEDS_PART), _MOST_SEEDS_PARTS)


def _seeds_units(recording: str, inputs: dict[str, Any], pairs: float) -> list[Unit]:
    """The last unit holds the seeds. Its name does not depend on the split."""
    count, weight = seeds_parts(pairs), weights.of_pairs(pairs)
    if count <= 1:
        return [Unit("seeds", inputs, recording, weight=weight, recording=recording)]
    limit = Unit("seeds_limit", inputs, recording, weight=weight / 20, recording=recording)
    parts = [
        Unit(
            "seeds_part",
            inputs | {"limit": limit.name, "part": part, "parts": count},
            f"{recording}, part {part + 1} of {count}",
            needs=(limit.name,),
            weight=weight / count,
            recording=recording,
        )
        for part in range(count)
    ]
    needs = (limit.name, *(part.name for part in parts))
    return [limit, *parts, Unit("seeds", inputs, recording, needs, recording=recording)]


def _collection(plan: Plan, outcomes: UnitStates) -> Collection:
    collection = Collection(sizes={}, seeds=[])
    for entry in plan.recordings:
        if "seeds" in entry.units and (own := outcomes.finished(entry.units["candidates"])):
            candidates = own.unit
            collection.sizes[candidates] = own.facts["candidates"]
            if record := outcomes.finished(entry.units["seeds"]):
                collection.seeds.extend((candidates, start) for start in record.facts["positions"])
    return collection
