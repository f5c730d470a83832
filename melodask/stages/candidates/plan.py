"""This module plans a unit for each recording's contour and candidates, and checks its tonic."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from melodask.io.collection.recording import Recording
from melodask.melody.contour import merged_spans
from melodask.stages import weights
from melodask.stages.candidates.stored_profile import Profiles
from melodask.stages.candidates.tonic_verdict import judge_tonic
from melodask.stages.plan import Plan
from melodask.stages.unit import Unit, method_key
from melodask.store.ledger import InputFile, RecordingEntry
from melodask.store.records import CandidatesInputs, MethodKey
from melodask.store.schema import AUDIO, CANDIDATES, kind_of


def plan_candidates(plan: Plan) -> None:
    """This function adds each recording's unit, unless it still needs a pitch that has failed."""
    method, profiles = method_key("candidates", plan.settings), Profiles(plan.states)
    for recording, entry in zip(plan.job.recordings, plan.recordings, strict=True):
        if pitch := entry.units.get("pitch"):
            own_method = _method_for_tonic(entry, _method_for_solos(plan, entry, method))
            unit = _candidates_unit(recording, pitch, own_method, plan.inputs.tani_model)
            if left_out := merged_spans(entry.correction.left_out):
                unit = replace(unit, inputs=unit.inputs | {"left_out": left_out})
            if plan.states.finished(unit.name) or pitch not in plan.states.failed:
                plan.add_for(entry, _with_checked_tonic(plan, entry, unit, profiles))
    profiles.save()


def _with_checked_tonic(
    plan: Plan, entry: RecordingEntry, unit: Unit[CandidatesInputs], profiles: Profiles
) -> Unit[CandidatesInputs]:
    """This function checks a finished unit's tonic, and returns the unit to go on with.

    That is another only if the tonic was estimated, and the profile suggests a better one.
    """
    record = plan.states.finished(unit.name)
    if not record or not (profile := profiles.of(record)):
        return unit
    verdict = judge_tonic(plan, entry, record.facts_as(CANDIDATES), profile)
    entry.tonic_warning = verdict.warning
    if verdict.estimated_hz is None:
        return unit
    return replace(unit, inputs=unit.inputs | {"estimated_hz": verdict.estimated_hz})


def _method_for_solos(plan: Plan, entry: RecordingEntry, method: MethodKey) -> MethodKey:
    """This function lets the recording's tradition decide on its solos, if it can have any."""
    settings, are_given = plan.settings, entry.solos is not None
    may_have_solos = entry.solos if are_given else kind_of(entry.units["pitch"]) == AUDIO
    remove = settings.removes_solos(plan.tradition(entry), are_given=are_given)
    if remove == settings.tani.remove or not may_have_solos:
        return method
    tani = settings.tani.model_copy(update={"remove": remove})
    return method_key("candidates", settings.model_copy(update={"tani": tani}))


def _method_for_tonic(entry: RecordingEntry, method: MethodKey) -> MethodKey:
    """This function keeps a tonic that the user corrected in its octave."""
    if entry.correction.tonic_hz is None:
        return method
    settings = {k: value for k, value in method["settings"].items() if k != "tonic.correct_octave"}
    return MethodKey(version=method["version"], settings=settings)


def _candidates_unit(
    recording: Recording, pitch: str, method: MethodKey, tani_model: InputFile
) -> Unit[CandidatesInputs]:
    inputs = CandidatesInputs(method=method, pitch=pitch, tonic_hz=recording.tonic_hz)
    if recording.tonic_lacks_octave:
        inputs["tonic_lacks_octave"] = True
    model_file = None
    if recording.solos is not None:
        inputs["solos"] = recording.solos
    elif kind_of(pitch) == AUDIO:
        model_file, inputs["model"] = Path(tani_model.path), tani_model.sha256
    return Unit(CANDIDATES, inputs, recording.id, (pitch,), weights.UNIT, recording.id, model_file)
