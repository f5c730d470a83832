"""This module gathers what a recording's first two stages found out about it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple, cast

from melodask.io.collection.plausibility import Lengths, doubts_about_times
from melodask.store.ledger import RecordingEntry
from melodask.store.records import AudioUnitFacts, PitchFacts
from melodask.store.schema import AUDIO, CANDIDATES, PITCH, kind_of
from melodask.store.units import Record

_NO_AUDIO_WARNING = "its audio is missing or cannot be read, so only its pitch can be heard"
TONIC_WARNING_START = "its tonic of "
OCTAVE_REMEDY = "tonic.correct_octave=true makes it"


class RecordingFacts(NamedTuple):
    """These are a recording's facts. Each is None, or empty, while its stage is unfinished."""

    duration: float | None  # in seconds
    tonic_hz: float | None  # as given, until the candidates are finished
    tonic_source: str | None
    candidates: int | None
    warnings: list[str]
    column_roles: Sequence[Sequence[str]] = ()  # of a pitch file


def pitch_facts(record: Record) -> PitchFacts | AudioUnitFacts:
    """This function returns the facts of a unit of the pitch stage, which is of either kind."""
    return record.facts_as(AUDIO) if kind_of(record.unit) == AUDIO else record.facts_as(PITCH)


def judge_pitch_file(
    facts: PitchFacts, audio_seconds: float | None, *, has_audio: bool
) -> tuple[Lengths, list[str]]:
    """This function returns a pitch file's lengths, and the warnings about it and its audio."""
    hop_seconds, lists_silence = facts.get("hop_seconds"), facts.get("lists_silence", False)
    of_audio = [_NO_AUDIO_WARNING] if has_audio and audio_seconds is None else []
    lengths = Lengths(facts["duration"], audio_seconds, hop_seconds, lists_silence)
    return lengths, [*facts.get("warnings", []), *of_audio]


def recording_facts(
    entry: RecordingEntry, record_of: Callable[[str], Record | None]
) -> RecordingFacts:
    """This function returns a recording's facts. `record_of` gives None for an unfinished unit."""
    facts = RecordingFacts(None, entry.tonic_hz, "given" if entry.tonic_hz else None, None, [])
    if "pitch" in entry.units and (record := record_of(entry.units["pitch"])):
        facts = _with_pitch_stage(facts, entry, record)
    if "candidates" in entry.units and (record := record_of(entry.units["candidates"])):
        candidates = record.facts_as(CANDIDATES)
        warnings = candidates.get("warnings", [])
        if entry.tonic_warning is not None:  # A tonic that is a fifth off may look an octave off.
            others = (text for text in warnings if not text.startswith(TONIC_WARNING_START))
            warnings = list(filter(None, [entry.tonic_warning, *others]))
        facts = facts._replace(
            tonic_hz=candidates.get("tonic_hz", facts.tonic_hz),
            tonic_source=candidates.get("tonic_source", facts.tonic_source),
            candidates=candidates["candidates"],
            warnings=facts.warnings + warnings,
        )
    return facts._replace(tonic_source="user") if entry.correction.tonic_hz else facts


def _with_pitch_stage(
    facts: RecordingFacts, entry: RecordingEntry, record: Record
) -> RecordingFacts:
    """This function adds what the pitch stage found, and what that shows of the given times."""
    if kind_of(record.unit) == AUDIO:
        audio = record.facts_as(AUDIO)
        lengths, warnings = Lengths(audio["duration"]), audio["warnings"]
    else:
        reread = entry.rereading and entry.rereading.facts
        pitch = cast(PitchFacts, reread) if reread else record.facts_as(PITCH)
        seconds = entry.audio_length.seconds if entry.audio_length else None
        lengths, warnings = judge_pitch_file(pitch, seconds, has_audio=bool(entry.audio_length))
        facts = facts._replace(column_roles=pitch.get("column_roles", ()))
    doubts = doubts_about_times(lengths, entry.solos, entry.last_marks)
    return facts._replace(duration=lengths.mined, warnings=[*warnings, *doubts])
