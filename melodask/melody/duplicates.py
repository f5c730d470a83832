"""This module finds recordings that are copies of each other, whole or in part, by contour.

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
_RUN_TURNS, _STEP_CENTS, _STEP_FRAMES = 5, 100, 3
_MOST_OCCURRENCES = 12  # a run that occurs more often tells nothing
_LEAST_VOTES, _MOST_FAILED_TRIES = 3, 5
_SAME_CENTS, _LEAST_SHARE, _LEAST_SECONDS = 25, 0.5, 5

Integers = NDArray[np.int64]


class Duplicate(NamedTuple):
    """A duplicate is a pair of recordings, by number, of which one copies the other."""

    first: int
    second: int
    share: float  # of the shorter one's samples


def find_duplicates(
    count: int, contour_of: Callable[[int], Contour], rate_hz: float
) -> list[Duplicate]:
    """This function returns the duplicates among the recordings 0 to `count` - 1.

    It fetches their contours as it needs them.
    """
    landmarks = [_landmarks(contour_of(index), rate_hz) for index in range(count)]
    duplicates, failed_tries = [], Counter[int]()
    for first, second, offset in _likely_pairs(landmarks):
        if min(failed_tries[first], failed_tries[second]) < _MOST_FAILED_TRIES:
            share = _copied_share(contour_of(first), contour_of(second), offset, rate_hz)
            if share >= _LEAST_SHARE:
                duplicates.append(Duplicate(first, second, share))
            else:
                failed_tries.update((first, second))
    return sorted(duplicates)


def _landmarks(contour: Contour, rate_hz: float) -> tuple[Integers, Integers]:
    """This function returns the hash and the first frame of each run of turning points."""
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
    hashes = np.zeros(max(len(turns) - _RUN_TURNS + 1, 0), np.int64)
    for place in range(_RUN_TURNS - 1):
        hashes = hashes * 1_000_003 + codes[place : place + len(hashes)]
    return hashes, contour.frames[turns[: len(hashes)]]


def _likely_pairs(landmarks: Sequence[tuple[Integers, Integers]]) -> Iterator[tuple[int, int, int]]:
    """This function yields (first, second, the second's offset in frames), most votes first."""
    if not landmarks:
        return
    hashes, frames = (np.concatenate(column) for column in zip(*landmarks, strict=True))
    sources = np.repeat(np.arange(len(landmarks)), [len(runs) for runs, _ in landmarks])
    _, hash_numbers, counts = np.unique(hashes, return_inverse=True, return_counts=True)
    kept = np.flatnonzero((counts[hash_numbers] > 1) & (counts[hash_numbers] <= _MOST_OCCURRENCES))
    kept = kept[np.argsort(hashes[kept], kind="stable")]
    votes = []
    for gap in range(1, _MOST_OCCURRENCES):
        earlier, later = kept[:-gap], kept[gap:]
        agree = (hashes[earlier] == hashes[later]) & (sources[earlier] != sources[later])
        earlier, later = earlier[agree], later[agree]
        votes.append(
            np.column_stack([sources[earlier], sources[later], frames[later] - frames[earlier]])
        )
    pairs, vote_counts = np.unique(np.concatenate(votes), axis=0, return_counts=True)
    seen = set()
    for index in np.argsort(-vote_counts, kind="stable")[: (vote_counts >= _LEAST_VOTES).sum()]:
        first, second, offset = pairs[index].tolist()
        if (first, second) not in seen:
            seen.add((first, second))
            yield first, second, offset


def _copied_share(shorter: Contour, longer: Contour, offset: int, rate_hz: float) -> float:
    """This function returns the share of the shorter contour that the other follows.

    The two may be out of step by a frame.
    """
    if len(shorter.frames) > len(longer.frames):  # they may come in either order
        shorter, longer, offset = longer, shorter, -offset
    at = np.searchsorted(longer.frames, shorter.frames + offset).clip(1, len(longer.frames) - 2)
    is_covered = np.abs(longer.frames[at] - shorter.frames - offset) <= 1
    if is_covered.sum() < _LEAST_SECONDS * rate_hz:
        return 0
    gaps = longer.cents[at[is_covered, None] + [-1, 0, 1]] - shorter.cents[is_covered, None]
    gaps -= np.median(gaps[:, 1])  # their tonics may differ
    # A copy that starts between two frames lies between two samples.
    between = (gaps[:, :2] + gaps[:, 1:2]) / 2, (gaps[:, 1:] + gaps[:, 1:2]) / 2
    is_same = np.abs(np.hstack([gaps[:, 1:2], *between])).min(axis=1) < _SAME_CENTS
    return float(is_same.sum() / len(shorter.frames))
