"""This module divides a long melody into parts, so that no one step has to hold all of it.

A part is the whole smooth contour with silence elsewhere. Tracks shorten silence, so that costs
almost nothing, and every time stays a time in the recording.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from melodask.melody.smoothing import RATE_HZ, Cents, spans_of

PART_SECONDS = 1500  # the most, before its ends move to pauses
# A part is aligned with at most so many others: of its own recording, and of each companion.
OWN_PARTS, COMPANION_PARTS = 7, 2
_LEEWAY = 0.1  # the share of a part by which its end may move
_PITCH_BINS = 24  # in an octave


def count_parts(seconds: float) -> int:
    """This function returns the number of parts in a recording of this length."""
    return max(math.ceil(seconds / PART_SECONDS), 1)


def divide(cents: Cents, count: int) -> list[slice]:
    """This function returns about equal parts. Each ends in the longest pause near its due end.

    >>> cents = np.zeros(100, np.float32)
    >>> cents[[46, 52, 53, 54]] = np.nan
    >>> divide(cents, 2)
    [slice(0, 53, None), slice(53, 100, None)]
    """
    starts, ends = spans_of(np.isnan(cents))
    reach, edges = int(_LEEWAY * len(cents) / count), []
    for due in (number * len(cents) // count for number in range(1, count)):
        first, after = (np.clip(times, due - reach, due + reach) for times in (starts, ends))
        lengths = (ends - starts) * (after > first)
        edges.append(int((first + after)[lengths.argmax()]) // 2 if lengths.any() else due)
    return list(itertools.starmap(slice, itertools.pairwise([0, *edges, len(cents)])))


def only(cents: Cents, parts: Iterable[slice]) -> Cents:
    """This function returns the contour with silence outside these parts."""
    kept = np.full_like(cents, np.nan)
    for part in parts:
        kept[part] = cents[part]
    return kept


def most_alike(cents: Cents, parts: list[slice], model: Cents, count: int) -> Cents:
    """This function keeps the `count` parts whose pitches are most like those of `model`.

    Those are likely to be in its raga, and so to share phrases with it.
    """
    wanted = _pitch_profile(model)
    return only(cents, sorted(parts, key=lambda x: -wanted @ _pitch_profile(cents[x]))[:count])


def companion_excerpt(cents: Cents, model: Cents) -> Cents:
    """This function returns as much of a companion as `model` is aligned with."""
    count = count_parts(len(cents) / RATE_HZ)
    if count <= COMPANION_PARTS:
        return cents
    return most_alike(cents, divide(cents, count), model, COMPANION_PARTS)


def _pitch_profile(cents: Cents) -> NDArray[np.float64]:
    """This function returns the square roots of the shares of the pitch classes."""
    bins = np.rint(cents[~np.isnan(cents)] * _PITCH_BINS / 1200).astype(np.int64) % _PITCH_BINS
    return np.sqrt(np.bincount(bins, minlength=_PITCH_BINS) / max(len(bins), 1))
