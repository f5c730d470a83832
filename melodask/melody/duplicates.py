"""Find recordings that are copies of each other, whole or in part, from their contours.

Runs of turning points are hashed by their spacing and their steps in pitch, which a copy keeps
whatever its start, its tonic or its codec. Two recordings that share many runs at one offset are
then compared sample by sample: no performer repeats a passage so closely.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from melodask.melody.contour import Contour

_TURN_SECONDS, _TURN_CENTS = 0.13, 60  # a turning point stands out this much, this far each way
_RUN, _STEP_CENTS, _STEP_FRAMES = 5, 100, 3
_MOST_SHARING = 12  # a run that occurs more often tells nothing
_LEAST_VOTES, _TRIED_FOR_EACH = 3, 5
_SAME_CENTS, _LEAST_SHARE, _LEAST_SECONDS = 25, 0.5, 5

Whole = NDArray[np.int64]


class Duplicate(NamedTuple):
    first: int
    second: int
    share: float  # of the shorter one's samples


def find_duplicates(
    count: int, contour_of: Callable[[int], Contour], rate_hz: float
) -> list[Duplicate]:
    """Among recordings 0 to `count` - 1, which are fetched as needed."""
    marks = [_landmarks(contour_of(index), rate_hz) for index in range(count)]
    duplicates, tries = [], Counter[int]()
    for first, second, offset in _suspects(marks):
        if min(tries[first], tries[second]) < _TRIED_FOR_EACH:
            share = _shared(contour_of(first), contour_of(second), offset, rate_hz)
            if share >= _LEAST_SHARE:
                duplicates.append(Duplicate(first, second, share))
            else:
                tries.update((first, second))
    return sorted(duplicates)


def _landmarks(contour: Contour, rate_hz: float) -> tuple[Whole, Whole]:
    """The hash and the first frame of each run."""
    half = max(round(_TURN_SECONDS * rate_hz), 1)
    if len(contour.cents) <= 2 * half + 3:
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    cents = np.convolve(contour.cents, [0.25, 0.5, 0.25], "same")
    around = sliding_window_view(cents, 2 * half + 1)
    is_extreme = (around.argmax(axis=1) == half) | (around.argmin(axis=1) == half)
    turns = np.flatnonzero(is_extreme)
    turns = turns[np.ptp(around[turns], axis=1) > _TURN_CENTS] + half
    steps = np.round(np.diff(cents[turns]) / _STEP_CENTS).astype(np.int64)
    codes = steps * 1000 + np.diff(contour.frames[turns]) // _STEP_FRAMES
    hashes = np.zeros(max(len(turns) - _RUN + 1, 0), np.int64)
    for place in range(_RUN - 1):
        hashes = hashes * 1_000_003 + codes[place : place + len(hashes)]
    return hashes, contour.frames[turns[: len(hashes)]]


def _suspects(marks: Sequence[tuple[Whole, Whole]]) -> Iterator[tuple[int, int, int]]:
    """(first, second, the second's offset in frames), the best supported first."""
    if not marks:
        return
    hashes, frames = (np.concatenate(column) for column in zip(*marks, strict=True))
    owners = np.repeat(np.arange(len(marks)), [len(own) for own, _ in marks])
    _, kinds, counts = np.unique(hashes, return_inverse=True, return_counts=True)
    kept = np.flatnonzero((counts[kinds] > 1) & (counts[kinds] <= _MOST_SHARING))
    kept = kept[np.argsort(hashes[kept], kind="stable")]
    votes = []
    for gap in range(1, _MOST_SHARING):
        one, other = kept[:-gap], kept[gap:]
        agree = (hashes[one] == hashes[other]) & (owners[one] != owners[other])
        one, other = one[agree], other[agree]
        votes.append(np.column_stack([owners[one], owners[other], frames[other] - frames[one]]))
    ballots, tallies = np.unique(np.concatenate(votes), axis=0, return_counts=True)
    seen = set()
    for index in np.argsort(-tallies, kind="stable")[: (tallies >= _LEAST_VOTES).sum()]:
        first, second, offset = ballots[index].tolist()
        if (first, second) not in seen:
            seen.add((first, second))
            yield first, second, offset


def _shared(one: Contour, other: Contour, offset: int, rate_hz: float) -> float:
    """The share of the shorter contour that the other follows, give or take a frame."""
    if len(one.frames) > len(other.frames):
        one, other, offset = other, one, -offset
    at = np.searchsorted(other.frames, one.frames + offset).clip(1, len(other.frames) - 2)
    is_there = np.abs(other.frames[at] - one.frames - offset) <= 1
    if is_there.sum() < _LEAST_SECONDS * rate_hz:
        return 0
    near = other.cents[at[is_there, None] + [-1, 0, 1]] - one.cents[is_there, None]
    near -= np.median(near[:, 1])  # their tonics may differ
    # A copy that starts between two frames lies between two samples.
    between = (near[:, :2] + near[:, 1:2]) / 2, (near[:, 1:] + near[:, 1:2]) / 2
    is_same = np.abs(np.hstack([near[:, 1:2], *between])).min(axis=1) < _SAME_CENTS
    return float(is_same.sum() / len(one.frames))
