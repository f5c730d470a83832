"""This module finds recurrences: the stretches where the alignments say a phrase is sung again."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from melodask.kernels.options import Floats, Indices
from melodask.methods.phrases.alignments import Alignments, MultirateContour, joined_ranges

_HALF_TRUST_STRENGTH, _MIN_STRENGTH = 2.8, 1
_MIN_OVERLAP, _FULL_OVERLAP = 0.48, 0.68


class Recurrences(NamedTuple):
    """This table has a row for each recurrence. A run stores its fields as the columns `echo_*`."""

    phrase: Indices
    melody: Indices
    start: Indices  # in that melody's smooth contour
    end: Indices
    cover: Floats  # the share of the phrase that is aligned
    trust: Floats

    def where(self, rows: Indices) -> Recurrences:
        """This method returns the given rows."""
        return Recurrences._make(column[rows] for column in self)


def find_recurrences(
    spans: Indices, melodies: Sequence[MultirateContour], alignments: Alignments
) -> Recurrences:
    """This function returns the recurrences of the first melody's phrases, given their spans."""
    starts = melodies[0].track_samples(spans[:, 0])
    ends = melodies[0].track_samples(spans[:, 1] - 1) + 1
    firsts = ends.searchsorted(alignments.start, "right")
    counts = (starts.searchsorted(alignments.end) - firsts).clip(0)
    counts *= alignments.strength >= _MIN_STRENGTH
    phrases, rows = joined_ranges(firsts, counts), np.arange(len(counts)).repeat(counts)
    first = np.maximum(starts[phrases], alignments.start[rows])
    after = np.minimum(ends[phrases], alignments.end[rows])
    cover = (after - first) / (ends - starts)[phrases]
    phrases, rows, first, after, cover = (
        column[cover > _MIN_OVERLAP] for column in (phrases, rows, first, after, cover)
    )
    melody, squares = alignments.melody[rows], alignments.strength[rows] ** 2
    edges = np.concatenate([each.tracks[0].edges for each in melodies], axis=1)
    before = np.cumsum([0, *(each.size for each in melodies)])[melody]
    to_path = (alignments.offsets - alignments.start)[rows]
    return Recurrences(
        phrases,
        melody,
        edges[0, before + alignments.paths[to_path + first]],
        edges[1, before + alignments.paths[to_path + after - 1]],
        cover.astype(np.float32),
        (squares / (squares + _HALF_TRUST_STRENGTH**2)).astype(np.float32),
    )


def match_to_phrases(recurrences: Recurrences, spans: Indices) -> tuple[Indices, Indices, Floats]:
    """This function matches the recurrences in one melody with that melody's phrases, `spans`.

    It returns the phrases that recur, the phrases that they recur as, and weights of up to 1.
    """
    if not len(spans):
        return recurrences.phrase[:0], recurrences.phrase[:0], recurrences.trust[:0]
    middles = (recurrences.start + recurrences.end) // 2
    targets = np.maximum(spans[:, 0].searchsorted(middles, "right") - 1, 0)
    starts, ends = spans[targets].T
    shared = np.minimum(ends, recurrences.end) - np.maximum(starts, recurrences.start)
    longer = np.maximum(ends - starts, recurrences.end - recurrences.start)
    overlap = np.minimum(shared / longer, recurrences.cover)
    weights = np.minimum((overlap - _MIN_OVERLAP) / (_FULL_OVERLAP - _MIN_OVERLAP), 1)
    kept = weights > 0
    weights = (weights * recurrences.trust)[kept].astype(np.float32)
    return recurrences.phrase[kept], targets[kept], weights
