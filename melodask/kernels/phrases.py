"""This module compares whole phrases by DTW: with many, in pairs, or on a path that may break.

The first follows Gulati, Serrà and Serra (2015), section 2.5.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from melodask.kernels.dtw import rows_to_lanes
from melodask.kernels.lanes import WIDTH, load, maximum, minimum, splat, store
from melodask.kernels.options import Floats, Indices, kernel, loop, step
from melodask.kernels.subsequence import CHANNELS, Prices, melodic_cost, sample_cost

_MARGIN = 2  # infinite cells before a row


@kernel
def stretched_distances(
    longer: Floats, values: Floats, spans: Indices, offsets: Floats, band: int, skips: bool
) -> Floats:
    """This function returns the DTW distance from `longer` to each `values[start:end] + offset`.

    A distance is a sum of absolute differences. The steps are (2, 1), (1, 1), (1, 2) if `skips`,
    and else (1, 0), (1, 1), (0, 1).
    """
    size = len(longer)
    distances = np.empty(len(spans), np.float32)
    lanes = np.zeros(size * WIDTH, np.float32)
    rows = np.empty((3, (_MARGIN + size) * WIDTH), np.float32)
    for first in range(0, len(spans), WIDTH):
        count = min(WIDTH, len(spans) - first)
        for lane in range(count):
            start, last = spans[first + lane, 0], spans[first + lane, 1] - 1
            stride = (last - start) / max(size - 1, 1)
            for k in range(size):
                whole = int(k * stride)
                value, next_value = values[start + whole], values[min(start + whole + 1, last)]
                between = value + (next_value - value) * (k * stride - whole)
                lanes[k * WIDTH + lane] = between + offsets[first + lane]
        rows[:] = np.inf
        _fill_rows(longer, lanes, band, skips, rows)
        for lane in range(count):
            distances[first + lane] = rows[(size - 1) % 3, (_MARGIN + size - 1) * WIDTH + lane]
    return distances


@loop
def _fill_rows(longer: Floats, lanes: Floats, band: int, skips: bool, rows: Floats) -> None:
    size = len(longer)
    for row in range(size):
        current, above, two_above = rows[row % 3], rows[(row + 2) % 3], rows[(row + 1) % 3]
        first, pitch, left = max(row - band, 0), splat(longer[row]), splat(np.inf)
        for stale in range(first, first + _MARGIN):  # from three rows ago
            store(current, stale * WIDTH, left)
        for column in range(first, min(row + band + 1, size)):
            at, gap = (_MARGIN + column) * WIDTH, pitch - load(lanes, column * WIDTH)
            best = load(above, at - WIDTH) if row + column else splat(0)
            if skips:
                best = minimum(
                    best, minimum(load(above, at - 2 * WIDTH), load(two_above, at - WIDTH))
                )
            else:
                best = minimum(minimum(best, load(above, at)), left)
            left = best + maximum(gap, splat(0) - gap)
            store(current, at, left)


@kernel
def broken_path(gains: Floats, warp_price: float, break_price: float) -> Indices:
    """This function returns the (row, column) cells of the rising path that gains most, in order.

    A step in only the row or the column earns half of its cell's gain, less `warp_price`. The path
    may start and end anywhere, and may leap ahead in both for `break_price`.
    """
    rows, columns = gains.shape
    origins = np.empty(gains.shape, np.int32)  # the path's cell before each, as a flat index
    # These have the last two rows, with column j at j + 1. A record is the best total so far.
    totals, records = np.full((2, 2, columns + 1), -np.inf)
    record_cells = np.full((2, columns + 1), -1, np.int64)
    for row in range(rows):
        now, above = row % 2, 1 - row % 2
        for column in range(columns):
            cell, gain = row * columns + column, gains[row, column]
            warped = gain / 2 - warp_price
            leaping = records[above, column] + gain - break_price
            best = _better((gain + 0.0, -1), leaping, record_cells[above, column])
            best = _better(best, totals[above, column + 1] + warped, cell - columns)
            best = _better(best, totals[now, column] + warped, cell - 1)
            best = _better(best, totals[above, column] + gain, cell - columns - 1)
            totals[now, column + 1], origins[row, column] = best
            record = _better((best[0], cell), records[now, column], record_cells[now, column])
            record = _better(record, records[above, column + 1], record_cells[above, column + 1])
            records[now, column + 1], record_cells[now, column + 1] = record
    path, count = np.empty((rows + columns, 2), np.int64), 0
    cell = record_cells[(rows - 1) % 2, columns]
    while cell >= 0:
        count += 1
        path[-count, 0], path[-count, 1] = cell // columns, cell % columns
        cell = origins[cell // columns, cell % columns]
    return path[len(path) - count :]


@step
def _better(best: tuple[float, int], total: float, cell: int) -> tuple[float, int]:
    return (total, cell) if total > best[0] else best


class PhraseBatches:
    """This class lays out phrases, each (channel, sample), in lanes for many comparisons."""

    def __init__(self, phrases: Sequence[Floats]) -> None:
        self.sizes = np.array([phrase.shape[1] for phrase in phrases])
        order = np.argsort(self.sizes, kind="stable")
        self._batches = []
        for rows in (order[first : first + WIDTH] for first in range(0, len(order), WIDTH)):
            lanes = np.zeros((CHANNELS, self.sizes[rows[-1]], WIDTH), np.float32)
            for lane, row in enumerate(rows):
                lanes[:, : self.sizes[row], lane] = phrases[row]
            self._batches.append((rows, lanes.reshape(CHANNELS, -1), self.sizes[rows]))

    def distances(self, query: Floats, prices: Prices) -> Floats:
        """This method returns the mean cost of the best path through the query and each phrase.

        A path runs from end to end, and pays for every sample of both.
        """
        out = np.empty(len(self.sizes), np.float32)
        for rows, lanes, sizes in self._batches:
            out[rows] = _compare(query, lanes, sizes, prices)
        return out


@kernel
def _compare(query: Floats, phrases: Floats, lengths: Indices, prices: Prices) -> Floats:
    """This function compares one batch. `phrases` is (channel, sample * WIDTH + phrase)."""
    size, bend = phrases.shape[1], splat(prices.bend)
    table = np.full(size, np.inf, np.float32)
    for row in range(query.shape[1]):
        sample = splat(query[0, row]), splat(query[1, row]), splat(query[2, row])
        corner, left = splat(np.inf if row else 0), splat(np.inf)
        for at in range(0, size, WIDTH):
            cost, above = sample_cost(sample, phrases, at, prices, True), load(table, at)
            straight = cost + bend
            left = minimum(minimum(corner + cost + cost, above + straight), left + straight)
            store(table, at, left)
            corner = above
    out = np.empty(len(lengths), np.float32)
    for lane, length in enumerate(lengths):
        out[lane] = table[(length - 1) * WIDTH + lane] / (query.shape[1] + length)
    return out


@kernel
def pair_distances(phrases: Floats, firsts: Indices, seconds: Indices, prices: Prices) -> Floats:
    """This function does as `PhraseBatches.distances` does, for pairs of phrases of one length.

    `phrases` is (phrase, channel, sample), with no voicing. The length is a multiple of 4.
    """
    length, bend = phrases.shape[2], splat(prices.bend)
    size = length * WIDTH
    rows, columns = np.empty(2 * size, np.float32), np.empty(2 * size, np.float32)
    table, starts = np.empty(size, np.float32), np.empty(WIDTH, np.int64)
    out = np.empty(len(firsts) + WIDTH, np.float32)
    for first in range(0, len(firsts), WIDTH):
        rows_to_lanes(phrases, firsts[first:], starts, rows)
        rows_to_lanes(phrases, seconds[first:], starts, columns)
        for at in range(0, size, WIDTH):
            store(table, at, splat(np.inf))
        left = splat(np.inf)
        for row in range(0, size, WIDTH):
            pitch, slope = load(rows, row), load(rows, size + row)
            corner, left = splat(np.inf if row else 0), splat(np.inf)
            for at in range(0, size, WIDTH):
                gaps = pitch - load(columns, at), slope - load(columns, size + at)
                cost, above = melodic_cost(*gaps, prices), load(table, at)
                straight = cost + bend
                left = minimum(minimum(corner + cost + cost, above + straight), left + straight)
                store(table, at, left)
                corner = above
        store(out, first, left)
        for lane in range(WIDTH):
            out[first + lane] /= 2 * length
    return out[: len(firsts)]
