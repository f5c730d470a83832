"""These are the twins of `kernels.subsequence`."""

import numpy as np


def track_cost(x, y, prices):
    """This function returns the cost of two samples, each (pitch, slope, voicing)."""
    gap = abs(x[0] - y[0])
    folded = min(abs(gap - 1200), abs(gap - 2400)) + prices.octave
    return (
        min(gap, folded, prices.most) + min(abs(x[1] - y[1]), prices.most_slope) + abs(x[2] - y[2])
    )


def scan(query, track, prices):
    """This function returns the (cost, start) of the best path to each sample of the track."""
    row = [(track_cost(query[:, 0], y, prices), j) for j, y in enumerate(track.T)]
    steps = {0: prices.stay, 1: 0, 2: prices.skip, 3: 2 * prices.skip}
    for x in query.T[1:]:
        best = [
            min((row[j - s][0] + price, row[j - s][1]) for s, price in steps.items() if s <= j)
            for j in range(len(row))
        ]
        row = [(c + track_cost(x, y, prices), s) for (c, s), y in zip(best, track.T, strict=True)]
    return row


def whole_phrases(query, phrase, prices):
    """This function returns the mean cost of the best path through both phrases."""
    table = np.full((query.shape[1] + 1, phrase.shape[1] + 1), np.inf)
    table[0, 0] = 0
    for i, x in enumerate(query.T, 1):
        for j, y in enumerate(phrase.T, 1):
            cost, bent = track_cost(x, y, prices), min(table[i - 1, j], table[i, j - 1])
            table[i, j] = min(table[i - 1, j - 1] + 2 * cost, bent + cost + prices.bend)
    return table[-1, -1] / (query.shape[1] + phrase.shape[1])
