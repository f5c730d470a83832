"""Suspects: the pairs of one query that DTW on their tubes does not rule out.

What is left of a tube is cut into narrow tubes, whose bounds are tighter, and then into windows.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.dtw import Batch, dtw_again, dtw_batch, make_batch
from melodask.kernels.lanes import (
    SHORT_WIDTH,
    at_most,
    count_bits,
    load,
    lowest_bit,
    splat,
)
from melodask.kernels.levels import short_limit, squares_limit
from melodask.kernels.options import Indices, loop, step
from melodask.kernels.sieve import PAST_ENVELOPES, PAST_TUBE, Masks, Queries
from melodask.kernels.tracks import Shape, Tracks

# Unsigned, so that Numba does not test them for being negative indices.
_SUSPECT = np.dtype(
    [
        ("start", np.uint64),  # in the tracks' flat memory
        ("members", np.uint32),  # bit i stands for the window at start + i
        ("pairing", np.uint32),
        ("bound", np.uint32),  # of its first member, as a 16-bit cost
        ("first", np.uint32),  # the range of windows that share this start
        ("end", np.uint32),
    ],
    align=True,
)
Suspects = NDArray[Any]


class Lists(NamedTuple):
    suspects: Suspects
    spare: Suspects
    batch: Batch


def make_lists(pairs: int, shape: Shape) -> Lists:
    return Lists(np.empty(pairs, _SUSPECT), np.empty(pairs, _SUSPECT), make_batch(shape, np.int16))


@loop
def list_suspects(
    queries: Queries,
    query: int,
    tracks: Tracks,
    shape: Shape,
    left: Masks,
    lists: Lists,
    pairs: Indices,
) -> int:
    """Fill `lists.suspects`, and return their number. `left` is what the sieve left."""
    suspects, spare, batch = lists
    count = _list_tubes(queries.pairings, tracks, left, suspects, pairs)
    spans = shape.tube, shape.narrow_tube
    count = _narrow(queries, query, tracks, shape, batch, suspects[:count], spans, spare)
    spans = shape.narrow_tube, 1
    count = _narrow(queries, query, tracks, shape, batch, spare[:count], spans, suspects)
    count = _name_windows(suspects[:count], tracks, queries.barred[query])
    pairs[PAST_TUBE] += count
    return count


@step
def _name_windows(suspects: Suspects, tracks: Tracks, barred: Indices) -> int:
    """Note the windows at each start, less the barred ones. Returns the suspects that have any."""
    count = 0
    for k in range(len(suspects)):
        start = suspects[k].start
        first, end = tracks.before.flat[start], tracks.before.flat[start + np.uint64(1)]
        if barred[0] <= first < barred[1]:
            first = barred[1]
        if barred[0] < end <= barred[1]:
            end = barred[0]
        if first < end:
            suspects[count] = suspects[k]
            suspects[count].first, suspects[count].end = first, end
            count += 1
    return count


@step
def put_in_lane(suspect: Any, queries: Queries, query: int, batch: Batch, lane: int) -> None:
    version = query * queries.scalings + queries.pairings[suspect.pairing, 0]
    batch.query_starts[lane] = version * queries.cents.shape[1]
    batch.track_starts[lane] = suspect.start


@step
def _list_tubes(
    pairings: Indices, tracks: Tracks, left: Masks, out: Suspects, pairs: Indices
) -> int:
    count = offsets = 0
    for pairing in range(len(left)):
        track = pairings[pairing, 1]
        starts, members = tracks.tube_offsets[track], tracks.tube_members[track]
        for group in range((tracks.tube_counts[track] + SHORT_WIDTH - 1) // SHORT_WIDTH):
            waiting = np.int64(left[pairing, group])
            while waiting:
                tube = np.uint64(group * SHORT_WIDTH + lowest_bit(waiting))
                suspect = out[np.uint64(count)]
                waiting &= waiting - 1
                suspect.start = track * tracks.levels.shape[1] + starts[tube]
                suspect.members, suspect.pairing = members[tube], pairing
                offsets += count_bits(members[tube])
                count += 1
    pairs[PAST_ENVELOPES] += offsets
    return count


@loop
def _narrow(
    queries: Queries,
    query: int,
    tracks: Tracks,
    shape: Shape,
    batch: Batch,
    tubes: Suspects,
    spans: tuple[int, int],
    out: Suspects,
) -> int:
    """Bound tubes of the first span, and list what is left as tubes of the second."""
    span, narrower = spans
    squares = squares_limit(queries.limits[query], shape.levels_a_cent, shape.window)
    limit, count = splat(short_limit(squares)), 0
    for first in range(0, len(tubes), SHORT_WIDTH):
        these = tubes[first : first + SHORT_WIDTH]
        if first and tubes[first - SHORT_WIDTH].pairing == these[-1].pairing:  # they ascend
            for lane in range(len(these)):
                batch.track_starts[lane] = these[lane].start
            dtw_again(tracks.levels, span, shape, batch)
        else:
            for lane in range(SHORT_WIDTH):
                put_in_lane(these[min(lane, len(these) - 1)], queries, query, batch, lane)
            dtw_batch(queries.levels, tracks.levels, span, shape, batch)
        lanes = 0
        for member in range(span):
            batch.within[member] = at_most(load(batch.ends, member * SHORT_WIDTH), limit)
            lanes |= batch.within[member]
        lanes &= (1 << len(these)) - 1
        while lanes:
            lane = lowest_bit(lanes)
            lanes &= lanes - 1
            tube, members = these[np.uint64(lane)], 0
            for member in range(span):
                members |= (batch.within[member] >> lane & 1) << member
            members &= tube.members
            while members:
                member, part = lowest_bit(members), out[np.uint64(count)]
                part.start, part.pairing = tube.start + np.uint64(member), tube.pairing
                part.members = members >> member & (1 << narrower) - 1
                part.bound = np.uint16(batch.ends[np.uint64(member * SHORT_WIDTH + lane)])
                members ^= np.int64(part.members) << member
                count += 1
    return count
