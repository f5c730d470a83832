"""Tell the user how a job differs from the last one on the same run, before any work."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator

from melodask.settings import EARLIER_SETTINGS, PATH_SETTINGS
from melodask.stages.registry import first_stage_reading
from melodask.store.ledger import Ledger
from melodask.store.request import is_cluster_key
from melodask.store.schema import AUDIO, kind_of


def describe_changes(before: Ledger, after: Ledger) -> Iterator[str]:
    earlier_settings = EARLIER_SETTINGS | before.settings
    for key, value in after.settings.items():
        earlier = earlier_settings.get(key, value)
        if earlier == value or is_cluster_key(key) or _same_file(key, earlier, value):
            continue
        if effect := _effect_of(key, after):
            yield f"{key} changes from {json.dumps(earlier)} to {json.dumps(value)}: this {effect}."
    old, new = (
        {
            entry.id: (entry.tonic_hz, entry.solos, entry.file and entry.file.sha256)
            for entry in ledger.recordings
        }
        for ledger in (before, after)
    )
    counts = {
        "added": len(new.keys() - old.keys()),
        "removed": len(old.keys() - new.keys()),
        "changed": sum(old[name] != new[name] for name in old.keys() & new.keys()),
    }
    if any(counts.values()):
        listed = ", ".join(f"{count} {what}" for what, count in counts.items() if count)
        yield f"Recordings since the last job: {listed}."


def _effect_of(key: str, ledger: Ledger) -> str | None:
    """The result says what a change of this setting does, or is None if no input uses it."""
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
    """A retry spells a path in full."""
    if key not in PATH_SETTINGS:
        return False
    return len({path and os.path.abspath(os.path.expanduser(path)) for path in paths}) == 1
