"""Greedy choice of windows that do not overlap."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.options import Floats, Indices, kernel, loop


@kernel
def pick_disjoint(
    lists: Indices, positions: Indices, distances: Floats, overlap: int, most: int
) -> NDArray[np.bool_]:
    """In each list, take up to `most` entries by (distance, position), skipping overlaps.

    A list is a run of equal values in `lists`, with ascending positions.
    """
    taken, blocked = np.zeros(len(lists), np.bool_), np.zeros(len(lists), np.bool_)
    begin = 0
    while begin < len(lists):
        end = begin + 1
        while end < len(lists) and lists[end] == lists[begin]:
            end += 1
        count = 0
        for rank in np.argsort(distances[begin:end], kind="mergesort"):
            if count < most and not blocked[begin + rank]:
                taken[begin + rank] = True
                count += 1
                _block_around(rank, positions[begin:end], overlap, blocked[begin:end])
        begin = end
    return taken


@loop
def _block_around(entry: int, positions: Indices, overlap: int, blocked: NDArray[np.bool_]) -> None:
    for direction in (-1, 1):
        other = entry
        while 0 <= other < len(positions) and abs(positions[other] - positions[entry]) < overlap:
            blocked[other] = True
            other += direction
