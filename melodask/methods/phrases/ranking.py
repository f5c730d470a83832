"""This module scores groups of phrases, so that those most worth hearing come first."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

# The kernels' own types would load Numba, which a table does not need.
Indices = NDArray[np.int64]
Floats = NDArray[np.floating]

_FULL_SECONDS, _FULL_NOTES, _FULL_VARIETY = 3, 7, 4
_DECAY = 0.6  # for each better group whose representative is in the same recording


def group_scores(group: Indices, recording: Indices, tie: Floats) -> NDArray[np.float64]:
    """This function scores each group, given the group, recording and tie of each occurrence.

    A new recording adds more than a repeat, and a close group counts more.
    """
    pairs, counts = np.unique(np.column_stack([group, recording]), axis=0, return_counts=True)
    spread = np.bincount(pairs[:, 0], np.log2(1 + counts))
    return np.asarray(spread * np.sqrt(np.bincount(group, tie) / np.bincount(group)))


def content_score(seconds: float, semitones: Indices) -> float:
    """This function scores a phrase from 0 to 1 by its duration, notes and distinct notes.

    A flick or a shake on two notes recurs everywhere, and says little.
    """
    shares = (
        seconds / _FULL_SECONDS,
        len(semitones) / _FULL_NOTES,
        len(set(semitones)) / _FULL_VARIETY,
    )
    return float(np.minimum(shares, 1).prod())


def best_members(community: Indices, scores: Floats) -> Indices:
    """This function returns the member with the highest score in each community, from 0 up.

    Of equal members, the first wins.
    """
    order = np.lexsort((-scores, community))
    return order[np.unique(community[order], return_index=True)[1]]


def diversify(scores: NDArray[np.float64], recordings: Indices) -> NDArray[np.float64]:
    """This function lowers the scores, so that one recording does not fill the first page.

    >>> diversify(np.array([10.0, 9, 8]), np.array([0, 0, 1])).round(1)
    array([10. ,  7.1,  8. ])
    """
    order = np.lexsort((-scores, recordings))
    better_groups = np.empty(len(scores))
    better_groups[order] = np.arange(len(scores)) - recordings[order].searchsorted(
        recordings[order]
    )
    return scores / np.sqrt(1 + _DECAY * better_groups)
