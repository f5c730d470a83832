"""This module cuts one melody into phrases or passages, and describes each."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from melodask.kernels.options import Indices
from melodask.melody.smoothing import RATE_HZ
from melodask.methods.phrases.alignments import Alignment, MultirateContour
from melodask.methods.phrases.cutting import Landmarks, find_spans
from melodask.methods.phrases.recurrences import Recurrences, find_recurrences
from melodask.methods.phrases.shapes import SAMPLES, Shapes, shapes_of
from melodask.methods.phrases.spelling import spell
from melodask.methods.phrases.tuning import Tuning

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
        spans, shapes = [whole.reshape(0, 2)], [Shapes(real.reshape(0, SAMPLES), real, real)]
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


def cut_melody(
    melodies: Sequence[MultirateContour],
    landmarks: Sequence[Landmarks],
    alignments: Sequence[Alignment],
    tuning: Tuning,
    *,
    octaves: bool,
) -> Cuts:
    """This function cuts the first melody at one level. The others are its companions."""
    cents, spans = melodies[0].cents, np.zeros((0, 2), np.int64)
    if melodies[0].size > 2:
        spans = find_spans(melodies, landmarks, alignments, tuning)
    ranges = [np.ptp(np.nanquantile(cents[start:end], [0.03, 0.97])) for start, end in spans]
    is_long = np.diff(spans).ravel() >= tuning.least_seconds * RATE_HZ
    spans = spans[is_long & (np.array(ranges) >= _MIN_RANGE_CENTS)]
    shapes = shapes_of(cents, spans, tuning, octaves=octaves)
    recurrences = find_recurrences(spans, melodies, alignments)
    return Cuts(spans, shapes, spell(melodies[0], spans), recurrences)
