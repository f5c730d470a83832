"""This module reads a job's pitch files with no run, and checks the times that go with them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from melodask.audio.reading import measure_audio, measure_lengths
from melodask.errors import InputError
from melodask.io.collection.plausibility import Lengths, doubts_about_times
from melodask.io.collection.recording import Recording
from melodask.io.formats.pitch import PitchTrack, parse_pitch
from melodask.io.text.reading import read_bytes
from melodask.results.account import Reading
from melodask.results.facts import judge_pitch_file
from melodask.settings import InputSettings
from melodask.stages.pitch.tasks import facts_of_pitch_file


def read_recordings(
    recordings: Sequence[Recording], settings: InputSettings
) -> Iterator[tuple[Reading, PitchTrack | None]]:
    """This function yields each recording's reading and any track. Audio is only measured."""
    paths = list({r.audio_file: None for r in recordings if r.audio_file and not r.problem})
    audio_seconds = dict(zip(paths, measure_lengths(paths), strict=True))
    for recording in recordings:
        reading = Reading(
            recording.id, recording.file, None, recording.tonic_hz, [], [], recording.problem
        )
        seconds = audio_seconds.get(recording.audio_file) if recording.audio_file else None
        try:
            yield (
                (reading, None)
                if recording.problem
                else _read(recording, reading, seconds, settings)
            )
        except InputError as error:
            yield reading._replace(error=str(error)), None


def _read(
    recording: Recording, reading: Reading, audio_seconds: float | None, settings: InputSettings
) -> tuple[Reading, PitchTrack | None]:
    assert recording.file is not None
    if recording.pitch_file:
        pitch_file = parse_pitch(read_bytes(recording.file), recording.file, settings)
        track, facts = pitch_file.track, facts_of_pitch_file(pitch_file)
        has_audio = recording.audio_file is not None
        lengths, warnings = judge_pitch_file(facts, audio_seconds, has_audio=has_audio)
        reading = reading._replace(
            tonic_hz=recording.tonic_hz or pitch_file.tonic_hz,
            column_roles=pitch_file.column_roles,
            warnings=warnings,
        )
    else:
        # Measuring the file alone gives the reason why it cannot be read.
        track, lengths = None, Lengths(audio_seconds or measure_audio(recording.file))
    doubts = doubts_about_times(lengths, recording.solos, recording.last_marks)
    return reading._replace(duration=lengths.mined, warnings=[*reading.warnings, *doubts]), track
