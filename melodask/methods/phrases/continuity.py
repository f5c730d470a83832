"""This module tells which of a job's groups carries on which earlier one, by the time they share.

Times are seconds. Recordings and groups are numbered from 0.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int64]
Seconds = NDArray[np.float64]
_RECORDING_SECONDS = 1e6  # No recording is as long, so all of them fit on one time line.


class Occurrences(NamedTuple):
    """These are the occurrences of some groups."""

    group: Indices
    recording: Indices
    start: Seconds
    end: Seconds

    def seconds_by_group(self, count: int) -> Seconds:
        """This method sums the lengths of each group's occurrences."""
        return np.bincount(self.group, self.end - self.start, count).astype(np.float64)


class Overlaps(NamedTuple):
    """These are the pairs of an earlier and a later group that share some time."""

    earlier: Indices
    later: Indices
    kept: Seconds  # the share of the earlier group's time that the later one has
    filled: Seconds  # the share of the later one's time, in the earlier one's recordings


def overlaps(earlier: Occurrences, later: Occurrences) -> Overlaps:
    """This function measures each pair of groups that meet. Other recordings do not count."""
    rows, later_rows, seconds = meeting_rows(earlier, later)
    pairs, pair = np.unique(
        earlier.group[rows] << 32 | later.group[later_rows], return_inverse=True
    )
    first, second, shared = pairs >> 32, pairs & 0xFFFFFFFF, np.bincount(pair, seconds)
    kept = shared / np.bincount(earlier.group, earlier.end - earlier.start)[first]
    filled = shared / _seconds_in_recordings_of(earlier, later, first, second)
    return Overlaps(first, second, np.minimum(kept, 1), np.minimum(filled, 1))


def pair_off(pairs: Overlaps, merits: Seconds) -> dict[int, int]:
    """This function gives earlier groups one later group each, from the pair of most merit down.

    A pair with no merit is never made.
    """
    order = np.argsort(-merits, kind="stable")[: np.count_nonzero(merits > 0)]
    successors, taken = dict[int, int](), set[int]()
    for first, second in zip(
        pairs.earlier[order].tolist(), pairs.later[order].tolist(), strict=True
    ):
        if first not in successors and second not in taken:
            successors[first] = second
            taken.add(second)
    return successors


def meeting_rows(first: Occurrences, second: Occurrences) -> tuple[Indices, Indices, Seconds]:
    """This function returns each two rows that overlap, in order, and by how long."""
    starts, ends = (first.recording * _RECORDING_SECONDS + time for time in first[2:])
    others, other_ends = (second.recording * _RECORDING_SECONDS + time for time in second[2:])
    order = np.argsort(others, kind="stable")
    low = np.maximum.accumulate(other_ends[order]).searchsorted(starts, "right")
    rows, places = _ranges(low, np.maximum(others[order].searchsorted(ends), low))
    other_rows = order[places]
    shared = np.minimum(first.end[rows], second.end[other_rows])
    shared -= np.maximum(first.start[rows], second.start[other_rows])
    return rows[shared > 0], other_rows[shared > 0], shared[shared > 0]


def _seconds_in_recordings_of(
    earlier: Occurrences, later: Occurrences, first: Indices, second: Indices
) -> Seconds:
    """This function sums each `second` group's time in the recordings that its `first` is in."""
    keys, key = np.unique(later.group << 32 | later.recording, return_inverse=True)
    seconds = np.bincount(key, later.end - later.start)
    pair, places = _ranges(*((keys >> 32).searchsorted(second, side) for side in ("left", "right")))
    is_common = np.isin(
        first[pair] << 32 | keys[places] & 0xFFFFFFFF, earlier.group << 32 | earlier.recording
    )
    return np.bincount(pair, seconds[places] * is_common, len(first)).astype(np.float64)


def _ranges(low: Indices, high: Indices) -> tuple[Indices, Indices]:
    """This function lists the values in each range, beside the number of their range."""
    counts = high - low
    number = np.repeat(np.arange(len(counts)), counts)
    return number, np.arange(len(number)) + np.repeat(high - np.cumsum(counts), counts)
