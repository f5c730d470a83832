"""This module reads renditions of a line, and words how each differs from the one before it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from melodask.melody.scale import Scale
from melodask.melody.smoothing import RATE_HZ, Cents
from melodask.melody.transcription import Notes
from melodask.methods.phrases.differences import Comparison, Rendition
from melodask.results.excerpts import Span
from melodask.results.reader import RunReader
from melodask.results.transcriptions import read_transcription


class Side(NamedTuple):
    """A side is what one of two renditions has where they differ. Times are in seconds."""

    recording: str
    start: float
    end: float
    svaras: str


class Difference(NamedTuple):
    """A difference is a stretch of one rendition, and what it became in the next."""

    before: Side
    after: Side


class SpeltRendition(NamedTuple):
    """This is a rendition with its part of its recording's transcription."""

    recording: str
    melody: Rendition
    notes: Notes
    scale: Scale

    def side(self, start: int, end: int) -> Side:
        """This method spells a stretch that is given in samples of the recording."""
        svaras = self.scale.spell(self.notes.within(start, end))
        return Side(self.recording, start / RATE_HZ, end / RATE_HZ, svaras)


def read_renditions(
    reader: RunReader, spans: Sequence[Span], contour_of: Callable[[str], Cents]
) -> list[SpeltRendition]:
    """This function returns a rendition for each span, and reads each recording once."""
    renditions, current = {}, None
    for span in sorted(spans):
        if span.recording != current:
            current, contour = span.recording, contour_of(span.recording)
            transcription = read_transcription(reader, current)
        start = round(span.start * RATE_HZ)
        end = start + (round((span.end - span.start) * RATE_HZ) or 1)
        melody = Rendition.cut(contour, start, end)
        notes = Notes._make(each.copy() for each in transcription.notes.overlapping(*melody.extent))
        renditions[span] = SpeltRendition(span.recording, melody, notes, transcription.scale)
    return [renditions[span] for span in spans]


def spell_sides(
    earlier: SpeltRendition, later: SpeltRendition, comparison: Comparison
) -> list[Difference]:
    """This function gives the differences of two renditions their seconds and their svaras."""
    return [
        Difference(earlier.side(*before), later.side(*after))
        for before, after in comparison.differences.tolist()
    ]
