"""This module turns a recording's file into its pitch at full resolution."""

from __future__ import annotations

import hashlib

import numpy as np

from melodask.audio.reading import analyse_audio
from melodask.audio.timbre import FEATURES
from melodask.io.formats.pitch import PitchFile, parse_pitch
from melodask.io.text.reading import digest_file, read_bytes
from melodask.stages.inputs import check_unchanged
from melodask.stages.pitch.extractor_key import pitch_settings_of
from melodask.stages.pitch.plan import READER_VERSION
from melodask.stages.unit import Unit
from melodask.store.records import AudioInputs, AudioUnitFacts, PitchFacts, PitchInputs
from melodask.store.units import Result, UnitStore


def read_pitch(_: UnitStore, unit: Unit[PitchInputs]) -> Result[PitchFacts]:
    """This function parses a pitch file."""
    assert unit.file is not None
    content = read_bytes(unit.file)
    check_unchanged(unit.file, hashlib.sha256(content).hexdigest(), unit.inputs["sha256"])
    pitch_file = parse_pitch(content, unit.file, unit.settings.input)
    columns = {"seconds": pitch_file.track.seconds, "pitch": pitch_file.track.pitch}
    return Result(columns, facts_of_pitch_file(pitch_file))


def facts_of_pitch_file(pitch_file: PitchFile) -> PitchFacts:
    """This function returns the facts that a pitch file's unit has."""
    track = pitch_file.track
    return PitchFacts(
        unit=track.unit,
        duration=float(track.seconds[-1]),
        warnings=pitch_file.warnings,
        reader=READER_VERSION,
        hop_seconds=track.hop_seconds,
        lists_silence=bool(np.isnan(track.pitch).any()),
        column_roles=pitch_file.column_roles,
        tonic_hz=pitch_file.tonic_hz,
    )


def extract_pitch(_: UnitStore, unit: Unit[AudioInputs]) -> Result[AudioUnitFacts]:
    """This function extracts the pitch, the timbre and the drone from an audio file."""
    assert unit.file is not None
    audio, analysis = analyse_audio(unit.file, pitch_settings_of(unit.inputs))
    check_unchanged(unit.file, digest_file(unit.file, is_audio=True), unit.inputs["sha256"])
    facts = AudioUnitFacts(
        hop_seconds=analysis.hop_seconds,
        features=FEATURES,
        duration=audio.seconds,
        drone_hz=analysis.drone_hz,
        warnings=audio.warnings + ([] if analysis.hertz.any() else ["has no melody"]),
        sample_rate_hz=audio.sample_rate_hz,
        reader=READER_VERSION,
    )
    pitch = np.where(analysis.hertz > 0, analysis.hertz, np.nan)
    return Result({"pitch": pitch, "timbre": analysis.timbre.ravel()}, facts)
