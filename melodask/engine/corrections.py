"""This module lays the user's corrections over the recordings that a job starts from."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from melodask.audio.reading import measure_lengths
from melodask.errors import InputError
from melodask.io.collection.recording import Recording
from melodask.io.collection.source import Job
from melodask.io.formats.pitch import parse_pitch
from melodask.io.formats.tonics.values import Tonic
from melodask.io.text.reading import read_bytes
from melodask.results.edits.corrections import combined, describe_correction, known_seconds, place
from melodask.settings import InputSettings
from melodask.stages.inputs import JobInputs, digest_files
from melodask.store.edits import Edit
from melodask.store.ledger import Correction, InputFile, Ledger, RecordingEntry
from melodask.store.units import UnitStore
from melodask.wording import log_by_cause, printable


def apply_corrections(
    edits: Sequence[Edit], job: Job, inputs: JobInputs, earlier: Ledger | None, store: UnitStore
) -> Job:
    """This function returns the job with corrected recordings, and enters those in `inputs`."""
    if not edits:
        return job
    recordings = {recording.id: recording for recording in job.recordings}
    entries = {entry.id: entry for entry in earlier.recordings} if earlier else {}
    mendable = [replace(r, problem=None) for r in job.recordings if r.lacks_only_tonic]
    files = inputs.files | digest_files(mendable, earlier)
    if inputs.retried:  # A retry keeps the file that the last job saw.
        files |= {r.id: file for r in mendable if (file := entries[r.id].file)}
    digests = {name: f.sha256 if isinstance(f, InputFile) else "" for name, f in files.items()}

    def seconds_of(name: str) -> float:
        entry = entries.get(name)
        is_same = entry and entry.file and entry.file.sha256 == digests[name]
        known = known_seconds(entry, store) if entry and is_same else 0
        return known or (_measure(recordings[name], job.settings.input) if digests[name] else 0)

    placed, warnings = place(edits, digests, seconds_of), list[str]()
    for name, own_edits in placed.present.items():
        recordings[name], correction = _corrected(recordings[name], combined(own_edits))
        inputs.corrections[name] = correction
        if correction.tonic_hz:
            inputs.files[name] = files[name]
        if name in entries:
            warnings += _disagreements(entries[name], correction, store.root)
    for name, own_edits in placed.absent.items():
        if words := describe_correction(combined(own_edits)):
            fate = (
                "is now a file of another length"
                if name in recordings
                else "has left the collection"
            )
            warnings.append(f"{name}: {fate}, so its corrections are kept but not used: {words}")
    log_by_cause(map(printable, warnings))
    return replace(job, recordings=list(recordings.values()))


def uncorrected(recording: Recording, correction: Correction) -> Recording:
    """This function returns a corrected recording as its source gave it."""
    if correction.tonic_hz:
        recording = replace(
            recording,
            tonic_hz=correction.source_tonic_hz,
            tonic_lacks_octave=correction.source_tonic_lacks_octave,
        )
    return _with_raga(recording, correction.source_raga) if correction.raga else recording


def with_values_at_source(
    recording: Recording, correction: Correction, now: Recording
) -> Recording:
    """This function takes from the source, as it is `now`, the values that were corrected.

    So a retry sees an edited manifest, where a user mends it and takes the correction back.
    """
    if correction.tonic_hz:
        recording = replace(
            recording,
            tonic_hz=now.tonic_hz,
            tonic_lacks_octave=now.tonic_lacks_octave,
            problem=now.problem if now.lacks_only_tonic else None,
            lacks_only_tonic=now.lacks_only_tonic,
        )
    return _with_raga(recording, now.metadata.get("raga")) if correction.raga else recording


def _corrected(recording: Recording, wanted: Correction) -> tuple[Recording, Correction]:
    """This function returns the corrected recording, and the correction with what it replaced."""
    correction = wanted.model_copy()
    if wanted.tonic_hz:
        correction.source_tonic_hz = recording.tonic_hz
        correction.source_tonic_lacks_octave = recording.tonic_lacks_octave
        recording = recording.with_tonic(Tonic(wanted.tonic_hz))
        if recording.lacks_only_tonic:
            recording = replace(recording, problem=None, lacks_only_tonic=False)
    if wanted.raga:
        correction.source_raga = recording.metadata.get("raga")
        recording = _with_raga(recording, wanted.raga)
    return recording, correction


def _with_raga(recording: Recording, raga: str | None) -> Recording:
    metadata = recording.metadata | {"raga": raga or ""}
    if raga is None:
        del metadata["raga"]
    return replace(recording, metadata=metadata)


def _disagreements(before: RecordingEntry, now: Correction, root: Path) -> Iterator[str]:
    """This function warns of each value that was edited at the source, but is overruled."""
    earlier = before.correction
    old_hz = earlier.source_tonic_hz if earlier.tonic_hz else before.tonic_hz
    old_raga = earlier.source_raga if earlier.raga else before.metadata.get("raga")
    overruled = {}
    if now.source_tonic_hz and now.source_tonic_hz not in (old_hz, now.tonic_hz):
        overruled["tonic"] = f"{now.source_tonic_hz:g} Hz", f"{now.tonic_hz:g} Hz"
    if now.source_raga and now.source_raga not in (old_raga, now.raga):
        overruled["raga"] = repr(now.source_raga), repr(now.raga)
    for field, (given, corrected) in overruled.items():
        yield (
            f"{before.id}: the source now gives the {field} {given}, but your correction to "
            f"{corrected} wins. To follow the source: melodask correct --take-back {field} "
            f"{shlex.join([str(root), *['--'] * before.id.startswith('-'), before.id])}"
        )


def _measure(recording: Recording, settings: InputSettings) -> float:
    """This function returns the length of a file that no job has read, or 0 if it is unreadable."""
    if recording.pitch_file is None:
        return (recording.audio_file and measure_lengths([recording.audio_file])[0]) or 0
    try:
        pitch_file = parse_pitch(read_bytes(recording.pitch_file), recording.pitch_file, settings)
    except InputError:  # Its unit will fail, and say why.
        return 0
    return float(pitch_file.track.seconds[-1])
