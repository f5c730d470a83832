"""A run's pitch tracks at full resolution, in Hz, and their export as a file for each recording."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator, Sequence

from melodask.engine.status import recording_facts
from melodask.errors import SettingsError
from melodask.io.formats.pitch import PitchTrack
from melodask.io.formats.pitch_export import TRACK_FORMATS
from melodask.results import export
from melodask.stages.candidates.tasks import stored_track
from melodask.store.ledger import RecordingEntry
from melodask.store.units import UnitStore

_log = logging.getLogger(__name__)


def tracks_in_hertz(
    store: UnitStore, entries: Iterable[RecordingEntry]
) -> Iterator[tuple[str, PitchTrack]]:
    """Each recording that has a pitch comes with it, solos included."""
    for entry in entries:
        if "pitch" not in entry.units or not store.record(entry.units["pitch"]):
            continue
        track = stored_track(store, entry.units["pitch"])
        tonic_hz = recording_facts(entry, store.record).get("tonic_hz") or entry.tonic_hz
        if track.unit == "cents" and not tonic_hz:
            _log.warning("%s: has its pitch in cents and no tonic, so it was left out", entry.id)
        else:
            yield entry.id, PitchTrack(track.seconds, track.hertz(tonic_hz or 0), "hz")


def export_tracks(
    store: UnitStore, entries: Sequence[RecordingEntry], to: export.Destination, format: str
) -> bool:
    """The result is false if nothing was written, because the tracks must go into one table."""
    if format not in (*TRACK_FORMATS, "parquet"):
        raise SettingsError(f"pitch cannot be written as {format}: choose csv, svl or parquet")
    is_several = len(entries) > 1 and not export.is_folder(to)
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
    open_file = export.file_opener([entry.id for entry in entries], to, format, suffix)
    written = 0
    for recording, track in tracks_in_hertz(store, entries):
        with open_file(recording) as file:
            file.write(write(track).encode())
        written += 1
    if not written:
        raise SettingsError(f"{store.root}: has no pitch in Hz to write")
    return True
