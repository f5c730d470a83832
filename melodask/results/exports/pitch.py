"""This module exports pitch tracks in Hz, as a file for each recording."""

from __future__ import annotations

import logging
from collections.abc import Sequence

from melodask.errors import SettingsError
from melodask.io.formats.pitch_export import TRACK_FORMATS
from melodask.results.contours import tracks_in_hertz
from melodask.results.exports.destinations import Destination, file_opener, is_folder
from melodask.store.ledger import RecordingEntry
from melodask.store.units import UnitStore

_log = logging.getLogger(__name__)


def export_tracks(
    store: UnitStore, entries: Sequence[RecordingEntry], to: Destination, format: str
) -> bool:
    """This function writes each recording's pitch to a file, and returns whether it did so.

    The result is false if nothing was written, because the tracks must go into one table.
    """
    if format not in (*TRACK_FORMATS, "parquet"):
        raise SettingsError(f"pitch cannot be written as {format}: choose csv, svl or parquet")
    is_several = len(entries) > 1 and not is_folder(to)
    if format == "parquet":
        return False
    if format == "csv" and is_several:
        _log.warning(
            "this is one table of %d recordings. For tracks that Tony and Sonic Visualiser open, "
            "name a folder with --to, or choose one with --recording",
            len(entries),
        )
        return False
    suffix, write = TRACK_FORMATS[format]
    open_file = file_opener([entry.id for entry in entries], to, format, suffix)
    written = 0
    for recording, track in tracks_in_hertz(store, entries):
        with open_file(recording) as file:
            file.write(write(track).encode())
        written += 1
    if not written:
        raise SettingsError(f"{store.root}: has no pitch in Hz to write")
    return True
