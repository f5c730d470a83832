"""Slow, plain twins of the kernels and of the method, short enough to check by eye."""

import math
from fractions import Fraction

import numpy as np

SEARCH_STEPS = ((1, 0), (1, 1), (0, 1))


def interpolate(cents, position):
    """The cubic through the four samples around `position`; the ends repeat."""
    whole = math.floor(position)
    nodes = range(whole - 1, whole + 3)
    return sum(
        cents[min(max(node, 0), len(cents) - 1)]
        * math.prod(float(position - other) / (node - other) for other in nodes if other != node)
        for node in nodes
    )


def version(cents, start, scaling, window):
    first = math.floor(start / scaling + Fraction(1, 2))
    return np.array([interpolate(cents, (first + k) * scaling) for k in range(window)], np.float32)


def envelope(values, band):
    around = [values[max(k - band, 0) : k + band + 1] for k in range(len(values))]
    return np.array([min(part) for part in around]), np.array([max(part) for part in around])


def means(values, size):
    return np.array([np.mean(values[k : k + size], dtype=float) for k in range(len(values) - size)])


def dtw(a, b, band, steps=SEARCH_STEPS, cost=np.square):
    """Samples are on the last axis; the other axes broadcast, for many pairs at once."""
    a, b = np.asarray(a, float), np.asarray(b, float)
    size = a.shape[-1]
    table = {}
    for i in range(size):
        for j in range(max(i - band, 0), min(i + band + 1, size)):
            best = math.inf if i or j else 0
            for down, right in steps:
                best = np.minimum(best, table.get((i - down, j - right), math.inf))
            table[i, j] = best + cost(abs(a[..., i] - b[..., j]))
    return table[size - 1, size - 1]


def tube(query, stretch, band):
    """For each window in the stretch: the cheapest path to its end from any window's start.

    In saturating 16-bit levels.
    """
    size, span = len(query), len(stretch) - len(query) + 1
    table = {(row, -1): 0 for row in range(-1, span - 1)}
    for row in range(len(stretch)):
        for column in range(max(row - band - span + 1, 0), min(row + band + 1, size)):
            best = min(table.get((row - d, column - r), math.inf) for d, r in SEARCH_STEPS)
            gap = min(max(int(stretch[row]) - int(query[column]), -32768), 32767)
            table[row, column] = min(best + gap**2 // 65536, 65535)
    return [table[size - 1 + member, size - 1] for member in range(span)]


def means_bound(one, other_envelope, size, count):
    """The segments of `one` after its first sample, against the other window's envelope."""
    total = 0
    for first in range(1, 1 + size * count, size):
        value, lower, upper = (np.mean(x[first : first + size]) for x in (one, *other_envelope))
        total += size * max(value - upper, lower - value, 0) ** 2
    return total


def costs(tolerance=25, above=100, shift=99.555, exponent=1.5, offset=74.70):
    def tolerant(d):
        return np.maximum(d - tolerance, 0)

    def steep(d):
        return np.where(d > above, np.abs(d - shift) ** exponent + offset, tolerant(d))

    return {"absolute": lambda d: d, "squared": np.square, "tolerant": tolerant, "steep": steep}


def disjoint(entries, overlap, most, barred=()):
    """Entries are (distance, recording, position); `barred` holds (recording, position)."""
    taken, used = [], list(barred)
    for distance, recording, position in sorted(entries):
        if all(r != recording or abs(p - position) >= overlap for r, p in used):
            taken.append((distance, recording, position))
            used.append((recording, position))
    return taken[:most]


def versions(melody, geometry):
    return np.array(
        [
            [version(melody.cents, int(start), a, geometry.window) for a in geometry.scalings]
            for start in melody.starts
        ]
    )


def by_pairing(queries, candidates, geometry):
    """All distances between two sets of versions, as (pairing, query, candidate)."""
    return np.array(
        [
            dtw(queries[:, None, a], candidates[None, :, b], geometry.band)
            for a, b in geometry.pairings
        ]
    )


def seeds(starts, distances, overlap, most):
    """`distances` is (window, window)."""
    pairs = [
        (distances[i, j], first, second)
        for i, first in enumerate(starts)
        for j, second in enumerate(starts)
        if second - first >= overlap
    ]
    taken, members = [], []
    for distance, *pair in sorted(pairs):
        if all(abs(one - other) >= overlap for one in pair for other in members):
            taken.append((distance, *pair))
            members += pair
    return taken[:most]


def candidates(cents, frames, window, reach, most_removed, half, threshold, share):
    padded = np.pad(cents, half, mode="edge")
    moves = [np.std(padded[k : k + 2 * half + 1]) >= threshold for k in range(len(cents))]
    return [
        start
        for start in range(len(cents) - reach + 1)
        if frames[start + reach - 1] - frames[start] - (reach - 1) <= most_removed
        and sum(moves[start : start + window]) > share * window
    ]
