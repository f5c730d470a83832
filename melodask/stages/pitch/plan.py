"""This module plans a unit for each recording's pitch file, or else for its audio."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import Any

from melodask.io.collection.recording import Recording
from melodask.io.collection.source import Job
from melodask.stages import weights
from melodask.stages.inputs import JobInputs
from melodask.stages.pitch.extractor_key import extractor_key
from melodask.stages.plan import Plan
from melodask.stages.unit import AnyUnit, Unit, UnitInputs, method_key
from melodask.store.ledger import Correction, Failure, InputFile, RecordingEntry
from melodask.store.records import AudioInputs, MethodKey, PitchInputs
from melodask.store.schema import AUDIO, PITCH, Kind

# Raise it when some files are read differently: a run then redoes just those.
READER_VERSION = 2
# An audio unit's own version is fixed, since its extractor has one.
_AUDIO_METHOD = MethodKey(version=1, settings={})


def plan_pitch(plan: Plan) -> None:
    """This function enters every recording in the plan, with its unit or why it has none."""
    units, annotations = first_units(plan.job, plan.inputs), plan.inputs.annotations
    for recording in plan.job.recordings:
        name, file = recording.id, plan.inputs.files[recording.id]
        entry = RecordingEntry(
            id=name,
            tonic_hz=recording.tonic_hz,
            tonic_lacks_octave=recording.tonic_lacks_octave,
            metadata=recording.metadata,
            file=None if isinstance(file, str) else file,
            units={"annotations": annotations[name]} if name in annotations else {},
            audio=recording.audio_file and str(recording.audio_file.absolute()),
            audio_length=plan.inputs.audio_lengths.get(name),
            solos=recording.solos,
            last_marks=plan.inputs.last_marks.get(name, {}),
            correction=plan.inputs.corrections.get(name) or Correction(),
        )
        plan.recordings.append(entry)
        if isinstance(file, str):
            plan.refused.append(Failure(stage="pitch", unit=name, error=file, recording=name))
        elif was_misread(units[name], recording, plan.inputs):
            inputs = units[name].inputs | {"reader": READER_VERSION}
            plan.add_for(entry, dataclasses.replace(units[name], inputs=inputs))
        else:
            entry.rereading = plan.inputs.rereadings.get(units[name].name)
            plan.add_for(entry, units[name])


def first_units(job: Job, inputs: JobInputs) -> dict[str, AnyUnit]:
    """This function returns each recording's unit under the name that every release gives it."""
    method, extractor = method_key("pitch", job.settings), extractor_key(job.settings.pitch)
    units: dict[str, AnyUnit] = {}
    for recording in job.recordings:
        name, file = recording.id, inputs.files[recording.id]
        if isinstance(file, str):
            continue
        if recording.pitch_file:
            pitch_inputs = PitchInputs(method=method, sha256=file.sha256, id=name)
            units[name] = _unit_of_file(PITCH, pitch_inputs, name, file)
            continue
        # Audio is named without its id, so that renaming a folder extracts nothing again.
        audio_inputs = AudioInputs(
            method=_AUDIO_METHOD, sha256=file.sha256, copy=inputs.copies[name]
        )
        if extractor:
            audio_inputs["extractor"] = extractor
        units[name] = _unit_of_file(AUDIO, audio_inputs, name, file)
    return units


def was_misread(unit: AnyUnit, recording: Recording, inputs: JobInputs) -> bool:
    """This function says whether an earlier unit has wrong pitch, or lacks the file's tonic."""
    rereading = inputs.rereadings.get(unit.name)
    if rereading is None:
        return False
    has_new_tonic = bool(rereading.facts and rereading.facts.get("tonic_hz"))
    return not rereading.is_same or (has_new_tonic and recording.tonic_hz is None)


def _unit_of_file(
    kind: Kind[UnitInputs, Any], inputs: UnitInputs, recording: str, file: InputFile
) -> Unit[UnitInputs]:
    path = Path(file.path)
    weight = weights.of_file(path, sum(file.stamp[:1]), is_audio=kind == AUDIO)
    return Unit(kind, inputs, recording, weight=weight, recording=recording, file=path)
