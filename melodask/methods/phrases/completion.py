"""This module gives a span the renditions that were cut otherwise, and so would be in no family."""

from __future__ import annotations

import numpy as np

from melodask.kernels.options import Floats, Indices
from melodask.melody.smoothing import RATE_HZ, Cents
from melodask.methods.phrases.recurrences import Recurrences, match_to_phrases

_LEAST_MATCH, _LEAST_TRUST, _LEAST_COVER = 0.3, 0.4, 0.85
_LEAST_FREE_SHARE = 0.75  # of a rendition, which no other span has taken
_SHORT_SHARE = 0.8  # of the least seconds: a rendition may be faster


def complete_spans(
    cents: Cents, spans: Indices, chances: Floats, recurrences: Recurrences, least_seconds: float
) -> Indices:
    """This function returns spans in order, which do not overlap.

    A span that recurs as another span stays. Then, likeliest first, each span takes its place and
    those of its recurrences, where they are free.
    """
    repeats = recurrences.where(np.flatnonzero(recurrences.melody == 0))
    firsts, seconds, weights = match_to_phrases(repeats, spans)
    is_matched = np.zeros(len(spans), bool)
    is_matched[np.stack([firsts, seconds])[:, weights > _LEAST_MATCH]] = True
    is_taken, kept = np.zeros(len(cents), bool), spans[is_matched].tolist()
    for start, end in kept:
        is_taken[start:end] = True

    def take(start: int, end: int) -> bool:
        if end <= start or is_taken[(start + end) // 2]:  # Most are, and then too little is free.
            return False
        free = start + np.flatnonzero(~is_taken[start:end] & ~np.isnan(cents[start:end]))
        least = max(_LEAST_FREE_SHARE * (end - start), _SHORT_SHARE * least_seconds * RATE_HZ)
        if not len(free) or free[-1] + 1 - free[0] < least or is_taken[free[0] : free[-1]].any():
            return False
        is_taken[free[0] : free[-1] + 1] = True
        kept.append([free[0], free[-1] + 1])
        return True

    sure = np.flatnonzero((repeats.trust > _LEAST_TRUST) & (repeats.cover > _LEAST_COVER))
    repeats = repeats.where(sure[np.lexsort((-repeats.trust[sure], repeats.phrase[sure]))])
    limits = repeats.phrase.searchsorted(np.arange(len(spans) + 1))
    for row in np.argsort(-chances, kind="stable").tolist():
        if is_matched[row] or take(*spans[row]):
            for repeat in range(*limits[row : row + 2]):
                take(repeats.start[repeat], repeats.end[repeat])
    return np.array(sorted(kept), np.int64).reshape(-1, 2)
