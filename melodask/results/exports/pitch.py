"""This module exports pitch tracks in Hz, as a file for each recording."""

from __future__ import annotations

import logging
from collections.abc import Sequence

from melodask.errors import SettingsError
from melodask.io.formats.writing.pitch import TRACK_FORMATS, Pitch
from melodask.io.formats.writing.table import FORMATS
from melodask.results.contours import tracks_in_hertz
from melodask.results.exports.destinations import Destination, is_folder, opened, recording_files
from melodask.results.exports.recording import credits_of, sample_rate_for
from melodask.results.facts import recording_facts
from melodask.results.reader import RunReader
from melodask.store.ledger import RecordingEntry
from melodask.wording import join_alternatives

_log = logging.getLogger(__name__)


def export_tracks(
    reader: RunReader, entries: Sequence[RecordingEntry], to: Destination, format: str
) -> bool:
    """This function writes each recording's pitch to a file, and returns whether it did so.

    The result is false if nothing was written, because the tracks must go into one table.
    """
    if format not in TRACK_FORMATS:
        if format in FORMATS:
            return False
        choices = join_alternatives(dict.fromkeys([*TRACK_FORMATS, *FORMATS]))
        raise SettingsError(f"pitch cannot be written as {format}: choose {choices}")
    if format == "csv" and len(entries) > 1 and not is_folder(to):
        _log.warning(
            "this is one table of %d recordings. For tracks that Tony and Sonic Visualiser open, "
            "name a folder with --to, or choose one with --recording",
            len(entries),
        )
        return False
    suffix, write = TRACK_FORMATS[format]
    store, by_id = reader.store, {entry.id: entry for entry in entries}
    files, written = recording_files(reader, list(by_id), to, format, suffix), 0
    for recording, track in tracks_in_hertz(store, entries):
        entry = by_id[recording]
        seconds = recording_facts(entry, store.record).duration or 0
        pitch = Pitch(track, seconds, sample_rate_for(format, entry, store), credits_of(entry))
        with opened(files[recording]) as file:
            file.write(write(pitch).encode())
        written += 1
    if not written:
        raise SettingsError(f"{store.root}: has no pitch in Hz to write")
    return True
