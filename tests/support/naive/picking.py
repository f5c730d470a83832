"""These are the twins of `kernels.picking`."""

import math

import numpy as np


def dips(costs, starts, edges, length, price, limit):
    """This function returns the (start, end, score) of each local minimum within the limit.

    Of equal neighbours, the first counts.
    """

    def score(last):
        if not 0 <= last < len(costs):
            return math.inf
        duration = edges[1][last] - edges[0][int(starts[last])]
        if not length / 4 <= duration <= 4 * length:
            return math.inf
        return np.float32(costs[last] + price * abs(duration - length) / ((duration + length) / 2))

    return [
        (int(starts[last]), last + 1, score(last))
        for last in range(len(costs))
        if score(last) <= min(limit, score(last + 1)) and score(last) < score(last - 1)
    ]


def distinct(starts, ends, most, share):
    """This function returns the first stretches that share few samples with those before them."""
    samples = [set(range(start, end)) for start, end in zip(starts, ends, strict=True)]
    kept = []
    for index, new in enumerate(samples):
        earlier = [samples[k] for k in kept]
        if all(len(new & old) <= share * max(len(new), len(old)) for old in earlier):
            kept.append(index)
    return kept[:most]
