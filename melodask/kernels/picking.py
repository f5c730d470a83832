"""This module chooses the best stretches of a track that do not overlap much."""

from __future__ import annotations

import numpy as np

from melodask.kernels.options import Floats, Indices, kernel

MOST_STRETCH = 4.0  # a result lasts between a quarter of the query and four times it


@kernel
def local_minima(
    costs: Floats, starts: Floats, edges: Indices, length: int, price: float, limit: float
) -> tuple[Indices, Indices, Floats]:
    """This function returns the starts, ends and scores of paths at local minima of score.

    `costs` and `starts` come from `subsequence.scan`, and no score exceeds `limit`. `edges` is
    (2, sample): where each sample of the track starts and ends in the recording. A path pays
    `price` times about the logarithm of its length there over the query's `length`.
    """
    scores = np.full(len(costs) + 2, np.inf, np.float32)
    for end in range(len(costs)):
        if costs[end] <= limit:
            span = edges[1, end] - edges[0, int(starts[end])]
            if length <= MOST_STRETCH * span and span <= MOST_STRETCH * length:
                scores[end + 1] = costs[end] + price * 2 * abs(span - length) / (span + length)
    spans, count = np.empty((2, len(costs)), np.int64), 0
    for end in range(1, len(costs) + 1):
        if scores[end] <= limit and scores[end - 1] > scores[end] <= scores[end + 1]:
            spans[0, count], spans[1, count] = int(starts[end - 1]), end
            count += 1
    return spans[0, :count].copy(), spans[1, :count].copy(), scores[spans[1, :count]]


@kernel
def distinct_stretches(starts: Indices, ends: Indices, most: int, share: float) -> Indices:
    """This function returns the indices of up to `most` stretches, which come in order of merit.

    It skips a stretch that shares with a kept one over `share` of the longer of the two.
    """
    kept, count = np.empty(min(most, len(starts)), np.int64), 0
    for new in range(len(starts)):
        if count == len(kept):
            break
        for old in kept[:count]:
            shared = min(ends[new], ends[old]) - max(starts[new], starts[old])
            if shared > share * max(ends[new] - starts[new], ends[old] - starts[old]):
                break
        else:
            kept[count] = new
            count += 1
    return kept[:count]
