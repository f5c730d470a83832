"""This module plans a unit for each recording's pitch file, or else for its audio."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from melodask.stages import weights
from melodask.stages.pitch.extractor_key import extractor_key
from melodask.stages.plan import Plan
from melodask.stages.unit import Unit, UnitInputs, method_key
from melodask.store.ledger import Failure, InputFile, RecordingEntry
from melodask.store.records import AudioInputs, MethodKey, PitchInputs
from melodask.store.schema import AUDIO, PITCH, Kind

# An audio unit's own version is fixed, since its extractor has one.
_AUDIO_METHOD = MethodKey(version=1, settings={})


def plan_pitch(plan: Plan) -> None:
    """This function enters every recording in the plan, with its unit or why it has none."""
    method, annotations = method_key("pitch", plan.settings), plan.inputs.annotations
    for recording in plan.job.recordings:
        name, file = recording.id, plan.inputs.files[recording.id]
        entry = RecordingEntry(
            id=name,
            tonic_hz=recording.tonic_hz,
            metadata=recording.metadata,
            file=None if isinstance(file, str) else file,
            units={"annotations": annotations[name]} if name in annotations else {},
            audio=recording.audio_file and str(recording.audio_file.absolute()),
            solos=recording.solos,
        )
        plan.recordings.append(entry)
        if isinstance(file, str):
            plan.refused.append(Failure(stage="pitch", unit=name, error=file, recording=name))
        elif recording.pitch_file:
            inputs = PitchInputs(method=method, sha256=file.sha256, id=name)
            plan.add_for(entry, _unit_of_file(PITCH, inputs, name, file))
        else:
            plan.add_for(entry, _unit_of_file(AUDIO, _audio_inputs(plan, name, file), name, file))


def _audio_inputs(plan: Plan, recording: str, file: InputFile) -> AudioInputs:
    # Audio is named without its id, so that renaming a folder extracts nothing again.
    copy = plan.inputs.copies[recording]
    inputs = AudioInputs(method=_AUDIO_METHOD, sha256=file.sha256, copy=copy)
    if extractor := extractor_key(plan.settings.pitch):
        inputs["extractor"] = extractor
    return inputs


def _unit_of_file(
    kind: Kind[UnitInputs, Any], inputs: UnitInputs, recording: str, file: InputFile
) -> Unit[UnitInputs]:
    path = Path(file.path)
    weight = weights.of_file(path, sum(file.stamp[:1]), is_audio=kind == AUDIO)
    return Unit(kind, inputs, recording, weight=weight, recording=recording, file=path)
