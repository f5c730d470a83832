"""This module computes DTW of a query against every stretch of a track.

A track is (channel, sample): pitch in cents, slope, and voicing, the last two already weighted.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.lanes import (
    SHORT_WIDTH,
    WIDTH,
    Lanes,
    absolute,
    at_most,
    load,
    maximum,
    min_cost,
    minimum,
    splat,
    splat_element,
    store,
    where_above,
    zero_cost,
)
from melodask.kernels.options import Floats, kernel, loop, step

CHANNELS = 3
LONGEST_STEP = 3
_TILE = 1024  # columns whose rows stay in the first-level cache
LANE_TILE = 128  # likewise, with a query in each lane
_SHORT_TILE, _LEVELS_A_CENT, _LARGEST_COST = 2048, 2, 2**16 - 1
_FURTHEST_CENTS = 8000  # Any difference of two such pitches fits in 16 bits.
_LANE_NUMBERS = np.arange(WIDTH, dtype=np.float32)
_Path = tuple[Lanes, Lanes]  # its cost, and its start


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
def melodic_cost(pitch_gap: Lanes, slope_gap: Lanes, prices: Prices) -> Lanes:
    """This function prices the differences in pitch and in slope."""
    gap = absolute(pitch_gap)
    if prices.octave < prices.most:
        folded = absolute(absolute(gap - splat(1800)) - splat(600))  # from one octave, or from two
        gap = minimum(gap, folded + splat(prices.octave))
    return minimum(gap, splat(prices.most)) + minimum(absolute(slope_gap), splat(prices.most_slope))


@step
def sample_cost(
    sample: tuple[Lanes, Lanes, Lanes], track: Floats, at: int, prices: Prices, has_voicing: bool
) -> Lanes:
    """This function prices one sample of a query against a vector of a track's."""
    (pitch, slope, voicing), size = sample, track.shape[1]
    cost = melodic_cost(pitch - load(track, at), slope - load(track, size + at), prices)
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
            cost = sample_cost(sample, track, first + at - WIDTH, prices, has_voicing)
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


@loop
def scan_in_lanes(
    queries: Floats, track: Floats, first: int, prices: Prices, paths: Floats, margins: Floats
) -> None:
    """This function does as `scan` does with no voicing, for a query in each lane and one tile.

    `queries` is (sample, channel, lane). `paths` gets the cost and the start for each sample from
    `first` on. `margins` carries each row's last paths to the next tile, and is infinite at first.
    """
    stay, skip, leap = splat(prices.stay), splat(prices.skip), splat(2 * prices.skip)
    pitches, slopes = track[0, first:], track[1, first:]
    for row in range(len(queries)):
        pitch, slope, margin = load(queries[row], 0), load(queries[row], WIDTH), margins[row]
        one, two, three = _load_path(margin, 0), _load_path(margin, 1), _load_path(margin, 2)
        for at in range(len(paths)):
            gaps = pitch - splat_element(pitches, at), slope - splat_element(slopes, at)
            cost, start = melodic_cost(*gaps, prices), splat(first + at)
            if row:
                here = _load_path(paths, at)
                best, start = _cheaper(_cheaper(_cheaper(one, two, skip), here, stay), three, leap)
                cost, one, two, three = cost + best, here, one, two
            _store_path(paths, at, (cost, start))
        _store_path(margin, 0, one)
        _store_path(margin, 1, two)
        _store_path(margin, 2, three)


@step
def _load_path(paths: Floats, at: int) -> _Path:
    return load(paths, 2 * at * WIDTH), load(paths, (2 * at + 1) * WIDTH)


@step
def _store_path(paths: Floats, at: int, path: _Path) -> None:
    store(paths, 2 * at * WIDTH, path[0])
    store(paths, (2 * at + 1) * WIDTH, path[1])


@step
def _cheaper(best: _Path, other: _Path, price: Lanes) -> _Path:
    arriving = other[0] + price
    return minimum(arriving, best[0]), where_above(best[0], arriving, other[1], best[1])


@kernel
def scan_within(
    query: Floats, track: Floats, prices: Prices, limit: float
) -> tuple[Floats, Floats]:
    """This function does as `scan` does wherever the cost is within the limit.

    Elsewhere a cost may be infinite, and if all are, the results may be empty. A scan in 16-bit
    integers, with no starts, rules out most of the track in a quarter of the time.
    """
    size, reach = track.shape[1] - WIDTH, LONGEST_STEP * query.shape[1]
    # Rounding may add a level to each channel of each sample.
    most_levels = _LEVELS_A_CENT * limit * 1.001 + CHANNELS * query.shape[1]
    if most_levels >= _LARGEST_COST or not _fits_levels(query[0]) or not _fits_levels(track[0]):
        return scan(query, track, prices)
    is_near = _near_vectors(query, track, prices, np.uint16(most_levels))
    kept = size if is_near.any() else 0
    costs, starts, first = np.full(kept, np.inf, np.float32), np.zeros(kept, np.float32), -1
    for vector in range(len(is_near)):
        if is_near[vector] and first < 0:
            first = vector * SHORT_WIDTH
        if first >= 0 and not is_near[vector + 1 : vector + 2 + reach // SHORT_WIDTH].any():
            begin, end = max(first - reach, 0), min((vector + 1) * SHORT_WIDTH, size)
            part_costs, part_starts = scan(query, track[:, begin : end + WIDTH].copy(), prices)
            for at in range(first, end):
                costs[at], starts[at] = part_costs[at - begin], part_starts[at - begin] + begin
            first = -1
    return costs, starts


@loop
def _fits_levels(pitches: Floats) -> bool:
    is_beyond = False
    for at in range(len(pitches)):
        is_beyond |= abs(pitches[at]) > _FURTHEST_CENTS
    return not is_beyond


@loop
def _fill_levels(values: Floats, levels: NDArray[np.int16]) -> None:
    for at in range(len(values)):
        levels[at] = np.int32(np.rint(values[at] * np.float32(_LEVELS_A_CENT)))


@step
def _in_levels(price: float) -> Lanes:
    return splat(np.uint16(min(price * _LEVELS_A_CENT, _LARGEST_COST // 2)))


@kernel
def _near_vectors(
    query: Floats, track: Floats, prices: Prices, most: np.uint16
) -> NDArray[np.bool_]:
    """This function says, of each 32 samples, whether a path in levels ends there within `most`."""
    size, count = track.shape[1] - WIDTH, query.shape[1]
    is_near = np.zeros((size + SHORT_WIDTH - 1) // SHORT_WIDTH, np.bool_)
    samples, tile = (
        np.empty((CHANNELS, count), np.int16),
        np.zeros((CHANNELS, _SHORT_TILE), np.int16),
    )
    rows = np.empty((2, SHORT_WIDTH + _SHORT_TILE), np.int16)
    margins, has_voicing = np.full((count, SHORT_WIDTH), -1, np.int16), _has_voicing(track)
    for channel in range(CHANNELS):
        _fill_levels(query[channel], samples[channel])
    for first in range(0, size, _SHORT_TILE):
        length = min(_SHORT_TILE, size - first)
        for channel in range(CHANNELS if has_voicing else CHANNELS - 1):
            _fill_levels(track[channel, first : first + length], tile[channel])
        _scan_short_tile(samples, tile, length, prices, has_voicing, rows, margins)
        for at in range(0, length, SHORT_WIDTH):
            ends = load(rows[(count - 1) % 2], SHORT_WIDTH + at)
            is_near[(first + at) // SHORT_WIDTH] = at_most(ends, splat(np.uint16(most))) != 0
    return is_near


@loop
def _scan_short_tile(
    query: NDArray[np.int16],
    tile: NDArray[np.int16],
    size: int,
    prices: Prices,
    has_voicing: bool,
    rows: NDArray[np.int16],
    margins: NDArray[np.int16],
) -> None:
    """This function does as `_scan_tile` does, in levels. Every price is rounded down."""
    most, most_slope = _in_levels(prices.most), _in_levels(prices.most_slope)
    stay, skip, octave = _in_levels(prices.stay), _in_levels(prices.skip), _in_levels(prices.octave)
    for at in range(0, SHORT_WIDTH + _SHORT_TILE, SHORT_WIDTH):
        store(rows[1], at, zero_cost(rows))  # A path may start anywhere.
    for row in range(query.shape[1]):
        previous, current = rows[(row + 1) % 2], rows[row % 2]
        pitch, slope = splat_element(query[0], row), splat_element(query[1], row)
        voicing = splat_element(query[2], row)
        for at in range(0, size, SHORT_WIDTH):
            gap = absolute(pitch - load(tile, at))
            if prices.octave < prices.most:
                folded = absolute(absolute(gap - _in_levels(1800.0)) - _in_levels(600.0))
                gap = min_cost(gap, folded + octave)
            cost = min_cost(gap, most)
            cost = cost + min_cost(absolute(slope - load(tile, _SHORT_TILE + at)), most_slope)
            if has_voicing:
                cost = cost + absolute(voicing - load(tile, 2 * _SHORT_TILE + at))
            here = SHORT_WIDTH + at
            skipping = min_cost(load(previous, here - 2), load(previous, here - 3) + skip) + skip
            staying = min_cost(load(previous, here - 1), load(previous, here) + stay)
            store(current, here, cost + min_cost(skipping, staying))
        store(current, 0, load(margins[row], 0))
        store(margins[row], 0, load(current, _SHORT_TILE))
