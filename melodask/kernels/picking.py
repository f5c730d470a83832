"""This module weighs the stretches of a track, and chooses the best that do not overlap much.

A *band* has a value for each stretch between two places: [end, k] is from place end - k - 1.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.lanes import (
    WIDTH,
    absolute,
    at_most,
    load,
    lowest_bit,
    minimum,
    splat,
    store,
    where_above,
)
from melodask.kernels.options import Floats, Indices, kernel, loop
from melodask.kernels.subsequence import LANE_TILE, LONGEST_STEP, Prices, scan_in_lanes
from melodask.kernels.tracks import aligned_empty

MOST_STRETCH = 4.0  # a result lasts between a quarter of the query and four times it
_LEAST_CHANCE = 2e-3  # A less likely stretch adds nothing to its neighbours' expected overlap.
_SOFTNESS = 0.1  # A stretch's ends are not exact, so overlaps this near the limit count in part.
_EXACTNESS_SHARE = 0.2  # of the credit for an overlap, which grows until the two are the same


class StretchRules(NamedTuple):
    """These are the arguments of `local_minima` and `distinct_stretches`, by the same names."""

    price: float
    limit: float
    most: int
    share: float  # under 1


@kernel
def local_minima(
    costs: Floats, starts: Floats, edges: NDArray[np.int32], length: int, price: float, limit: float
) -> tuple[Indices, Indices, Floats]:
    """This function returns the starts, ends and scores of paths at local minima of score.

    `costs` and `starts` come from `subsequence.scan`, and no score exceeds `limit`. `edges` is
    (2, sample): where each sample of the track starts and ends in the recording. A path pays
    `price` times about the logarithm of its length there over the query's `length`.
    """
    ends, scores, count = np.empty(len(costs), np.int64), np.empty(len(costs), np.float32), 0
    for first in range(0, len(costs), WIDTH):
        is_whole = first + WIDTH <= len(costs)
        mask = (
            at_most(load(costs, first), splat(limit)) if is_whole else (1 << len(costs) - first) - 1
        )
        while mask:
            end, mask = first + lowest_bit(mask), mask & mask - 1
            span = edges[1, end] - edges[0, int(starts[end])] if costs[end] <= limit else 0
            if length <= MOST_STRETCH * span and span <= MOST_STRETCH * length:
                ends[count] = end
                scores[count] = costs[end] + price * 2 * abs(span - length) / (span + length)
                count += 1
    spans, least, kept = np.empty((2, count), np.int64), np.empty(count, np.float32), 0
    for k in range(count):
        before = scores[k - 1] if k and ends[k - 1] == ends[k] - 1 else np.inf
        after = scores[k + 1] if k + 1 < count and ends[k + 1] == ends[k] + 1 else np.inf
        spans[0, kept], spans[1, kept], least[kept] = int(starts[ends[k]]), ends[k] + 1, scores[k]
        kept += (scores[k] <= limit) & (before > scores[k]) & (scores[k] <= after)
    return spans[0, :kept], spans[1, :kept], least[:kept]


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


@kernel
def nearest_stretches(
    windows: Floats, barred: Indices, track: Floats, prices: Prices, rules: StretchRules
) -> Indices:
    """This function returns (window, start, end) for each window's best stretches of a track.

    `windows` is (window, channel, sample), and voicing does not count. No stretch ends in a
    window's range of `barred`. The result is that of `scan`, `local_minima` and
    `distinct_stretches`, with a window in each lane.
    """
    size, length = track.shape[1] - WIDTH, windows.shape[2]
    found, count = np.empty((len(windows) * rules.most, 3), np.int64), 0
    samples, bars = np.empty((length, 2, WIDTH), np.float32), np.empty((2, WIDTH), np.float32)
    paths = aligned_empty(LANE_TILE * 2 * WIDTH).reshape(LANE_TILE, 2, WIDTH)
    margins = np.empty((length, LONGEST_STEP, 2, WIDTH), np.float32)
    minima = np.empty((WIDTH, 3, size // 2 + 1), np.float32)  # the starts, ends and scores
    recent, counts = np.empty((3, WIDTH), np.float32), np.empty(WIDTH, np.int64)
    for first in range(0, len(windows), WIDTH):
        for lane in range(WIDTH):
            window = min(first + lane, len(windows) - 1)
            bars[0, lane], bars[1, lane], counts[lane] = barred[window, 0], barred[window, 1], 0
            for row in range(length):
                samples[row, 0, lane] = windows[window, 0, row]
                samples[row, 1, lane] = windows[window, 1, row]
        margins[:] = recent[:] = np.inf
        for at in range(0, size + 1, LANE_TILE):  # The sample after the last shows a minimum there.
            tile = paths[: min(size + 1 - at, LANE_TILE)]
            scan_in_lanes(samples, track, at, prices, tile, margins)
            _note_minima(tile, at, size, length, bars, rules, recent, minima, counts)
        for lane in range(min(WIDTH, len(windows) - first)):
            count += _take_distinct(minima[lane], counts[lane], rules, first + lane, found[count:])
    return found[:count]


@loop
def _note_minima(
    paths: Floats,
    first: int,
    size: int,
    length: int,
    bars: Floats,
    rules: StretchRules,
    recent: Floats,
    minima: Floats,
    counts: Indices,
) -> None:
    """This function lists each lane's local minima. `recent` has two scores, and a last start."""
    earlier, last, last_start = load(recent, 0), load(recent, WIDTH), load(recent, 2 * WIDTH)
    never, usual = splat(np.inf), splat(length)
    for end in range(first, first + len(paths)):
        cost, start = load(paths[end - first], 0) / usual, load(paths[end - first], WIDTH)
        span, here = splat(end + 1) - start, splat(end)
        score = cost + splat(2 * rules.price) * absolute(span - usual) / (span + usual)
        score = where_above(usual, splat(MOST_STRETCH) * span, never, score)
        barring = where_above(load(bars, WIDTH), here, never, score)
        score = where_above(load(bars, 0), here, score, barring) if end < size else never
        mask = at_most(last, minimum(score, splat(rules.limit))) & ~at_most(earlier, last)
        store(recent, WIDTH, last)
        store(recent, 2 * WIDTH, last_start)
        while mask:
            lane, mask = np.uint64(lowest_bit(mask)), mask & mask - 1
            at = np.uint64(counts[lane])
            minima[lane, 0, at], minima[lane, 1, at] = recent[2, lane], end
            minima[lane, 2, at] = recent[1, lane]
            counts[lane] += 1
        earlier, last, last_start = last, score, start
    store(recent, 0, earlier)
    store(recent, WIDTH, last)
    store(recent, 2 * WIDTH, last_start)


@loop
def _take_distinct(
    minima: Floats, count: int, rules: StretchRules, window: int, found: Indices
) -> int:
    """This function lists the best few minima that are distinct, and returns their number."""
    starts, ends, scores = minima[0, :count], minima[1, :count], minima[2, :count]
    for taken in range(rules.most):
        best, least = 0, np.inf
        for other in range(count):
            if scores[other] < least:
                best, least = other, scores[other]
        if least == np.inf:
            return taken
        start, end = starts[best], ends[best]
        found[taken, 0], found[taken, 1], found[taken, 2] = window, start, end
        for other in range(count):
            shared = min(end, ends[other]) - max(start, starts[other])
            is_same = shared > rules.share * max(end - start, ends[other] - starts[other])
            scores[other] = np.inf if is_same else scores[other]
    return rules.most


@kernel
def stretch_chances(
    scores: Floats, place_scores: NDArray[np.float64]
) -> tuple[float, Floats, NDArray[np.float64]]:
    """This function sums over all ways to cut from the first place to the last.

    A way's weight is e to the sum of the scores of its stretches (a band) and of their ends. The
    results are the logarithm of the total weight, each stretch's chance, and each place's.
    """
    count, reach = scores.shape
    totals, chances = np.zeros(count), np.zeros((count, reach), np.float32)
    for end in range(1, count):
        best, total = -np.inf, 0.0
        for k in range(min(reach, end)):
            best = max(best, totals[end - k - 1] + scores[end, k])
        if best == -np.inf:
            totals[end] = best
            continue
        for k in range(min(reach, end)):
            chances[end, k] = np.exp(np.float32(totals[end - k - 1] + scores[end, k] - best))
            total += chances[end, k]
        chances[end] /= total  # So far it is the chance of each start, given this end.
        totals[end] = best + np.log(total) + place_scores[end]
    place_chances = np.zeros(count)
    place_chances[-1] = 1
    for end in range(count - 1, 0, -1):
        for k in range(min(reach, end)):
            chances[end, k] *= place_chances[end]
            place_chances[end - k - 1] += chances[end, k]
    return totals[-1], chances, place_chances


@kernel
def expected_overlaps(chances: Floats, starts: Indices, ends: Indices, share: float) -> Floats:
    """This function gives the chance that each stretch has `share` in common with a true one.

    The share is of the longer of the two. `starts` and `ends` are the times at which a stretch
    starts or ends at each place, and both ascend.
    """
    count, reach = chances.shape
    expected, least = np.zeros((count, reach), np.float32), share - _SOFTNESS
    backwards = starts[::-1].astype(np.float64)
    for true_end in range(count):
        for true_start in range(max(true_end - reach, 0), true_end):
            chance = chances[true_end, true_end - true_start - 1]
            first, after = starts[true_start], ends[true_end]
            if chance < _LEAST_CHANCE or after <= first:
                continue
            # A start before the earliest, or from the latest on, leaves too little in common.
            earliest = latest = np.searchsorted(starts, after - (after - first) / least - 1)
            for end in range(np.searchsorted(ends, first + least * (after - first)), count):
                if ends[end] - first > (after - first) / least:
                    break
                shared = min(after, ends[end]) - first
                while (
                    latest < end and starts[latest] <= first + shared - least * (after - first) + 1
                ):
                    latest += 1
                _add_credits(
                    backwards[count - latest : count - min(max(earliest, end - reach), latest)],
                    (float(first), float(after), float(ends[end])),
                    (chance, least),
                    expected[end, end - latest :],
                )
    return expected


@loop
def _add_credits(
    starts: NDArray[np.float64],
    times: tuple[float, float, float],
    weights: tuple[float, float],
    expected: Floats,
) -> None:
    """This function credits some stretches of one end. With no branch, it becomes vectors."""
    (first, after, end), (chance, least) = times, weights
    for k in range(len(starts)):
        overlap = (min(after, end) - max(first, starts[k])) / max(after - first, end - starts[k])
        credit = min((overlap - least) * (0.5 / _SOFTNESS), 1.0)
        credit += _EXACTNESS_SHARE * (overlap * overlap * overlap - credit)
        expected[k] += chance * credit if overlap > least else 0.0


@kernel
def best_stretches(gains: Floats) -> Indices:
    """This function returns the places (start, end) of the disjoint stretches that gain most."""
    count, reach = gains.shape
    totals, origins = np.zeros(count), np.full(count, -1)
    for end in range(1, count):
        totals[end] = totals[end - 1]
        for k in range(min(reach, end)):
            if totals[end - k - 1] + gains[end, k] > totals[end]:
                totals[end], origins[end] = totals[end - k - 1] + gains[end, k], end - k - 1
    stretches, first, end = np.empty((count, 2), np.int64), count, count - 1
    while end > 0:
        if origins[end] < 0:
            end -= 1
        else:
            first -= 1
            stretches[first, 0], stretches[first, 1], end = origins[end], end, origins[end]
    return stretches[first:].copy()
