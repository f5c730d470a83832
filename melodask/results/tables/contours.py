"""This module builds the tables `pitch` and `contours`."""

from __future__ import annotations

import numpy as np

from melodask.results.contours import tracks_in_hertz
from melodask.results.reader import RunReader
from melodask.results.tables.parts import NUMBER, TEXT, PartColumns, Parts, parts_from, to_seconds
from melodask.store.ledger import RecordingEntry


def pitch(reader: RunReader) -> Parts:
    """This function gives a row for each frame of each recording's pitch: Hz, or 0 in silence."""
    parts = (
        {
            "recording": [recording] * len(track.seconds),
            "time": track.seconds.round(6),
            "pitch_hz": np.nan_to_num(track.pitch).round(3),
        }
        for recording, track in tracks_in_hertz(reader.store, reader.ledger.recordings)
    )
    return parts_from({"recording": TEXT, "time": NUMBER, "pitch_hz": NUMBER}, parts)


def contours(reader: RunReader) -> Parts:
    """This function gives a row for each sample of the contours that were mined."""

    def part(entry: RecordingEntry) -> PartColumns:
        contour = reader.store.read(entry.units["candidates"])
        return {
            "recording": [entry.id] * len(contour["frame"]),
            "time": to_seconds(contour["frame"], reader.settings.contour.rate_hz),
            "cents": contour["cents"],
        }

    types = {"recording": TEXT, "time": NUMBER, "cents": NUMBER}
    return parts_from(types, map(part, reader.entries.values()))
