"""This module computes DTW of a query against every stretch of a track, and of whole phrases.

A track is (channel, sample): pitch in cents, slope, and voicing, the last two already weighted.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from melodask.kernels.lanes import (
    WIDTH,
    Lanes,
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
def _absolute_gap(x: Lanes, y: Lanes) -> Lanes:
    return maximum(x - y, y - x)


@step
def _cost(
    pitch: Lanes, slope: Lanes, voicing: Lanes, track: Floats, at: int, prices: Prices
) -> Lanes:
    size = track.shape[1]
    gap = _absolute_gap(pitch, load(track, at))
    # This is the distance from one octave or from two.
    folded = _absolute_gap(_absolute_gap(gap, splat(1800)), splat(600))
    gap = minimum(minimum(gap, folded + splat(prices.octave)), splat(prices.most))
    slope_gap = minimum(_absolute_gap(slope, load(track, size + at)), splat(prices.most_slope))
    return gap + slope_gap + _absolute_gap(voicing, load(track, 2 * size + at))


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
    for first in range(0, size, _TILE):
        _scan_tile(query, track, first, min(_TILE, size - first), prices, rows, margins)
        last = rows[(query.shape[1] - 1) % 2]
        for k in range(_TILE):
            costs[first + k], starts[first + k] = last[0, WIDTH + k], last[1, WIDTH + k]
    return costs[:size], starts[:size]


@loop
def _scan_tile(
    query: Floats,
    track: Floats,
    first: int,
    size: int,
    prices: Prices,
    rows: Floats,
    margins: Floats,
) -> None:
    """This function scans one tile. `margins` carries each row's last cells to the next tile."""
    to_starts = WIDTH + _TILE
    for row in range(query.shape[1]):
        previous, current = rows[(row + 1) % 2], rows[row % 2]
        pitch, slope, voicing = splat(query[0, row]), splat(query[1, row]), splat(query[2, row])
        if row == 0:
            for k in range(_TILE):
                current[1, WIDTH + k] = first + k
        for at in range(WIDTH, WIDTH + size, WIDTH):
            cost = _cost(pitch, slope, voicing, track, first + at - WIDTH, prices)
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
        pitch, slope, voicing = splat(query[0, row]), splat(query[1, row]), splat(query[2, row])
        corner, left = splat(np.inf if row else 0), splat(np.inf)
        for at in range(0, size, WIDTH):
            cost, above = _cost(pitch, slope, voicing, phrases, at, prices), load(table, at)
            straight = cost + bend
            left = minimum(minimum(corner + cost + cost, above + straight), left + straight)
            store(table, at, left)
            corner = above
    out = np.empty(len(lengths), np.float32)
    for lane, length in enumerate(lengths):
        out[lane] = table[(length - 1) * WIDTH + lane] / (query.shape[1] + length)
    return out
