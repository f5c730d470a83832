"""This module computes DTW of a query against every stretch of a track.

A track is (channel, sample): pitch in cents, slope, and voicing, the last two already weighted.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from melodask.kernels.lanes import (
    SHORT_WIDTH,
    WIDTH,
    Lanes,
    absolute,
    at_most,
    delayed_by_one,
    delayed_by_two,
    infinite_cost,
    least_lane,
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
from melodask.kernels.tracks import LARGEST_COST, Levels, aligned_empty

CHANNELS = 3
LONGEST_STEP = 3
_TILE = 1024  # columns whose rows stay in the first-level cache
LANE_TILE = 128  # likewise, with a query in each lane
_SHORT_TILE, _LEVELS_A_CENT = 512, 2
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
    query: Floats, track: Floats, prices: Prices, bounds: Floats, limit: float
) -> tuple[Floats, Floats]:
    """This function does as `scan` does wherever the cost is within the limit.

    `bounds` come from `least_costs`. Elsewhere a cost may be infinite.
    """
    size, reach = track.shape[1] - WIDTH, LONGEST_STEP * query.shape[1]
    costs, starts = np.full(size, np.inf, np.float32), np.empty(size, np.float32)
    vector = 0
    while vector < len(bounds):
        first, last = vector * SHORT_WIDTH, vector
        vector += 1
        if bounds[last] <= limit:
            while vector < min(last + 2 + reach // SHORT_WIDTH, len(bounds)):
                last, vector = vector if bounds[vector] <= limit else last, vector + 1
            begin, end = max(first - reach, 0), min((last + 1) * SHORT_WIDTH, size)
            part_costs, part_starts = scan(query, track[:, begin : end + WIDTH].copy(), prices)
            for at in range(first, end):
                costs[at], starts[at] = part_costs[at - begin], part_starts[at - begin] + begin
    return costs, starts


@kernel
def in_levels(values: Floats, size: int) -> Levels:
    """This function rounds the first samples of a track or a query to 16 bits, in whole vectors.

    It leaves out voicing that has no weight, and every channel if a pitch does not fit.
    """
    fits, has_voicing = True, False
    for at in range(size):
        fits &= abs(values[0, at]) <= _FURTHEST_CENTS
        has_voicing |= values[2, at] != 0
    channels = (CHANNELS if has_voicing else CHANNELS - 1) if fits else 0
    width = size + -size % SHORT_WIDTH
    levels = aligned_empty(channels * width // 2).view(np.int16).reshape(channels, width)
    for channel in range(channels):
        _fill_levels(values[channel, :size], levels[channel])
        levels[channel, size:] = 0
    return levels


@loop
def _fill_levels(values: Floats, levels: Levels) -> None:
    for at in range(len(values)):
        levels[at] = np.int32(np.rint(values[at] * np.float32(_LEVELS_A_CENT)))


@step
def _price_levels(price: float) -> Lanes:
    return splat(np.uint16(min(price * _LEVELS_A_CENT, LARGEST_COST // 2)))


@kernel
def least_costs(query: Levels, count: int, track: Levels, prices: Prices, limit: float) -> Floats:
    """This function bounds the cost of any path that ends in each 32 samples of the track.

    The query has `count` samples. It scans in levels, with no starts, which takes a quarter of the
    time, and gives up a tile once all its paths exceed the limit. There the bound is infinite.
    """
    bounds = np.zeros(track.shape[1] // SHORT_WIDTH, np.float32)
    if not len(query) or not len(track):
        return bounds
    # Rounding may add a level to each channel of each sample.
    rounding = min(len(query), len(track)) * count
    most = np.uint16(min(_LEVELS_A_CENT * limit * 1.002 + rounding + 1, LARGEST_COST))
    rows = aligned_empty(SHORT_WIDTH + _SHORT_TILE).view(np.int16).reshape(2, -1)
    margins, live_rows = np.empty((count, SHORT_WIDTH), np.int16), 0 * count
    for first in range(0, track.shape[1], _SHORT_TILE):
        size = min(_SHORT_TILE, track.shape[1] - first)
        is_whole, live_rows = _scan_short_tile(
            query, track, (first, size), prices, most, rows, margins, live_rows
        )
        for at in range(0, size, SHORT_WIDTH):
            least = least_lane(load(rows[(count - 1) % 2], SHORT_WIDTH + at))
            bound = (least - rounding) / _LEVELS_A_CENT / 1.001
            bounds[(first + at) // SHORT_WIDTH] = bound if is_whole and least <= most else np.inf
    return bounds


@loop
def _scan_short_tile(
    query: Levels,
    track: Levels,
    tile: tuple[int, int],
    prices: Prices,
    most_levels: np.uint16,
    rows: Levels,
    margins: Levels,
    live_rows: int,
) -> tuple[bool, int]:
    """This function does as `_scan_tile` does, in levels. Every price is rounded down.

    Only the first `live_rows` of the margins hold a path within the limit. It says whether it
    reached the last row, and how many margins are live for the next tile.
    """
    most, most_slope = _price_levels(prices.most), _price_levels(prices.most_slope)
    stay, skip = _price_levels(prices.stay), _price_levels(prices.skip)
    octave = _price_levels(prices.octave)
    (first, size), length, limit, next_live = tile, track.shape[1], splat(most_levels), 0
    has_voicing = len(track) == len(query) == CHANNELS
    for at in range(0, SHORT_WIDTH + size, SHORT_WIDTH):
        store(rows[1], at, zero_cost(rows))  # A path may start anywhere.
    for row in range(len(margins)):
        previous, current, least = rows[~row & 1], rows[row & 1], infinite_cost(rows)
        pitch, slope = splat_element(query[0], row), splat_element(query[1], row)
        voicing, total = splat_element(query[len(query) - 1], row), least
        store(current, 0, load(margins[row], 0) if row < live_rows else least)
        earlier = load(previous, 0)
        earlier_leap = min_cost(earlier, delayed_by_one(earlier, earlier) + skip)
        for at in range(first, first + size, SHORT_WIDTH):
            gap = absolute(pitch - load(track, at))
            if prices.octave < prices.most:
                folded = absolute(absolute(gap - _price_levels(1800.0)) - _price_levels(600.0))
                gap = min_cost(gap, folded + octave)
            cost = min_cost(gap, most)
            cost = cost + min_cost(absolute(slope - load(track, length + at)), most_slope)
            if has_voicing:
                cost = cost + absolute(voicing - load(track, 2 * length + at))
            here = SHORT_WIDTH + at - first
            above = load(previous, here)
            diagonal = delayed_by_one(earlier, above)
            leap = min_cost(above, diagonal + skip)
            skipping = delayed_by_two(earlier_leap, leap) + skip
            total = cost + min_cost(skipping, min_cost(diagonal, above + stay))
            earlier, earlier_leap = above, leap
            least = min_cost(least, total)
            store(current, here, total)
        store(margins[row], 0, total)
        next_live = row + 1 if at_most(total, limit) >> SHORT_WIDTH - LONGEST_STEP else next_live
        if row >= live_rows and not at_most(least, limit):
            return False, next_live
    return True, next_live
