"""This module lists *suspects*: a query's pairs that DTW on their tubes does not rule out.

What is left of a tube is cut into narrow tubes, whose bounds are tighter, and then into windows.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.dtw import Batch, dtw_batch, dtw_same_queries, make_batch
from melodask.kernels.lanes import (
    SHORT_WIDTH,
    at_most,
    count_bits,
    load,
    lowest_bit,
    splat,
)
from melodask.kernels.options import Indices, loop, step
from melodask.kernels.sieve import PAST_ENVELOPES, PAST_TUBE, Masks, Queries
from melodask.kernels.tracks import Shape, Tracks, short_limit, squares_limit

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


class SuspectLists(NamedTuple):
    """This tuple holds a list of suspects, and the memory to narrow them down in."""

    suspects: Suspects
    scratch: Suspects
    batch: Batch


def make_suspect_lists(pair_count: int, shape: Shape) -> SuspectLists:
    """This function returns empty lists with room for so many pairs."""
    return SuspectLists(
        np.empty(pair_count, _SUSPECT), np.empty(pair_count, _SUSPECT), make_batch(shape, np.int16)
    )


@loop
def list_suspects(
    queries: Queries,
    query: int,
    tracks: Tracks,
    shape: Shape,
    kept_tubes: Masks,
    lists: SuspectLists,
    pair_counts: Indices,
) -> int:
    """This function fills `lists.suspects`, and returns their number.

    `kept_tubes` holds this query's masks from `sieve`.
    """
    suspects, scratch, batch = lists
    count = _list_tubes(queries.pairings, tracks, kept_tubes, suspects, pair_counts)
    spans = shape.tube, shape.narrow_tube
    count = _narrow_tubes(queries, query, tracks, shape, batch, suspects[:count], spans, scratch)
    spans = shape.narrow_tube, 1
    count = _narrow_tubes(queries, query, tracks, shape, batch, scratch[:count], spans, suspects)
    count = _note_windows(suspects[:count], tracks, queries.barred[query])
    pair_counts[PAST_TUBE] += count
    return count


@step
def _note_windows(suspects: Suspects, tracks: Tracks, barred: Indices) -> int:
    """This function notes the windows at each start, less the barred ones.

    It keeps the suspects that have any, and returns their number.
    """
    count = 0
    for k in range(len(suspects)):
        start = suspects[k].start
        first, end = (
            tracks.windows_before.flat[start],
            tracks.windows_before.flat[start + np.uint64(1)],
        )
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
    """This function points a lane of the batch at a suspect's query and track."""
    version = query * queries.scalings + queries.pairings[suspect.pairing, 0]
    batch.query_starts[lane] = version * queries.cents.shape[1]
    batch.track_starts[lane] = suspect.start


@step
def _list_tubes(
    pairings: Indices, tracks: Tracks, kept_tubes: Masks, out: Suspects, pair_counts: Indices
) -> int:
    count = offset_count = 0
    for pairing in range(len(kept_tubes)):
        track = pairings[pairing, 1]
        starts, members = tracks.tube_offsets[track], tracks.tube_members[track]
        for group in range((tracks.tube_counts[track] + SHORT_WIDTH - 1) // SHORT_WIDTH):
            mask = np.int64(kept_tubes[pairing, group])
            while mask:
                tube = np.uint64(group * SHORT_WIDTH + lowest_bit(mask))
                suspect = out[np.uint64(count)]
                mask &= mask - 1
                suspect.start = track * tracks.levels.shape[1] + starts[tube]
                suspect.members, suspect.pairing = members[tube], pairing
                offset_count += count_bits(members[tube])
                count += 1
    pair_counts[PAST_ENVELOPES] += offset_count
    return count


@loop
def _narrow_tubes(
    queries: Queries,
    query: int,
    tracks: Tracks,
    shape: Shape,
    batch: Batch,
    tubes: Suspects,
    spans: tuple[int, int],
    out: Suspects,
) -> int:
    """This function bounds tubes of the first span, and cuts what is left to the second span."""
    span, narrow_span = spans
    squares = squares_limit(queries.limits[query], shape.levels_per_cent, shape.window)
    limit, count = splat(short_limit(squares)), 0
    for first in range(0, len(tubes), SHORT_WIDTH):
        group = tubes[first : first + SHORT_WIDTH]
        # Pairings ascend, so if these two are equal, all between them are.
        if first and tubes[first - SHORT_WIDTH].pairing == group[-1].pairing:
            for lane in range(len(group)):
                batch.track_starts[lane] = group[lane].start
            dtw_same_queries(tracks.levels, span, shape, batch)
        else:
            for lane in range(SHORT_WIDTH):
                put_in_lane(group[min(lane, len(group) - 1)], queries, query, batch, lane)
            dtw_batch(queries.levels, tracks.levels, span, shape, batch)
        lane_mask = 0
        for member in range(span):
            batch.within[member] = at_most(load(batch.ends, member * SHORT_WIDTH), limit)
            lane_mask |= batch.within[member]
        lane_mask &= (1 << len(group)) - 1
        while lane_mask:
            lane = lowest_bit(lane_mask)
            lane_mask &= lane_mask - 1
            tube, members = group[np.uint64(lane)], 0
            for member in range(span):
                members |= (batch.within[member] >> lane & 1) << member
            members &= tube.members
            while members:
                member, part = lowest_bit(members), out[np.uint64(count)]
                part.start, part.pairing = tube.start + np.uint64(member), tube.pairing
                part.members = members >> member & (1 << narrow_span) - 1
                part.bound = np.uint16(batch.ends[np.uint64(member * SHORT_WIDTH + lane)])
                members ^= np.int64(part.members) << member
                count += 1
    return count
