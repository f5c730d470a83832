"""This module finds what an exported file says of its recording: its names and its sample rate."""

from __future__ import annotations

import logging
from pathlib import Path

from melodask.errors import InputError
from melodask.io.formats.writing.jams import Credits
from melodask.io.formats.writing.labels import USUAL_SAMPLE_RATE_HZ
from melodask.store.ledger import RecordingEntry
from melodask.store.schema import AUDIO, kind_of
from melodask.store.units import UnitStore

_log = logging.getLogger(__name__)


def credits_of(entry: RecordingEntry) -> Credits:
    """This function returns a recording's id, title and artist."""
    return Credits(entry.id, entry.metadata.get("title", ""), entry.metadata.get("artist", ""))


def sample_rate_for(format: str, entry: RecordingEntry, store: UnitStore) -> int:
    """This function returns the rate of a recording's audio, if the format counts in its samples.

    Otherwise, or with no audio, it opens no file and returns the usual rate.
    """
    if format != "svl" or not entry.audio:
        return USUAL_SAMPLE_RATE_HZ
    unit = entry.units.get("pitch")
    record = store.record(unit) if unit and kind_of(unit) == AUDIO else None
    if record and (rate_hz := record.facts_as(AUDIO).get("sample_rate_hz")):
        return rate_hz
    from melodask.audio.streams.sample_rate import read_sample_rate  # FFmpeg is slow to import.

    try:
        return read_sample_rate(Path(entry.audio))
    except InputError as error:
        _log.warning(
            "%s, so 44.1 kHz is assumed for %s: at any other rate its layer is misplaced",
            error,
            entry.id,
        )
        return USUAL_SAMPLE_RATE_HZ
