"""This module computes DTW of a query against every stretch of a track, and of whole phrases.

A track is (channel, sample): pitch in cents, slope, and voicing, the last two already weighted.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from melodask.kernels.dtw import rows_to_lanes
from melodask.kernels.lanes import (
    WIDTH,
    Lanes,
    absolute,
    at_most,
    load,
    maximum,
    minimum,
    splat,
    store,
    where_above,
)
from melodask.kernels.options import Floats, Indices, kernel, loop, step

CHANNELS = 3
LONGEST_STEP = 3
_TILE = 1024  # columns whose rows stay in the first-level cache
_LANE_NUMBERS = np.arange(WIDTH, dtype=np.float32)


class Prices(NamedTuple):
    """The prices are what a path pays. All are in cents, as floats."""

    most: float  # the most that a difference in pitch costs
    most_slope: float
    octave: float  # added to a difference that is taken from the nearest octave
    stay: float  # for a step that does not advance in the track
    skip: float  # for each sample of the track that a step passes over
    bend: float  # between whole phrases: for a step that advances in only one


def pad_track(track: Floats) -> Floats:
    """This function returns the track with room for the lanes to read past its end."""
    return np.pad(np.ascontiguousarray(track, np.float32), ((0, 0), (0, WIDTH)), mode="edge")


@step
def _melodic_cost(pitch_gap: Lanes, slope_gap: Lanes, prices: Prices) -> Lanes:
    gap = absolute(pitch_gap)
    if prices.octave < prices.most:
        folded = absolute(absolute(gap - splat(1800)) - splat(600))  # from one octave, or from two
        gap = minimum(gap, folded + splat(prices.octave))
    return minimum(gap, splat(prices.most)) + minimum(absolute(slope_gap), splat(prices.most_slope))


@step
def _cost(
    sample: tuple[Lanes, Lanes, Lanes], track: Floats, at: int, prices: Prices, has_voicing: bool
) -> Lanes:
    (pitch, slope, voicing), size = sample, track.shape[1]
    cost = _melodic_cost(pitch - load(track, at), slope - load(track, size + at), prices)
    return cost + absolute(voicing - load(track, 2 * size + at)) if has_voicing else cost


@step
def _has_voicing(track: Floats) -> bool:
    """This function tells whether that channel has any weight. Most recipes give it none."""
    highest = splat(0)
    for at in range(0, track.shape[1] - WIDTH, WIDTH):
        highest = maximum(highest, load(track, 2 * track.shape[1] + at))
    return bool(at_most(highest, splat(0)) != (1 << WIDTH) - 1)


@kernel
def scan(query: Floats, track: Floats, prices: Prices) -> tuple[Floats, Floats]:
    """This function returns the cost and start of the best path to each sample of a padded track.

    Each sample of the query is paid for once, and advances 0 to 3 samples in the track. So a row
    of the table depends only on the row before, and is filled a vector at a time.
    """
    size = track.shape[1] - WIDTH
    costs, starts = np.empty(size + _TILE, np.float32), np.empty(size + _TILE, np.float32)
    rows = np.empty((2, 2, WIDTH + _TILE), np.float32)
    margins = np.full((query.shape[1], 2, LONGEST_STEP), np.inf, np.float32)
    has_voicing = _has_voicing(track)
    for row in range(query.shape[1]):
        has_voicing |= query[2, row] != 0
    for first in range(0, size, _TILE):
        count = min(_TILE, size - first)
        _scan_tile(query, track, first, count, prices, has_voicing, rows, margins)
        last = rows[(query.shape[1] - 1) % 2]
        for at in range(0, count, WIDTH):
            store(costs, first + at, load(last[0], WIDTH + at))
            store(starts, first + at, load(last[1], WIDTH + at))
    return costs[:size], starts[:size]


@loop
def _scan_tile(
    query: Floats,
    track: Floats,
    first: int,
    size: int,
    prices: Prices,
    has_voicing: bool,
    rows: Floats,
    margins: Floats,
) -> None:
    """This function scans one tile. `margins` carries each row's last cells to the next tile."""
    to_starts = WIDTH + _TILE
    for row in range(query.shape[1]):
        previous, current = rows[(row + 1) % 2], rows[row % 2]
        sample = splat(query[0, row]), splat(query[1, row]), splat(query[2, row])
        if row == 0:
            for at in range(0, size, WIDTH):
                store(current, to_starts + WIDTH + at, splat(first + at) + load(_LANE_NUMBERS, 0))
        for at in range(WIDTH, WIDTH + size, WIDTH):
            cost = _cost(sample, track, first + at - WIDTH, prices, has_voicing)
            if row:
                best, start = load(previous, at - 1), load(previous, to_starts + at - 1)
                for back, price in ((2, prices.skip), (0, prices.stay), (3, 2 * prices.skip)):
                    arriving = load(previous, at - back) + splat(price)
                    start = where_above(
                        best, arriving, load(previous, to_starts + at - back), start
                    )
                    best = minimum(arriving, best)
                cost = cost + best
                store(current, to_starts + at, start)
            store(current, at, cost)
        for kind in range(2):
            for k in range(LONGEST_STEP):
                current[kind, WIDTH - LONGEST_STEP + k] = margins[row, kind, k]
                margins[row, kind, k] = current[kind, to_starts - LONGEST_STEP + k]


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
            cost, above = _cost(sample, phrases, at, prices, True), load(table, at)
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
                cost, above = _melodic_cost(*gaps, prices), load(table, at)
                straight = cost + bend
                left = minimum(minimum(corner + cost + cost, above + straight), left + straight)
                store(table, at, left)
                corner = above
        store(out, first, left)
        for lane in range(WIDTH):
            out[first + lane] /= 2 * length
    return out[: len(firsts)]
