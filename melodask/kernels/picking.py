"""Choose the best stretches of a track that do not overlap much."""

from __future__ import annotations

import numpy as np

from melodask.kernels.options import Floats, Indices, kernel

MOST_STRETCH = 4.0  # a result lasts between a quarter of the query and four times it


@kernel
def dips(
    costs: Floats, starts: Floats, edges: Indices, length: int, price: float, limit: float
) -> tuple[Indices, Indices, Floats]:
    """The starts, ends and scores of the paths that score under `limit` and their neighbours.

    `edges` is (2, sample): where each sample of the track starts and ends in the recording. A
    path pays `price` times about the logarithm of its length there over the query's `length`.
    """
    scores = np.full(len(costs) + 2, np.inf, np.float32)
    for end in range(len(costs)):
        if costs[end] <= limit:
            own = edges[1, end] - edges[0, int(starts[end])]
            if length <= MOST_STRETCH * own and own <= MOST_STRETCH * length:
                scores[end + 1] = costs[end] + price * 2 * abs(own - length) / (own + length)
    found, count = np.empty((2, len(costs)), np.int64), 0
    for end in range(1, len(costs) + 1):
        if scores[end] <= limit and scores[end - 1] > scores[end] <= scores[end + 1]:
            found[0, count], found[1, count] = int(starts[end - 1]), end
            count += 1
    return found[0, :count].copy(), found[1, :count].copy(), scores[found[1, :count]]


@kernel
def distinct(starts: Indices, ends: Indices, most: int, share: float) -> Indices:
    """Of stretches in order of merit: up to `most`, none sharing over `share` of the longer."""
    kept, count = np.empty(min(most, len(starts)), np.int64), 0
    for one in range(len(starts)):
        if count == len(kept):
            break
        for other in kept[:count]:
            shared = min(ends[one], ends[other]) - max(starts[one], starts[other])
            if shared > share * max(ends[one] - starts[one], ends[other] - starts[other]):
                break
        else:
            kept[count] = one
            count += 1
    return kept[:count]
