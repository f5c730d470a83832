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


def envelope(values, count, back, ahead):
    """The least and the greatest value around each of `count` places."""
    around = [values[max(k - back, 0) : k + ahead + 1] for k in range(count)]
    return np.array([min(part) for part in around]), np.array([max(part) for part in around])


def outlines(query, stretch, band, tube):
    """The shared rows, the query's envelope at each row, and the stretch's at each column."""
    size, span = len(query), len(stretch) - len(query) + 1
    lower, upper = envelope(stretch, size, band, band + span - 1)
    for column in (0, size - 1):
        lower[column], upper[column] = np.sort(stretch[column : column + span])[[0, -1]]
    return range(tube, size - 1), envelope(query, size, band + tube - 1, band), (lower, upper)


def outside(value, lower, upper):
    return max(value - upper, lower - value, 0)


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

    In 16-bit levels: gaps wrap, and costs saturate.
    """
    size, span = len(query), len(stretch) - len(query) + 1
    table = {(row, -1): 0 for row in range(-1, span - 1)}
    for row in range(len(stretch)):
        for column in range(max(row - band - span + 1, 0), min(row + band + 1, size)):
            best = min(table.get((row - d, column - r), math.inf) for d, r in SEARCH_STEPS)
            gap = (int(stretch[row]) - int(query[column]) + 32768) % 65536 - 32768
            table[row, column] = min(best + gap**2 // 65536, 65535)
    return [table[size - 1 + member, size - 1] for member in range(span)]


def means_bound(query, stretch, band, tube, size):
    """The two ends, and the larger of LB_Keogh on the rows' means and on the columns'."""
    rows, of_query, of_stretch = outlines(query, stretch, band, tube)

    def cost(values, around, places, weight):
        value, lower, upper = (round(sum(x[places]) * weight) for x in (values, *around))
        return outside(value, lower - 1, upper + 1) ** 2 // 65536

    def of_segments(values, around, places):
        whole = (places[k : k + size] for k in range(0, len(places) - size + 1, size))
        return sum(cost(values, around, segment, 1 / size) for segment in whole)

    ends = sum(cost(query, of_stretch, [end], 1 / math.sqrt(size)) for end in (0, -1))
    columns = range(1, len(query) - 1)
    return ends + max(of_segments(stretch, of_query, rows), of_segments(query, of_stretch, columns))


def envelope_bound(query, stretch, band, tube):
    """LB_Keogh of the shared rows, and what is left of each column's."""
    rows, (lower, upper), of_stretch = outlines(query, stretch, band, tube)
    total = sum(outside(stretch[row], lower[row], upper[row]) ** 2 for row in rows)
    for column, (value, low, high) in enumerate(zip(query, *of_stretch, strict=True)):
        near = [row for row in rows if -band <= row - column < band + tube]
        near = near if 0 < column < len(query) - 1 else []
        if value > high:
            paid = max([0, *(lower[row] - high for row in near)])
        else:
            paid = max([0, *(low - upper[row] for row in near)]) if value < low else 0
        total += outside(value, low, high) ** 2 - paid**2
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


def track_cost(x, y, prices):
    gap = abs(x[0] - y[0])
    folded = min(abs(gap - 1200), abs(gap - 2400)) + prices.octave
    return (
        min(gap, folded, prices.most) + min(abs(x[1] - y[1]), prices.most_slope) + abs(x[2] - y[2])
    )


def subsequence(query, track, prices):
    """The (cost, start) of the best path to each sample of the track."""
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
    table = np.full((query.shape[1] + 1, phrase.shape[1] + 1), np.inf)
    table[0, 0] = 0
    for i, x in enumerate(query.T, 1):
        for j, y in enumerate(phrase.T, 1):
            cost, bent = track_cost(x, y, prices), min(table[i - 1, j], table[i, j - 1])
            table[i, j] = min(table[i - 1, j - 1] + 2 * cost, bent + cost + prices.bend)
    return table[-1, -1] / (query.shape[1] + phrase.shape[1])


def phrase_distance(x, y, steps, share):
    size = max(len(x), len(y))
    x, y = (np.interp(np.linspace(0, len(p) - 1, size), range(len(p)), p) for p in (x, y))
    table = {}
    for i in range(size):
        for j in range(size):
            if abs(i - j) <= int(share * size + 1e-9):
                before = [table.get((i - a, j - b), np.inf) for a, b in steps] if i + j else [0]
                table[i, j] = min(before) + abs(x[i] - y[j])
    return table[size - 1, size - 1] / size


def rough_match(reference, query, rules):
    """The best score of any cell, and its subsequence's span by tracing back."""
    cells, best = {}, (0, 0, 0)
    for i, r in enumerate(reference):
        for j, q in enumerate(query):
            keys = (i - 1, j - 1), (i - 1, j), (i, j - 1)
            corner, up, left = (cells.get(key, (0, [], 0, 0)) for key in keys)
            distance = min(abs(r - q) / rules.leeway_cents, 1) ** 3
            if distance < rules.most_distance:
                cell = corner[0] + 1 - distance, [*corner[1], i], corner[2] + 1, corner[3] + 1
            elif up[0] >= left[0]:
                cell = up[0], up[1], up[2] + (up[2] > 0), up[3]
            else:
                cell = left[0], left[1], left[2], left[3] + (left[3] > 0)
            c, rows, tall, wide = cells[i, j] = cell
            if len(rows) >= rules.least_share * len(query):
                score = (rules.balance * c / tall + (1 - rules.balance) * c / wide) * c / len(query)
                best = (score, rows[0], rows[-1] + 1) if score > best[0] else best
    return best


def linear_pieces(cents, most):
    def error(start, end):
        times = np.arange(start, end)
        line = np.polyval(np.polyfit(times, cents[start:end], 1), times)
        return np.abs(line - cents[start:end]).max()

    edges = [*range(0, max(len(cents) - 1, 1), 2), len(cents)]
    while len(edges) > 2:
        least, k = min((error(edges[k], edges[k + 2]), k) for k in range(len(edges) - 2))
        if least > most:
            break
        del edges[k + 1]
    return edges
