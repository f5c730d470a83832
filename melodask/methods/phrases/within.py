"""This module cuts one melody into phrases or passages, and describes each."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from melodask.kernels.options import Indices
from melodask.melody.smoothing import Cents, voiced_part
from melodask.melody.transcription import SILENT, Transcription
from melodask.methods.phrases.alignments import Alignments, MultirateContour
from melodask.methods.phrases.boundaries import find_boundaries
from melodask.methods.phrases.completion import complete_spans
from melodask.methods.phrases.cutting import built_in_weights, find_spans
from melodask.methods.phrases.recurrences import Recurrences, find_recurrences
from melodask.methods.phrases.shapes import Shapes, shapes_of
from melodask.methods.phrases.spelling import spell
from melodask.methods.phrases.tuning import Tuning
from melodask.methods.svaras.features import FRAME_SAMPLES
from melodask.methods.svaras.transcribe import transcribe

_MIN_RANGE_CENTS = 100  # less is one held note


class Cuts(NamedTuple):
    """The cuts are the phrases or the passages of a melody, in order."""

    spans: Indices  # (phrase, 2), in the smooth contour
    shapes: Shapes
    spellings: list[Indices]
    recurrences: Recurrences  # in the melody itself, and in its companions

    def take(self, rows: Indices) -> Cuts:
        """This method returns the given rows, which ascend, with their recurrences."""
        kept = self.recurrences.where(np.flatnonzero(np.isin(self.recurrences.phrase, rows)))
        kept = kept._replace(phrase=rows.searchsorted(kept.phrase))
        spellings = [self.spellings[row] for row in rows]
        return Cuts(self.spans[rows], self.shapes.take(rows), spellings, kept)

    @classmethod
    def joined(cls, parts: Sequence[Cuts]) -> Cuts:
        """This method concatenates cuts, of which there may be none."""
        whole, real = np.zeros(0, np.int64), np.zeros(0, np.float32)
        spans = [whole.reshape(0, 2)]
        shapes = [Shapes.of_columns(real, whole, whole, real, real)]
        spellings: list[Indices] = []
        recurrences = [Recurrences(whole, whole, whole, whole, real, real)]
        for part in parts:
            phrase = part.recurrences.phrase + len(spellings)
            recurrences.append(part.recurrences._replace(phrase=phrase))
            spans.append(part.spans)
            shapes.append(part.shapes)
            spellings += part.spellings
        columns = map(np.concatenate, zip(*recurrences, strict=True))
        return cls(np.vstack(spans), Shapes.joined(shapes), spellings, Recurrences._make(columns))


def transcribe_unlabelled(cents: Cents, tradition: str) -> Transcription:
    """This function transcribes a part in an inferred scale, and skips the silence around it.

    Groups are evidence for a raga, so they must not depend on a recording's label.
    """
    sung = voiced_part(cents)
    skipped = sung.start // FRAME_SAMPLES
    first = skipped * FRAME_SAMPLES
    found = transcribe(cents[first : max(sung.stop, 1)], None, tradition)
    before = (skipped, 0), (0, 0)
    return found._replace(
        notes=found.notes._replace(
            starts=found.notes.starts + first, ends=found.notes.ends + first
        ),
        sounding=np.pad(found.sounding, before),
        starting=np.pad(found.starting, before),
        pitch=np.pad(found.pitch, before[0], constant_values=SILENT),
    )


def cut_melody(
    melodies: Sequence[MultirateContour],
    alignments: Alignments,
    transcription: Transcription,
    tunings: Sequence[Tuning],
    *,
    octaves: bool,
) -> list[Cuts]:
    """This function cuts the first melody once for each tuning. The others are its companions."""
    melody = melodies[0]
    if melody.size <= 2 or not len(transcription.notes.starts):
        return [Cuts.joined([])] * len(tunings)
    usual_seconds = min(tuning.usual_seconds for tuning in tunings)
    boundaries, by_tuning = find_boundaries(melodies, alignments, transcription, usual_seconds), []
    in_itself = alignments.where(alignments.melody == 0)
    for tuning in tunings:
        spans, chances = find_spans(boundaries, tuning, built_in_weights(tuning.level))
        repeats = find_recurrences(spans, melodies, in_itself)
        spans = complete_spans(melody.cents, spans, chances, repeats, tuning.least_seconds)
        ranges = [_range_of(melody.cents[start:end]) for start, end in spans.tolist()]
        spans = spans[np.array(ranges) >= _MIN_RANGE_CENTS]
        shapes = shapes_of(melody.cents, transcription, spans, tuning, octaves=octaves)
        recurrences = find_recurrences(spans, melodies, alignments)
        by_tuning.append(Cuts(spans, shapes, spell(melody, spans), recurrences))
    return by_tuning


def _range_of(cents: Cents) -> float:
    """This function returns the range of a span's pitch, without its highest and lowest 3%."""
    sung = np.sort(cents[~np.isnan(cents)])
    low, high = np.interp([0.03, 0.97], np.linspace(0, 1, len(sung)), sung) if len(sung) else (0, 0)
    return float(high - low)
