"""This module tells the user, before any work, how a job differs from the run's last one."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from melodask.results.advice import job_command
from melodask.results.edits.corrections import describe_correction
from melodask.settings import EARLIER_SETTINGS, PATH_SETTINGS
from melodask.stages.registry import STAGES, first_stage_reading
from melodask.store.ledger import Correction, Ledger
from melodask.store.records import StageInputs
from melodask.store.request import Request, is_cluster_key
from melodask.store.schema import AUDIO, Kind, kind_of
from melodask.store.units import UnitStore
from melodask.wording import counted, printable

_MOST_CORRECTIONS_NAMED = 20


def describe_settings(before: Ledger, after: Ledger | Request, root: Path) -> list[str]:
    """This function words each change of a setting, and then the command that takes them back."""
    earlier_settings, lines = EARLIER_SETTINGS | before.settings, []
    for key, value in after.settings.items():
        old_value = earlier_settings.get(key, value)
        if old_value == value or is_cluster_key(key) or _same_file(key, old_value, value):
            continue
        if effect := _effect_of(key, after if isinstance(after, Ledger) else before):
            old_text, new_text = json.dumps(old_value), json.dumps(value)
            lines.append(f"{key} changes from {old_text} to {new_text}: this {effect}.")
    if lines and (command := job_command(root, before.model_copy(update={"until": after.until}))):
        lines.append(f"The earlier work is kept. To go back to it: {command}")
        lines.append("`melodask run RUN`, with no source, always keeps a run's settings.")
    return lines


def describe_changes(before: Ledger, after: Ledger, root: Path) -> Iterator[str]:
    """This function yields lines for the changed settings, and one for changed recordings."""
    yield from describe_settings(before, after, root)
    old_recordings, new_recordings = (
        {
            entry.id: (entry.tonic_hz, entry.solos, entry.file and entry.file.sha256)
            for entry in ledger.recordings
        }
        for ledger in (before, after)
    )
    counts = {
        "added": len(new_recordings.keys() - old_recordings.keys()),
        "removed": len(old_recordings.keys() - new_recordings.keys()),
        "changed": sum(
            old_recordings[recording_id] != new_recordings[recording_id]
            for recording_id in old_recordings.keys() & new_recordings.keys()
        ),
    }
    if any(counts.values()):
        summary = ", ".join(f"{count} {change}" for change, count in counts.items() if count)
        yield f"Recordings since the last job: {summary}."
    yield from _describe_corrections(before, after)


def _describe_corrections(before: Ledger, after: Ledger) -> Iterator[str]:
    """This function names the recordings whose corrections changed, and counts the others."""
    earlier = {entry.id: entry.correction for entry in before.recordings}
    lines, kept_count = [], 0
    for entry in after.recordings:
        words = describe_correction(entry.correction)
        if words == describe_correction(earlier.get(entry.id, Correction())):
            kept_count += bool(words)
        elif words:
            lines.append(f"Correcting {entry.id}: {words}.")
        else:
            lines.append(f"Taking back the corrections of {entry.id}.")
    yield from map(printable, lines[:_MOST_CORRECTIONS_NAMED])
    if unnamed := lines[_MOST_CORRECTIONS_NAMED:]:
        yield f"The corrections of {counted(len(unnamed), 'more recording')} change too."
    if kept_count:
        yield f"Keeping the corrections of {counted(kept_count, 'recording')}."


def describe_new_methods(before: Ledger, after: Ledger, store: UnitStore) -> Iterator[str]:
    """This function yields a line for each stage that this release computes in another way."""
    for stage, names in before.units.items():
        planned = after.units.get(stage, [])
        record = next(filter(None, map(store.record, names)), None)
        if record and planned and record.unit not in planned:
            method = record.inputs_as(Kind[StageInputs, Any](kind_of(record.unit)))["method"]
            if method["version"] != STAGES[stage].version:
                yield f"This release has a new {stage} stage: the stages from it on are redone."


def _effect_of(key: str, ledger: Ledger) -> str | None:
    """This function says what changing a setting does, or returns None if no input uses it."""
    if key == "tradition":
        return "changes the defaults of other settings, and affects at least the phrases stage"
    if key == "ragas":
        return "affects the svaras and spellings of any raga that it changes"
    stage = first_stage_reading(key)
    if stage is None:
        return "recomputes nothing"
    if stage != "pitch":
        return f"affects the stages from {stage} on"
    if key.startswith("input."):
        return "affects the stages from pitch on, but extracts no stored pitch from audio again"
    has_audio = any(kind_of(name) == AUDIO for name in ledger.units["pitch"])
    return "affects the pitch from audio, and every stage after it" if has_audio else None


def _same_file(key: str, *paths: str | None) -> bool:
    """This function tells whether a path setting still names one file: a retry spells it out."""
    if key not in PATH_SETTINGS:
        return False
    return len({path and os.path.abspath(os.path.expanduser(path)) for path in paths}) == 1
