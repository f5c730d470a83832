"""Fit a staircase of given levels to a melody."""

from __future__ import annotations

import numpy as np

from melodask.kernels.options import Floats, Indices, kernel


@kernel
def climb(pitch: Floats, levels: Floats, rents: Floats, price: float, most: float) -> Indices:
    """The level of each sample, by Viterbi's algorithm.

    A sample pays its distance from its level, up to `most`, and that level's rent. A change of
    level pays `price`.
    """
    totals, origins = np.zeros(len(levels)), np.empty((len(pitch), len(levels)), np.int64)
    for at in range(len(pitch)):
        leader = np.argmin(totals)
        changed = totals[leader] + price
        for level in range(len(levels)):
            origins[at, level] = level if totals[level] <= changed else leader
            cost = min(abs(pitch[at] - levels[level]), most) + rents[level]
            totals[level] = min(totals[level], changed) + cost
    chosen, level = np.empty(len(pitch), np.int64), int(np.argmin(totals))
    for at in range(len(pitch) - 1, -1, -1):
        chosen[at], level = level, origins[at, level]
    return chosen
