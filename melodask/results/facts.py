"""This module gathers what a recording's first two stages found out about it."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from melodask.store.ledger import RecordingEntry
from melodask.store.records import AudioUnitFacts, PitchFacts
from melodask.store.schema import AUDIO, CANDIDATES, PITCH, kind_of
from melodask.store.units import Record


class RecordingFacts(NamedTuple):
    """These are a recording's facts. Each is None, or empty, while its stage is unfinished."""

    duration: float | None  # in seconds
    tonic_hz: float | None  # as given, until the candidates are finished
    tonic_source: str | None
    candidates: int | None
    warnings: list[str]


def pitch_facts(record: Record) -> PitchFacts | AudioUnitFacts:
    """This function returns the facts of a unit of the pitch stage, which is of either kind."""
    return record.facts_as(AUDIO) if kind_of(record.unit) == AUDIO else record.facts_as(PITCH)


def recording_facts(
    entry: RecordingEntry, record_of: Callable[[str], Record | None]
) -> RecordingFacts:
    """This function returns a recording's facts. `record_of` gives None for an unfinished unit."""
    facts = RecordingFacts(None, entry.tonic_hz, "given" if entry.tonic_hz else None, None, [])
    if "pitch" in entry.units and (record := record_of(entry.units["pitch"])):
        pitch = pitch_facts(record)
        facts = facts._replace(duration=pitch["duration"], warnings=[*pitch.get("warnings", [])])
    if "candidates" in entry.units and (record := record_of(entry.units["candidates"])):
        candidates = record.facts_as(CANDIDATES)
        facts = facts._replace(
            tonic_hz=candidates.get("tonic_hz", facts.tonic_hz),
            tonic_source=candidates.get("tonic_source", facts.tonic_source),
            candidates=candidates["candidates"],
            warnings=facts.warnings + candidates.get("warnings", []),
        )
    return facts
