"""These are the twins of `kernels.picking`."""

import itertools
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


def stretch_chances(scores, place_scores):
    """This function lists every way to cut, and adds up their weights."""
    count, reach = scores.shape
    total, stretches, places = 0.0, np.zeros(scores.shape), np.zeros(count)
    for is_cut in itertools.product([False, True], repeat=count - 2):
        cuts = np.flatnonzero([True, *is_cut, True])
        ends, steps = cuts[1:], np.diff(cuts) - 1
        if steps.max() < reach:
            weight = math.exp(scores[ends, steps].sum() + place_scores[ends].sum())
            total += weight
            stretches[ends, steps] += weight
            places[cuts] += weight
    return math.log(total), stretches / total, places / total


def expected_overlaps(chances, starts, ends, share):
    """This function compares every stretch with every other."""
    cells = [(end, k) for end, k in np.ndindex(chances.shape) if k < end]
    expected = np.zeros(chances.shape)
    for cell, true_cell in itertools.product(cells, repeat=2):
        (a, b), (c, d) = ((starts[end - k - 1], ends[end]) for end, k in (cell, true_cell))
        if chances[true_cell] >= 2e-3 and d > c:
            overlap = (min(b, d) - max(a, c)) / max(b - a, d - c)
            if overlap > share - 0.1:
                credit = 0.8 * min((overlap - share + 0.1) / 0.2, 1) + 0.2 * overlap**3
                expected[cell] += chances[true_cell] * credit
    return expected


def best_gain(gains, end):
    """This function tries every set of disjoint stretches up to a place."""
    if end == 0:
        return 0
    with_one = (
        best_gain(gains, end - k - 1) + gains[end, k] for k in range(min(gains.shape[1], end))
    )
    return max(best_gain(gains, end - 1), *with_one)
