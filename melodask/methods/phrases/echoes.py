"""Echoes: where the alignments say that a phrase is sung again."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from melodask.kernels.options import Floats, Indices
from melodask.methods.phrases.alignments import Alignment, MultirateContour

_HALF_TRUSTED, _WEAKEST = 2.8, 1  # strengths
_LEAST_OVERLAP, _FULL_OVERLAP = 0.48, 0.68


class Echoes(NamedTuple):
    phrase: Indices
    melody: Indices
    start: Indices  # in that melody's smooth contour
    end: Indices
    cover: Floats  # the share of the phrase that is aligned
    trust: Floats

    def where(self, rows: Indices) -> Echoes:
        return Echoes._make(column[rows] for column in self)


def find_echoes(
    spans: Indices, melodies: Sequence[MultirateContour], alignments: Sequence[Alignment]
) -> Echoes:
    starts, ends = melodies[0].place(spans[:, 0]), melodies[0].place(spans[:, 1] - 1) + 1
    rows = []
    for one in (one for one in alignments if one.strength >= _WEAKEST):
        edges = melodies[one.melody].tracks[0].edges
        trust = one.strength**2 / (one.strength**2 + _HALF_TRUSTED**2)
        for row in range(ends.searchsorted(one.start, "right"), starts.searchsorted(one.end)):
            theirs = one.theirs[max(starts[row] - one.start, 0) : ends[row] - one.start]
            if (cover := len(theirs) / (ends[row] - starts[row])) > _LEAST_OVERLAP:
                rows.append(
                    (row, one.melody, edges[0, theirs[0]], edges[1, theirs[-1]], cover, trust)
                )
    columns = np.array(rows, np.float64).reshape(-1, len(Echoes._fields)).T
    return Echoes(*columns[:4].astype(np.int64), *columns[4:].astype(np.float32))


def resolve(echoes: Echoes, spans: Indices) -> tuple[Indices, Indices, Floats]:
    """For echoes in one melody with these phrases: our phrase, theirs, and a weight up to 1."""
    if not len(spans):
        return echoes.phrase[:0], echoes.phrase[:0], echoes.trust[:0]
    theirs = np.maximum(spans[:, 0].searchsorted((echoes.start + echoes.end) // 2, "right") - 1, 0)
    starts, ends = spans[theirs].T
    shared = np.minimum(ends, echoes.end) - np.maximum(starts, echoes.start)
    overlap = np.minimum(
        shared / np.maximum(ends - starts, echoes.end - echoes.start), echoes.cover
    )
    weights = np.minimum((overlap - _LEAST_OVERLAP) / (_FULL_OVERLAP - _LEAST_OVERLAP), 1)
    kept = weights > 0
    return echoes.phrase[kept], theirs[kept], (weights * echoes.trust)[kept].astype(np.float32)
